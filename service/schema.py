"""Every table of the store, for Alembic and for whole-database work."""

import service.access.tables
import service.enrollment.tables
import service.events.tables
import service.invoices.tables
import service.meters.tables
import service.nightly.tables
import service.nominations.tables
import service.obmc.tables
import service.prices.tables
import service.settlement.tables  # noqa: F401
from service.store.columns import metadata

__all__ = ["metadata"]
