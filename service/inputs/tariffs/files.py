"""Reading tariff files into a book."""

import difflib
from collections.abc import Iterable
from datetime import date
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from service.base import resources
from service.base.errors import Problem, Refused, refuse_if_any
from service.base.records import problems_of
from service.base.yamlfile import parse_yaml
from service.inputs.tariffs.book import IMPLIED, Entries, Entry, TariffBook
from service.inputs.tariffs.parameters import Parameters


class TariffFiles:
    """Reads files that set these groups' parameters."""

    def __init__(self, *groups: type[Parameters]) -> None:
        self._groups = groups
        self._fields = {
            f"{model.group}.{name}": field
            for model in groups
            for name, field in model.model_fields.items()
        }

    def load(self, folder: Path | None = None) -> TariffBook:
        """The shipped tariffs and the operator's, whose entry wins where both have a date."""
        return self.with_own(self.read(folder) if folder else {})

    def with_own(self, own: Entries) -> TariffBook:
        merged = {name: dated | own.get(name, {}) for name, dated in self._shipped.items()}
        return TariffBook(self._groups, merged).checked()

    def own_in(self, book: TariffBook) -> Entries:
        """Its entries that are not shipped."""
        return {
            name: {
                day: entry for day, entry in dated.items() if self._shipped[name].get(day) != entry
            }
            for name, dated in book.entries.items()
        }

    def parse(self, document: Any, name: str) -> Entries:
        return self._parse([(name, document)])

    def pinned(self, content: str | bytes, name: str) -> TariffBook:
        """A book as it once was. Parameters added since then do not change how it settles."""
        then = self.parse(parse_yaml(content, name), name)
        return TariffBook(self._groups, self._shipped | self._implied | then).checked()

    @cached_property
    def _shipped(self) -> Entries:
        return self.read(resources.CONFIG / "tariffs")

    @cached_property
    def _implied(self) -> Entries:
        entries: Entries = {}
        for model in self._groups:
            for field, value in model.formerly.items():
                since = min(self._shipped[name := f"{model.group}.{field}"])
                entry = Entry(effective=since, standing="assumed", source=IMPLIED, value=value)
                entries[name] = {since: entry}
        return entries

    def read(self, folder: Path) -> Entries:
        files = sorted(path for path in folder.rglob("*") if path.suffix in {".yaml", ".yml"})
        if not files:
            raise Refused.at(str(folder), "this is not a folder with .yaml tariff files")
        shipped = folder.is_relative_to(resources.CONFIG)
        return self._parse(
            (path.name, parse_yaml(path.read_bytes(), path.name, shipped=shipped)) for path in files
        )

    def _parse(self, documents: Iterable[tuple[str, Any]]) -> Entries:
        entries: Entries = {}
        problems: list[Problem] = []
        for file, document in documents:
            if not isinstance(document, dict):
                problems.append(
                    Problem(file, "expected parameter names, each with a list of entries")
                )
                continue
            for name, items in document.items():
                place = f"{file}, {name}"
                if name not in self._fields:
                    near = difflib.get_close_matches(str(name), self._fields, 1)
                    hint = f"; did you mean {near[0]}?" if near else ""
                    problems.append(Problem(place, f"there is no such parameter{hint}"))
                elif not isinstance(items, list) or not items:
                    shape = (
                        "expected a list of entries, each with effective, standing, source, value"
                    )
                    problems.append(Problem(place, shape))
                else:
                    problems += _add(entries.setdefault(name, {}), self._fields[name], items, place)
        refuse_if_any(problems)
        return entries


@cache
def _adapter(field: FieldInfo) -> TypeAdapter[Any]:
    return TypeAdapter(field.rebuild_annotation())


def _entry(field: FieldInfo, item: Any, place: str) -> Entry:
    try:
        entry = Entry.model_validate(item)
        value = _adapter(field).validate_python(entry.value)
    except ValidationError as error:
        raise Refused(problems_of(error, place)) from None
    plain = _adapter(field).dump_python(value, mode="json", exclude_none=True)
    return entry.model_copy(update={"value": plain})


def _add(dated: dict[date, Entry], field: FieldInfo, items: list[Any], place: str) -> list[Problem]:
    problems: list[Problem] = []
    for item in items:
        try:
            entry = _entry(field, item, place)
        except Refused as refusal:
            problems += refusal.problems
            continue
        if dated.setdefault(entry.effective, entry) is not entry:
            problems.append(Problem(place, f"two entries take effect on {entry.effective}"))
    return problems
