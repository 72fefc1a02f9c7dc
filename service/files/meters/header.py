"""Find a meter table's header, and what each of its columns is for."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, pairwise

from service.files import dates, limits
from service.files.formats import NoHeader
from service.files.grid import Grid, Row, quoted, squash, words
from service.files.meters import codes
from service.files.meters.heading import Heading, in_pairs, titles_in
from service.files.meters.slots import SLOT_MINUTES, slots_in
from service.files.meters.vocabulary import LAYOUTS, SITE, TIMES, VALUES, Layout, Role, role_of
from service.files.options import ReadOptions

_BY_CONTENT = (*VALUES, Role.UNKNOWN, Role.UNIT)
_OF_A_PEAK = {"demand", "peak", "max", "maximum"}
_ENOUGH_CELLS = 24
FIGURE = re.compile(r"[-+(]?[\d.,' ]*\d[\d.,]*(e[-+]?\d+)?[-)]?", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    number: int
    """Its row, or the one before the first if the file has no header."""
    cells: list[str]
    roles: list[Role]
    slots: dict[int, int] = field(default_factory=dict)
    """If a row is a whole day: each column of reads, and the clock minute at which it starts."""
    slot_minutes: int = 0
    named: bool = True

    def all(self, *roles: Role) -> list[int]:
        return [n for role in roles for n, own in enumerate(self.roles) if own is role]

    def one(self, *roles: Role) -> int | None:
        """Of the same time in UTC and by the clock, UTC is the safer."""
        columns = self.all(*roles)
        in_utc = (n for n in columns if dates.zone_in(self.cells[n]))
        return next(in_utc, columns[0]) if columns else None

    def beside(self, role: Role, value: int) -> list[int]:
        """The columns of a role that speak of this column of values, and not of another."""
        columns, values = self.all(role), self.all(*VALUES)
        if self.slots and role is Role.UNIT:
            return [n for n in columns if self._is_unit_of(n, value)][:1]
        if self.slots or len(values) < 2 or not columns:
            return columns[:1] if role is Role.UNIT else columns
        own = set(words(self.cells[value]))
        others = {word for n in values for word in words(self.cells[n])} - own
        # "Demand Unit" is not the unit of "Usage".
        columns = [n for n in columns if own & (w := set(words(self.cells[n]))) or not others & w]
        if len({squash(self.cells[n]) for n in columns}) == len(columns):
            return columns
        following = min((n for n in values if n > value), default=len(self.cells))
        return [n for n in columns if value < n < following] or columns

    def _is_unit_of(self, column: int, value: int) -> bool:
        """Beside a day's reads, "Demand UOM" is that of "Max Demand" alone."""
        said = _OF_A_PEAK.intersection(words(self.cells[column]))
        peaks = [n for n in self.all(*VALUES) if said.intersection(words(self.cells[n]))]
        return value in peaks if peaks else self.roles[value] not in VALUES

    @cached_property
    def keys(self) -> set[str]:
        return {squash(cell) for cell in self.cells}

    @cached_property
    def layout(self) -> Layout:
        def has(pattern: str) -> bool:
            return any(re.fullmatch(pattern, key) for key in self.keys)

        return next(known for known in LAYOUTS if all(map(has, known.headings.split())))

    def names(self, columns: list[int]) -> str:
        return ", ".join(quoted(self.cells[n]) for n in columns[:12])

    def renamed(self, names: dict[int, str]) -> "Header":
        cells = [names.get(n, cell) for n, cell in enumerate(self.cells)]
        roles = [role_of(names[n]) if n in names else role for n, role in enumerate(self.roles)]
        return replace(self, cells=cells, roles=roles)


