"""What all input records share, whether they come from a file or a request."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Annotated, Any, Generic, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    TypeAdapter,
    ValidationError,
)

from service.base import pacific
from service.base.errors import Problem, Refused

MAX_ID_LENGTH = 100
_PASTED_IN = "[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff]"
"""Soft hyphens, spaces of no width and marks of direction, which come with text from mail."""
_MONTH = r"^(199[0-9]|20[0-9]{2})-(0[1-9]|1[0-2])$"


def composed(text: str) -> str:
    """With each accent in one character, as one system writes it and another does not."""
    return unicodedata.normalize("NFC", text)


def check_id(text: str) -> str:
    if not 0 < len(text) <= MAX_ID_LENGTH:
        raise ValueError(f"an id has 1 to {MAX_ID_LENGTH} characters")
    if text != text.strip() or not text.isprintable():
        raise ValueError("an id has no control characters, and no space at either end")
    return composed(text)


def _check_prose(text: str) -> str:
    visible = re.sub(_PASTED_IN, "", text)
    lines = [" ".join(line.split()) for line in visible.strip().splitlines()]
    if not lines:
        raise ValueError("it is empty")
    if any(unicodedata.category(character) in {"Cc", "Cs"} for character in "".join(lines)):
        raise ValueError("it has a control character")
    return composed("\n".join(lines))


def check_month(text: str) -> str:
    if not re.fullmatch(_MONTH, text):
        raise Refused.at("month", f"{text!r} is not a month; write it like 2010-08")
    return text


def _check_day(day: date) -> date:
    if not pacific.FIRST_DAY <= day <= pacific.LAST_DAY:
        raise ValueError(f"{day} is outside {pacific.FIRST_DAY.year}-{pacific.LAST_DAY.year}")
    return day


def _no_epochs(value: Any) -> Any:
    # pydantic would take 20100817 for seconds since 1970.
    if isinstance(value, int | float) or (
        isinstance(value, str) and re.fullmatch(r"[-+]?[\d.]+", value)
    ):
        raise ValueError("write it in ISO 8601, like 2010-08-17 or 2010-08-17T13:00")
    return value


def _to_utc(moment: datetime) -> datetime:
    # The bound is on the Pacific day, so that what is accepted also reads back from UTC.
    convertible = moment.tzinfo and 1 < moment.year < 9999
    _check_day(pacific.day_of(moment) if convertible else moment.date())
    if moment.tzinfo:
        return moment.astimezone(UTC)
    match pacific.instants_of(moment):
        case [instant]:
            return instant
        case []:
            raise ValueError(f"{moment} does not exist: the clocks went forward")
        case _:
            raise ValueError(f"{moment} happens twice that day; add its offset, -07:00 or -08:00")


def plain(number: Decimal) -> str:
    """A decimal with no exponent and no trailing zeros."""
    text = f"{number:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


Id = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH), AfterValidator(check_id)]
Prose = Annotated[str, Field(min_length=1, max_length=2000), AfterValidator(_check_prose)]
"""What a person wrote, which may run over several lines."""
Ids = Annotated[
    tuple[Id, ...], Field(max_length=10_000), AfterValidator(lambda ids: tuple(sorted({*ids})))
]
"""In order, and each once."""
Month = Annotated[str, Field(pattern=_MONTH, examples=["2010-08"])]
Day = Annotated[date, BeforeValidator(_no_epochs), AfterValidator(_check_day)]
Instant = Annotated[
    datetime,
    BeforeValidator(_no_epochs),
    AfterValidator(_to_utc),
    PlainSerializer(pacific.local, return_type=datetime, when_used="json"),
]
"""Held in UTC and shown in Pacific time. Without an offset it is Pacific clock time."""
AS_TEXT = PlainSerializer(plain, return_type=str, when_used="json")
"""A decimal string with no trailing zeros."""
WITH_PLACES = PlainSerializer(lambda number: f"{number:f}", return_type=str, when_used="json")
"""A decimal string that keeps its places."""


def _as_typed(value: Any) -> Any:
    """People write $1,200.50. Any other comma is refused, as it may be a decimal mark."""
    if isinstance(value, str) and re.fullmatch(
        r"[-+]?\$?([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d+)?", value
    ):
        return value.replace("$", "").replace(",", "")
    return value


_IN_CENTS = (
    BeforeValidator(_as_typed),
    AfterValidator(lambda dollars: dollars.quantize(Decimal("0.01"))),
    WITH_PLACES,
)
_MOST_DOLLARS = 10**9
Dollars = Annotated[
    Decimal, Field(ge=-_MOST_DOLLARS, le=_MOST_DOLLARS, decimal_places=2), *_IN_CENTS
]
PositiveDollars = Annotated[Decimal, Field(gt=0, le=_MOST_DOLLARS, decimal_places=2), *_IN_CENTS]


class Record(BaseModel):
    """One row of input. Its fields are the columns of its file."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


def example(**fields: Any) -> ConfigDict:
    """A `model_config` that gives the record an example in the OpenAPI document."""
    return ConfigDict(json_schema_extra={"examples": [fields]})


R = TypeVar("R", bound=BaseModel, covariant=True)
M = TypeVar("M", bound=BaseModel)


@dataclass(frozen=True, slots=True)
class Placed(Generic[R]):
    """A record and where it came from, so that a rule can name the line it refuses."""

    place: str
    record: R


def validated(model: type[M], place: str, **fields: Any) -> Placed[M]:
    """A record from loose values, leaving out those that are None."""
    try:
        given = {name: value for name, value in fields.items() if value is not None}
        return Placed(place, model.model_validate(given))
    except ValidationError as error:
        raise Refused(problems_of(error, place)) from None


def parsed(kind: Any, place: str, text: object) -> Any:
    """One value of a type such as Day or Instant."""
    try:
        return TypeAdapter(kind).validate_python(text)
    except ValidationError as error:
        raise Refused(problems_of(error, place)) from None


def problem_of(fault: Mapping[str, Any], place: str) -> Problem:
    """A pydantic finding in our words: the place, the field, the cause and the value."""
    field = ".".join(map(str, fault["loc"]))
    cause = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "extra_forbidden":
        cause = "there is no such field"
    elif fault["type"] != "value_error" and isinstance(fault["input"], str | int | Decimal):
        cause += f", not {str(fault['input'])[:60]!r}"
    return Problem(place, f"{field}: {cause}" if field else cause)


def problems_of(error: ValidationError, place: str) -> list[Problem]:
    return [problem_of(fault, place) for fault in error.errors()]


Number = Annotated[Decimal, WITH_PLACES]


def trimmed(number: Decimal, places: int) -> Decimal:
    """The same number with no trailing zeros past `places`."""
    whole, _, fraction = f"{number:f}".partition(".")
    return Decimal(f"{whole}.{fraction.rstrip('0').ljust(places, '0')}")


class Part(BaseModel):
    """A piece of a result, as opposed to an input."""

    model_config = ConfigDict(frozen=True, defer_build=True)
