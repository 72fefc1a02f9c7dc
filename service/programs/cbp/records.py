"""nominations.csv"""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from calculators.limits import MAX_ACCOUNT_KW
from service.base.records import AS_TEXT, Id, Month, Record


class Offer(Record):
    """The load an account offers to one product."""

    account: Id
    product: Id
    kw: Annotated[Decimal, Field(gt=0, le=MAX_ACCOUNT_KW, decimal_places=3), AS_TEXT]
    day_of_adjustment: bool


class Nomination(Offer):
    month: Month


class HeldNomination(Nomination):
    """As stored, with the participant that holds the account that month."""

    participant: Id
