"""What a page module adds to the portal's frame: a menu entry, or a panel on a home page."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from service.inputs.access.callers import Role
from service.settlement.runtime import Runtime
from service.store.change import Snapshot


class MenuEntry(NamedTuple):
    rank: int
    name: str
    label: str
    roles: tuple[Role, ...]


_MENU: list[MenuEntry] = []


def add_to_menu(rank: int, name: str, label: str, *roles: Role) -> None:
    """The page is at /name. A role's first entry is its home."""
    _MENU.append(MenuEntry(rank, name, label, roles))


def menu_of(role: Role) -> list[MenuEntry]:
    return sorted(entry for entry in _MENU if role in entry.roles)


@dataclass(frozen=True)
class Asking:
    runtime: Runtime
    snapshot: Snapshot
    about: str
    """The season's participant, or another page's month."""


Home = Literal["overview", "season", "events"]
Facts = Callable[[Asking], object]

_PANELS: list[tuple[Home, str, Facts]] = []


def panel(home: Home, template: str) -> Callable[[Facts], Facts]:
    """The template's `tile`, `card` and `sections` macros, where it has them, get the facts."""

    def add(facts: Facts) -> Facts:
        _PANELS.append((home, template, facts))
        return facts

    return add


def panels_of(home: Home, asking: Asking) -> list[tuple[str, object]]:
    return [(template, facts(asking)) for at, template, facts in _PANELS if at == home]
