"""What a program tells the monthly report, in terms that all programs share."""

from collections.abc import Collection
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple


class Participation(NamedTuple):
    """A participant's subject in a month, whether or not it was called."""

    participant: str
    subject: str
    accounts: Collection[str]
    nominated_kw: Decimal | None = None


class Delivery(NamedTuple):
    """A subject's part in one event, over the time that was settled."""

    event: str
    start: datetime
    end: datetime
    test: bool
    delivered_kwh: Decimal
    asked_kwh: Decimal | None = None
