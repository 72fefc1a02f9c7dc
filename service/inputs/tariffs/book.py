"""Every dated value of every parameter, and the tariff they make for a month."""

import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Annotated, Any

from pydantic import AfterValidator, Field, ValidationError

from service.base import pacific
from service.base.errors import Refused, refuse_if_any
from service.base.records import Day, Record, problems_of
from service.inputs.tariffs.parameters import General, Parameters, Standing


def _first_of_month(day: date) -> date:
    if day.day != 1:
        raise ValueError("a month is settled under one tariff, so it must be a month's first day")
    return day


IMPLIED = "This tariff is older than the parameter, so it keeps the reading of its time"
"""The source of an entry that a stored or exported tariff lacked."""


class Entry(Record):
    """One dated value of a parameter, in plain JSON types."""

    effective: Annotated[Day, AfterValidator(_first_of_month)]
    fixed_through: Day | None = None
    standing: Standing
    source: Annotated[str, Field(min_length=1)]
    value: Any


Entries = dict[str, dict[date, Entry]]


def _names(group: type[Parameters]) -> list[str]:
    return [f"{group.group}.{name}" for name in group.model_fields]


class Tariff:
    """The parameters in force in one month, and where each comes from.

    Each group is the attribute of its name. `Parameters.of` gives it with its type.
    """

    general: General

    def __init__(
        self, groups: Sequence[Parameters], entries: dict[str, Entry], history: "TariffBook"
    ) -> None:
        vars(self).update({each.group: each for each in groups})
        self.groups, self.entries, self.history = groups, entries, history
        """`history` is the book up to this month: all that its settlement and checks need."""

    def cite(self, name: str) -> str:
        entry = self.entries[name]
        return entry.source if entry.standing == "filing" else f"{entry.standing}: {entry.source}"

    def stated(self, names: Iterable[str]) -> dict[str, Entry]:
        """The entries of those parameters that the tariff itself set."""
        return {name: self.entries[name] for name in names if self.entries[name].source != IMPLIED}

    def changes_from(self, earlier: "Tariff") -> list[str]:
        """The parameters that an earlier tariff set, and that have another value in this one."""
        shared = earlier.stated(name for name in earlier.entries if name in self.entries)
        return [name for name, entry in shared.items() if entry.value != self.entries[name].value]

    def lapsed(self, month: str, names: Iterable[str]) -> Iterator[str]:
        """A warning if the month is too early, and for each parameter used past its term."""
        if pacific.first_day(month) < (since := self.general.in_effect_from):
            yield f"the tariff sheets took effect only on {since}; {month} is settled by them too"
        for name in names:
            through = self.entries[name].fixed_through
            if through and through < pacific.first_day(month):
                yield f"{name} was fixed only through {through}; it is used until config has newer"


class TariffBook:
    def __init__(self, groups: Sequence[type[Parameters]], entries: Entries) -> None:
        self._groups, self.entries = groups, entries
        self._tariffs: dict[date, Tariff] = {}
        self._dates = sorted({day for dated in entries.values() for day in dated})
        self.first_month = max(self.begins(each) for each in groups if not each.begins_later)

    def begins(self, group: type[Parameters]) -> str:
        """The first month in which all of the group's parameters have a value."""
        return pacific.month_of(max(min(self.entries[name]) for name in _names(group)))

    def covers(self, month: str) -> bool:
        return month >= self.first_month

    def entry(self, name: str, effective: date | None) -> Entry | None:
        return self.entries[name].get(effective) if effective else None

    def changes_in(self, month: str, earlier: "TariffBook") -> list[str]:
        """The parameters that the month has otherwise, or only, in one of the two books."""
        old, new = (
            {name: entry.value for name, entry in book.for_month(month).entries.items()}
            if book.covers(month)
            else {}
            for book in (earlier, self)
        )
        return [name for name in old | new if old.get(name) != new.get(name)]

    def for_month(self, month: str) -> Tariff:
        if not self.covers(month):
            raise Refused.at(month, f"no tariff is in force before {self.first_month}")
        since = max(day for day in self._dates if day <= pacific.first_day(month))
        if since not in self._tariffs:
            self._tariffs[since] = self._assemble(since)
        return self._tariffs[since]

    def nearest(self, day: date, having: type[Parameters] = General) -> Tariff:
        """The day's tariff, or for earlier history the first that has the group."""
        return self.for_month(max(pacific.month_of(day), self.first_month, self.begins(having)))

    def _assemble(self, since: date) -> Tariff:
        begun = [each for each in self._groups if self.begins(each) <= pacific.month_of(since)]
        names = {name for each in begun for name in _names(each)}
        known = {
            name: {day: entry for day, entry in dated.items() if day <= since}
            for name, dated in self.entries.items()
            if name in names
        }
        entries = {name: dated[max(dated)] for name, dated in known.items()}
        groups, problems = [], []
        for model in begun:
            values = {name: entries[f"{model.group}.{name}"].value for name in model.model_fields}
            try:
                groups.append(model.model_validate(values))
            except ValidationError as error:
                problems += problems_of(error, f"tariff {model.group} from {since}")
        refuse_if_any(problems)
        return Tariff(groups, entries, TariffBook(begun, known))

    def checked(self) -> "TariffBook":
        """Refuse parameters that contradict each other on any date."""
        for day in self._dates:
            self.nearest(day)
        return self

    @cached_property
    def as_json(self) -> str:
        """In the config files' format. `TariffFiles.pinned` reads it back."""
        return json.dumps(
            {
                name: [
                    dated[day].model_dump(mode="json", exclude_none=True) for day in sorted(dated)
                ]
                for name, dated in sorted(self.entries.items())
            }
        )
