"""The types that calculator inputs are made of. Their bounds keep every run short and finite."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    WrapValidator,
)

MAX_PLACES = 24
MAX_SIZE = 10**15
ZERO = Decimal(0)


class Input(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


def _plain(value: Any) -> Any:
    """Filings print 62,465, (265) and 3.25%, and people copy them so."""
    if value is None:
        raise ValueError("it is empty; give a number")
    if isinstance(value, str) and any(mark in value for mark in ",$%("):
        raise ValueError(
            f"write a plain number, not {value[:60]!r}: 62,465 is 62465, (265) is -265 "
            "and 3.25% is 0.0325"
        )
    return value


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
    return unicodedata.normalize("NFC", name)


def _iso_date(value: Any) -> Any:
    # pydantic would take a number for seconds since 1970.
    if isinstance(value, date) or (isinstance(value, str) and value.count("-") == 2):
        return value
    raise ValueError("write the date like 2007-03-01")


_PLAIN, _PLACES = BeforeValidator(_plain), AfterValidator(_few_places)

Signed = Annotated[Decimal, Field(ge=-MAX_SIZE, le=MAX_SIZE), _PLAIN, _PLACES]
Amount = Annotated[Decimal, Field(ge=0, le=MAX_SIZE), _PLAIN, _PLACES]
Positive = Annotated[Decimal, Field(gt=0, le=MAX_SIZE), _PLAIN, _PLACES]
Share = Annotated[Decimal, Field(ge=0, le=1), _PLAIN, _PLACES]
"""A share or a rate as a fraction of one: 3.25% is 0.0325."""
LossFactor = Annotated[Decimal, Field(ge=1, le=2), _PLAIN, _PLACES]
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


def one_or_each(single: Any, each: Any) -> WrapValidator:
    """For a field of one number or several. A plain union would report both branches' faults."""
    one, several = TypeAdapter(single), TypeAdapter(each)

    def validate(value: Any, _union: object) -> Any:
        return (several if isinstance(value, list | tuple | dict) else one).validate_python(value)

    return WrapValidator(validate)


def written_like(example: str, pattern: str) -> BeforeValidator:
    """Reports a mismatch with an example, where pydantic would quote the pattern."""

    def validate(value: Any) -> Any:
        if not (isinstance(value, str) and re.fullmatch(pattern, value)):
            raise ValueError(f"write it like {example}, not {str(value)[:60]!r}")
        return value

    return BeforeValidator(validate)