def find_header(grid: Grid, options: ReadOptions) -> tuple[Header, Heading]:
    top = list(islice(grid.rows(), limits.MAX_HEADING_ROWS))
    for number, cells in top:
        if len(cells) > limits.MAX_COLUMNS:
            raise NoHeader.at(grid.place(number), f"has over {limits.MAX_COLUMNS:,} columns")
    if header := _named_header(top, options) or _unnamed_header(top):
        above = list(in_pairs([row for n, row in top if n < header.number + (not header.named)]))
        heading = Heading(rows=above)
        for cells in above:
            heading.take(cells)
        heading.take_titles([title for cells in above for title in titles_in(cells)])
        heading.take_sheet(grid.sheet)
        if header.slots and header.named and heading.get("ends") and not options.stamps:
            header = replace(header, slots=slots_in(header.cells, ends=True)[0])
        groups = dict(top).get(header.number - 1, [])
        if names := _grouped_names(header, groups):
            header = header.renamed(names)
            heading.rows[-1:] = [[cell for n, cell in enumerate(groups) if n not in names]]
        if below := [row for row in top if row[0] > header.number]:
            header = _with_units(header, *below[0])
        return _by_content(header, [cells for n, cells in below if n > header.number]), heading
    number, cells = max(top, key=lambda row: sum(map(bool, row[1])), default=(0, []))
    has = ", ".join(quoted(cell) for cell in cells[:8] if cell) or "nothing"
    raise NoHeader.at(
        grid.place(number),
        f"found no columns for the time and the reads, such as start and kwh; it has {has}",
    )


def _named_header(top: list[Row], options: ReadOptions) -> Header | None:
    """The last row above the reads that could be a header, since a title can look like one."""
    header = None
    for number, cells in top:
        if found := header_in(number, cells, options):
            header = found
        elif header and any(map(_time_likeness, cells)) and not Heading().take(cells):
            break
    return header


def _unnamed_header(top: list[Row]) -> Header | None:
    """Columns by content, with what the row above says if it names the reads but not the time."""
    for (above, names), (number, cells) in pairwise([(0, []), *top]):
        if header := _header_for(number, cells):
            roles = [role_of(name) for name in names]
            # Unknown words above a single column of reads are as likely a title.
            are_names = header.all(Role.VALUE)[1:] and all(names) and not any(map(_is_data, names))
            if header.slots or len(names) != len(cells) or not (are_names or {*roles} & {*VALUES}):
                return header
            for n in header.all(*TIMES, Role.ACCOUNT):
                is_index = not names[n] and header.roles[n] in TIMES  # as pandas writes it
                if roles[n] is Role.UNKNOWN or is_index:
                    roles[n] = header.roles[n]
            return Header(above, names, roles) if set(roles) & set(TIMES) else header
    return None


def _by_content(header: Header, below: list[list[str]]) -> Header:
    """Set aside columns that only sound like times, such as "Rate period", and find the ids."""

    def column(n: int) -> list[str]:
        return [cells[n] for cells in below if n < len(cells) and cells[n]]

    fit = {n: max(map(_time_likeness, column(n)), default=0) for n in header.all(*TIMES)}
    roles = list(header.roles)
    for n in fit if any(fit.values()) else ():
        if fit[n] < max(1, *(fit[rival] for rival in header.all(header.roles[n]))):
            roles[n] = Role.IGNORED
    for n in fit:
        # "Interval" beside a time of day may be the length.
        timed = any(":" in cell for other in fit if other != n for cell in column(other))
        if timed and _is_length(header.cells[n], column(n)):
            roles[n] = Role.LENGTH
    for n in () if header.slots and not header.named else header.all(*_BY_CONTENT):
        roles[n] = _role_by_cells(header.cells[n], roles[n], set(column(n)[:_ENOUGH_CELLS]))
    if not header.all(Role.ACCOUNT, Role.METER) and (header.all(*VALUES) or header.slots):
        for n in header.all(Role.UNKNOWN):
            ids = column(n)
            # A column that only numbers the rows never repeats.
            if SITE.fullmatch(squash(header.cells[n])) and len(set(ids)) < len(ids):
                roles[n] = Role.METER
                break
    return replace(header, roles=roles)


def _role_by_cells(name: str, role: Role, cells: set[str]) -> Role:
    """A column of words holds no reads, whatever it is called, and may say what they are."""
    cells = {cell for cell in cells if not codes.is_gap(cell)}
    if role is Role.UNIT:
        return Role.VALUE if any("." in c and FIGURE.fullmatch(c) for c in cells) else role
    if "estimated" in words(name) and not any(map(FIGURE.fullmatch, cells)):
        return Role.ESTIMATED
    if not cells or any(re.match(r"[-+(.#\d]", cell) for cell in cells):
        return role
    if all(map(codes.is_kind, cells)) or cells == {"D", "R"}:
        return Role.KIND
    if all(len(cell) > 1 and codes.quality_in(cell) is not None for cell in cells):
        return Role.QUALITY
    return role


