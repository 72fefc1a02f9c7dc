"""The pieces in which a program describes its working, once, for a screen and for paper.

The portal draws them all. The terminal and the PDF leave out what only restates the tables:
facts, charts, hints and folded sections.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from service.baselines.account_working import AccountWorking
from service.baselines.calls import Call
from service.inputs.tariffs.book import Tariff
from service.store.change import Snapshot


class Place(NamedTuple):
    """A page of the same statement. The subject may be left out if the event implies it."""

    subject: str | None = None
    event: str | None = None
    account: str | None = None


class Link(NamedTuple):
    label: str
    to: Place | str
    """A place, or the address of a page that takes a participant and a month."""


class Money(NamedTuple):
    cents: Decimal
    exact: Decimal | None = None
    """For a part of a line. Paper shows this, and a screen cents that add up to the line."""


class Ratio(NamedTuple):
    value: Decimal
    percent_places: int = 1
    meter: bool = False


class Span(NamedTuple):
    start: datetime
    end: datetime


class Status(NamedTuple):
    state: Literal["met", "warning", "failed"]
    text: str
    note: str = ""


Cell = str | Decimal | Money | Ratio | Span | Link | Status | None
"""None is a figure that is missing."""


class Row(NamedTuple):
    cells: Mapping[str, Cell]
    """By heading. A cell that is left out is blank."""
    look: Literal["", "marked", "group", "within", "aside"] = ""
    """A row that is `aside` is not on paper."""


@dataclass(frozen=True)
class Table:
    """On paper the columns run from the inputs to the result. A phone shows only the first few,
    so on a screen the result leads. A heading that starts with ">" is over figures."""

    label: str
    rows: Sequence[Row]
    on_screen: Sequence[str]
    on_paper: Sequence[str] = ()
    total: Mapping[str, Cell] | None = None


@dataclass(frozen=True)
class Accounts:
    """A table too long to make whole. The portal searches it, and makes a page of its rows."""

    names: Sequence[str]
    table: Callable[[Sequence[str]], Table]


class Text(NamedTuple):
    words: str
    look: Literal["", "note", "sum", "hint"] = ""
    cites: str | None = None
    """The tariff parameter that it applies."""


class Baseline(NamedTuple):
    """How an account's baseline was made: the days, their loads and the factor."""

    call: Call
    working: AccountWorking


class LoadChart(NamedTuple):
    """An account's day against its baseline, and against a load for each settled period."""

    label: str
    working: AccountWorking
    line_label: str = ""
    line_kwh: Sequence[Decimal | None] = ()
    excess_label: str = ""
    """If load above that line is what counts, and not load below the baseline."""


class BandChart(NamedTuple):
    bands: Sequence[tuple[Decimal, str]]
    """Each one's lower edge and what it pays, highest first."""
    hours: Sequence[tuple[datetime, Decimal]]
    """Each one's start and delivered ratio."""


class PaymentChart(NamedTuple):
    """Dollars against kW."""

    points: Sequence[tuple[Decimal, Decimal]]
    marks: Mapping[str, tuple[Decimal, Decimal]]
    table: Table
    """Some of the points. Paper shows this alone."""


class Section(NamedTuple):
    title: str
    blocks: Sequence["Block"]
    folded: bool = False


Block = Section | Text | Link | Table | Accounts | Baseline | LoadChart | BandChart | PaymentChart


class Tile(NamedTuple):
    """A titled fact."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Page:
    title: str
    note: str
    tiles: Sequence[Tile]
    blocks: Sequence[Block]
    within: Sequence[Link] = ()
    beside: Sequence[Link] = ()
    notable: bool = False
    """Of several pages, it is the one to open first."""


@dataclass(frozen=True)
class Overview:
    sentences: Sequence[str]
    blocks: Sequence[Block]
    unearned: Decimal = Decimal("0.00")
    """The capacity payment that hours below the nomination gave up."""


@dataclass(frozen=True)
class View:
    """What is to be described, and what the reader may see."""

    tariff: Tariff
    amounts: Mapping[tuple[str, str], Decimal]
    """The statement's lines, by kind and subject."""
    has_ended: bool = True
    event: str | None = None
    account: str | None = None
    snapshot: Snapshot | None = None
    """As the statement read it, if the reader may see accounts."""
    calls: Mapping[str, Call] = field(default_factory=dict)
    """The subject's, by event, if there is a snapshot."""
    in_full: Sequence[AccountWorking] = ()
    """Accounts whose baselines the reader wants on the event's own page."""

    def amount(self, kind: str, subject: str) -> Decimal:
        return self.amounts.get((kind, subject), Decimal("0.00"))
