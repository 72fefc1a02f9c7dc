"""The types that calculator inputs are made of. Their bounds keep every run short and finite."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

MAX_PLACES = 24
MAX_SIZE = 10**15
ZERO = Decimal(0)


class Input(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


def _few_places(number: Decimal) -> Decimal:
    # Not Field(decimal_places=...), which first rounds to the decimal context's 28 digits.
    if not number:
        return ZERO
    if int(number.as_tuple().exponent) < -MAX_PLACES:
        raise ValueError(f"give at most {MAX_PLACES} decimal places")
    return number


def _printable(name: str) -> str:
    if name != name.strip() or not name.isprintable():
        raise ValueError("a name has no control characters, and no space at either end")
    return name


def _iso_date(value: Any) -> Any:
    # pydantic would take a number for seconds since 1970.
    if isinstance(value, date) or (isinstance(value, str) and value.count("-") == 2):
        return value
    raise ValueError("write the date like 2007-03-01")


_PLACES = AfterValidator(_few_places)

Signed = Annotated[Decimal, Field(ge=-MAX_SIZE, le=MAX_SIZE), _PLACES]
Amount = Annotated[Decimal, Field(ge=0, le=MAX_SIZE), _PLACES]
Positive = Annotated[Decimal, Field(gt=0, le=MAX_SIZE), _PLACES]
Share = Annotated[Decimal, Field(ge=0, le=1), _PLACES]
"""A share or a rate as a fraction of one: 3.25% is 0.0325."""
LossFactor = Annotated[Decimal, Field(ge=1, le=2), _PLACES]
Name = Annotated[str, Field(min_length=1, max_length=60), AfterValidator(_printable)]
Day = Annotated[date, BeforeValidator(_iso_date)]


class Named(Input):
    name: Name


N = TypeVar("N", bound=Sequence[Named])


def _distinct(items: N) -> N:
    for name, count in Counter(item.name for item in items).items():
        if count > 1:
            raise ValueError(f"the name {name!r} is given {count} times")
    return items


DISTINCT = AfterValidator(_distinct)
"""For a list whose names become parts of line keys."""


def shape_of(value: Any) -> str:
    """Picks the branch of a field that takes one number or several, so only it reports faults."""
    return "each" if isinstance(value, list | tuple | dict) else "single"