def _is_length(heading: str, cells: list[str]) -> bool:
    try:
        lengths = set(map(codes.parse_length, cells)) - {0}
    except ValueError:
        return False
    return len(lengths) == 1 and bool(re.match("interval|period", squash(heading)))


def _time_likeness(cell: str) -> int:
    """2 for a date or a clock time, 1 for what may be an hour's number."""
    if ":" in cell or dates.is_stamp(cell):
        return 2
    return int(cell.removeprefix("HE").strip()[:1].isdigit())


def _grouped_names(header: Header, above: list[str]) -> dict[int, str]:
    """With what a row above says of which way each column flows, or of whose load it is."""
    if len(above) != len(header.cells) or above[0]:
        return {}
    values = header.all(Role.VALUE)
    kinds = [n for n in values if codes.is_kind(above[n])]
    named = [n for n in kinds if codes.direction_in(above[n]) is not None]
    if not named and header.named and values[1:] and all(above[n].isalpha() for n in values):
        named = values
    return {n: f"{above[n]} {header.cells[n]}" for n in named}


def _with_units(header: Header, number: int, below: list[str]) -> Header:
    """Take in a second row that holds only units."""
    is_units = any(map(codes.measure_in, below)) and not re.search(r"\d", "".join(below))
    if header.slots or not header.named or not is_units:
        return header
    names = {}
    for n in header.all(*VALUES, Role.UNKNOWN):
        if n < len(below) and (codes.measure_in(below[n]) or codes.is_kind(below[n])):
            if not (own := codes.measure_in(header.cells[n])):
                names[n] = f"{header.cells[n]} ({below[n]})"
            elif own != codes.measure_in(below[n]):
                return header
    return replace(header.renamed(names), number=number)


def header_in(number: int, cells: list[str], options: ReadOptions) -> Header | None:
    """The row as a header, if it is one."""
    slots, minutes = slots_in(cells, ends=options.stamps == "end")
    is_keyed = [cell.endswith(":") for cell in cells if cell] == [True, False]
    if not slots and (is_keyed or any(map(_is_data, cells))):
        return None
    roles = [Role.IGNORED if n in slots else role_of(cell) for n, cell in enumerate(cells)]
    if not set(roles) & set(TIMES):
        return None
    if slots:
        return Header(number, cells, roles, slots, minutes)
    unknown = [cell for cell, role in zip(cells, roles, strict=True) if role is Role.UNKNOWN]
    measures = codes.measure_in(cells[-1]) or codes.OTHER_QUANTITY.search(codes.spaced(cells[-1]))
    if measures or set(roles) & set(VALUES) or (unknown and not any(":" in c for c in unknown)):
        return Header(number, cells, roles)
    return None


def _is_data(cell: str) -> bool:
    return bool(FIGURE.fullmatch(cell)) or dates.is_stamp(dates.split_range(cell)[0])


def _header_for(number: int, cells: list[str]) -> Header | None:
    """Columns for a file without a header: [account,] date [, time] [, end], reads."""
    stamps = [n for n, cell in enumerate(cells[:3]) if dates.is_stamp(cell)]
    written = [n for n in stamps if not FIGURE.fullmatch(cells[n]) or cells[n].count(".") > 1]
    if not stamps or (at := (written or stamps)[0]) > 1:
        return None
    roles = [Role.ACCOUNT if cells[0] else Role.IGNORED] * at + [Role.STAMP]
    rest = cells[at + 1 :]
    if rest and at + 1 in written:
        roles[-1:] = [Role.START, Role.END]
    elif rest and ":" in rest[0]:
        roles[-1:] = [Role.DATE, Role.STAMP]
    figures = [n for n in range(len(roles), len(cells)) if FIGURE.fullmatch(cells[n])]
    if not figures and not (len(cells) == len(roles) + 1 and codes.is_gap(cells[-1])):
        return None
    names = [f"column {n + 1}" for n in range(len(cells))]
    if minutes := SLOT_MINUTES.get(len(cells) - len(roles)):
        slots = {n: (n - len(roles)) * minutes for n in range(len(roles), len(cells))}
        return Header(number - 1, names, roles + [Role.IGNORED] * len(slots), slots, minutes, False)
    values = figures or [len(roles)]
    roles += [Role.VALUE if n in values else Role.IGNORED for n in range(len(roles), len(cells))]
    return Header(number - 1, names, roles, named=False)
