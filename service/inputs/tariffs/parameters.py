"""The types of tariff parameters, and those that all programs share. config/ has the values.

A `Literal` with one member states a reading that the code implements in one way only.
"""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self, get_args

from pydantic import Field

from calculators import limits
from service.base.records import AS_TEXT, Day, Id, Record
from service.inputs.tariffs.holidays import Holidays

if TYPE_CHECKING:
    from service.inputs.tariffs.book import Tariff

Standing = Literal["filing", "secondary", "assumed"]
MonthName = Literal[
    "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"
]
Ratio = Annotated[Decimal, Field(ge=0, le=limits.MAX_RATIO, decimal_places=4), AS_TEXT]
Share = Annotated[Decimal, Field(ge=0, le=1, decimal_places=4), AS_TEXT]
Hour = Annotated[int, Field(ge=0, le=24)]
Count = Annotated[int, Field(ge=0, le=1000)]
Days = Annotated[int, Field(ge=1, le=366)]


def month_name(day: date) -> MonthName:
    name: MonthName = get_args(MonthName)[day.month - 1]
    return name


class Rounding(Record):
    ties: Literal["away_from_zero"]
    kwh_places: Literal[3]
    factor_places: Literal[6]


class Parameters(Record):
    """The parameters whose names start with one word, such as `general.holidays`."""

    group: ClassVar[str]
    begins_later: ClassVar[bool] = False
    """Months before all of its parameters have a value are settled without it."""
    formerly: ClassVar[Mapping[str, object]] = {}
    """For each parameter that a release lacked, the value by which that release settled."""

    @classmethod
    def is_in(cls, tariff: "Tariff") -> bool:
        return hasattr(tariff, cls.group)

    @classmethod
    def of(cls, tariff: "Tariff") -> Self:
        found: Self = getattr(tariff, cls.group)
        return found


class General(Parameters):
    group = "general"
    formerly: ClassVar = {"in_effect_from": "2010-05-01"}

    in_effect_from: Day
    time_zone: Literal["America/Los_Angeles"]
    holidays: Holidays
    rounding: Rounding
    missing_data: Literal["counts_as_zero"]
    unknown_factor: Literal[1]
    gas_hub: Id
    market_node: Id
