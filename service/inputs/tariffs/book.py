"""Every dated value of every parameter, and the tariff they make for a month."""

import difflib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field, TypeAdapter, ValidationError

from service.base import pacific, resources
from service.base.errors import Problem, Refused, refuse_if_any
from service.base.records import Day, Record, problems_of
from service.base.yamlfile import parse_yaml
from service.inputs.tariffs.parameters import Cbp, General, Obmc, Standing

_GROUPS: dict[str, type[Record]] = {"general": General, "cbp": Cbp, "obmc": Obmc}
_FIELDS = {
    f"{group}.{name}": field
    for group, model in _GROUPS.items()
    for name, field in model.model_fields.items()
}


def _first_of_month(day: date) -> date:
    if day.day != 1:
        raise ValueError("a month is settled under one tariff, so it must be a month's first day")
    return day


class Entry(Record):
    """One dated value of a parameter, in plain JSON types."""

    effective: Annotated[Day, AfterValidator(_first_of_month)]
    fixed_through: Day | None = None
    standing: Standing
    source: Annotated[str, Field(min_length=1)]
    value: Any


Entries = dict[str, dict[date, Entry]]


@dataclass(frozen=True)
class Tariff:
    """The parameters in force in one month, and where each comes from."""

    general: General
    cbp: Cbp
    obmc: Obmc
    entries: dict[str, Entry]
    history: "TariffBook"
    """The book as far as this month: all that its settlement and its inputs' checks need."""

    def cite(self, name: str) -> str:
        entry = self.entries[name]
        return entry.source if entry.standing == "filing" else f"{entry.standing}: {entry.source}"

    def lapsed(self, month: str, names: Iterable[str]) -> Iterator[str]:
        """A warning for each of these parameters that is used past the end of its term."""
        for name in names:
            through = self.entries[name].fixed_through
            if through and through < pacific.first_day(month):
                yield f"{name} was fixed only through {through}; it is used until config has newer"


class TariffBook:
    def __init__(self, entries: Entries) -> None:
        self._entries = entries
        self._tariffs: dict[date, Tariff] = {}
        self._dates = sorted({day for dated in entries.values() for day in dated})
        self.first_month = pacific.month_of(max(min(dated) for dated in entries.values()))

    def covers(self, month: str) -> bool:
        return month >= self.first_month

    def for_month(self, month: str) -> Tariff:
        if not self.covers(month):
            raise Refused.at(month, f"no tariff is in force before {self.first_month}")
        since = max(day for day in self._dates if day <= pacific.first_day(month))
        if since not in self._tariffs:
            self._tariffs[since] = self._assemble(since)
        return self._tariffs[since]

    def nearest(self, day: date) -> Tariff:
        """The day's tariff, or for earlier history the first."""
        return self.for_month(max(pacific.month_of(day), self.first_month))

    def _assemble(self, since: date) -> Tariff:
        known = {
            name: {day: entry for day, entry in dated.items() if day <= since}
            for name, dated in self._entries.items()
        }
        entries = {name: dated[max(dated)] for name, dated in known.items()}
        groups: dict[str, Any] = {}
        problems = []
        for group, model in _GROUPS.items():
            values = {name: entries[f"{group}.{name}"].value for name in model.model_fields}
            try:
                groups[group] = model.model_validate(values)
            except ValidationError as error:
                problems += problems_of(error, f"tariff {group} from {since}")
        refuse_if_any(problems)
        return Tariff(**groups, entries=entries, history=TariffBook(known))

    def checked(self) -> "TariffBook":
        """Refuse parameters that contradict each other on any date."""
        for day in self._dates:
            self.nearest(day)
        return self

    @cached_property
    def as_json(self) -> str:
        """In the config files' format. `pinned` reads it back."""
        return json.dumps(
            {
                name: [
                    dated[day].model_dump(mode="json", exclude_none=True) for day in sorted(dated)
                ]
                for name, dated in sorted(self._entries.items())
            }
        )


@cache
def _adapter(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(_FIELDS[name].rebuild_annotation())


def _entry(name: str, item: Any, place: str) -> Entry:
    try:
        entry = Entry.model_validate(item)
        value = _adapter(name).validate_python(entry.value)
    except ValidationError as error:
        raise Refused(problems_of(error, place)) from None
    plain = _adapter(name).dump_python(value, mode="json", exclude_none=True)
    return entry.model_copy(update={"value": plain})


def _parse(documents: Iterable[tuple[str, Any]]) -> Entries:
    entries: Entries = {}
    problems: list[Problem] = []
    for file, document in documents:
        if not isinstance(document, dict):
            problems.append(Problem(file, "expected parameter names, each with a list of entries"))
            continue
        for name, items in document.items():
            place = f"{file}, {name}"
            if name not in _FIELDS:
                near = difflib.get_close_matches(str(name), _FIELDS, 1)
                hint = f"; did you mean {near[0]}?" if near else ""
                problems.append(Problem(place, f"there is no such parameter{hint}"))
            elif not isinstance(items, list) or not items:
                shape = "expected a list of entries, each with effective, standing, source, value"
                problems.append(Problem(place, shape))
            else:
                problems += _add(entries.setdefault(name, {}), name, items, place)
    refuse_if_any(problems)
    return entries


def _add(dated: dict[date, Entry], name: str, items: list[Any], place: str) -> list[Problem]:
    problems: list[Problem] = []
    for item in items:
        try:
            entry = _entry(name, item, place)
        except Refused as refusal:
            problems += refusal.problems
            continue
        if dated.setdefault(entry.effective, entry) is not entry:
            problems.append(Problem(place, f"two entries take effect on {entry.effective}"))
    return problems


def _read(folder: Path) -> Entries:
    files = sorted(path for path in folder.rglob("*") if path.suffix in {".yaml", ".yml"})
    if not files:
        raise Refused.at(str(folder), "this is not a folder with .yaml tariff files")
    return _parse((path.name, parse_yaml(path.read_bytes(), path.name)) for path in files)


@cache
def _shipped() -> Entries:
    return _read(resources.CONFIG / "tariffs")


def load(folder: Path | None = None) -> TariffBook:
    """The shipped tariffs and the operator's, whose entry wins where both have one for a date."""
    own = _read(folder) if folder else {}
    merged = {name: dated | own.get(name, {}) for name, dated in _shipped().items()}
    return TariffBook(merged).checked()


def pinned(content: str | bytes, name: str) -> TariffBook:
    """A book as it once was. Parameters added since then take their shipped values."""
    return TariffBook(_shipped() | _parse([(name, parse_yaml(content, name))])).checked()
