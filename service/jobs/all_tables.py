"""Every table of the store, for Alembic and for whole-database work."""

import service.billing.disputes.tables
import service.billing.review.tables
import service.billing.tables
import service.inputs.access.tables
import service.inputs.enrollment.meters
import service.inputs.enrollment.tables
import service.inputs.events.tables
import service.inputs.findings.tables
import service.inputs.notices.tables
import service.inputs.policy.tables
import service.inputs.prices.tables
import service.inputs.reads.tables
import service.jobs.nightly.tables
import service.programs.registry
import service.programs.statement_table
import service.store.aside  # noqa: F401
from service.store.columns import metadata

__all__ = ["metadata"]
