"""Price files as they are published, put into the shape of gas_prices.csv or market_prices.csv."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from service.base.errors import Refused
from service.base.wording import counted, some
from service.files import dates, limits, price_hours, synonyms
from service.files.grid import Grid, Row, quoted, squash, words
from service.files.options import ReadOptions

GAS, MARKET = "usd_per_mmbtu", "usd_per_mwh"
_SOURCE = {GAS: "hub", MARKET: "node"}
_NAMES = {
    "date": "oprdt oprdate operatingdate tradedate deliverydate marketday observationdate",
    "start": "intervalstarttimegmt intervalstarttime",
    "end": "intervalend intervalending intervalendtime",
    "hour": "oprhr he hourending hourend endinghour hour hr operatinghour tradehour deliveryhour",
    "zone": "timezone tz",
    "source": "node nodeid pnode pnodename hub pricehub location pricepoint fuelregionid zonename",
    "part": "lmptype xmldataitem component pricetype",
    "market": "marketrunid market",
    "unit": "unit units uom",
}
"""Headings for each role, besides our own tables'. An earlier one is preferred."""
_WHOLE_PRICE = {"lmp", "lmpprc", "total"}
_BLANK = {"", ".", "-", "--", "na", "n/a", "nd", "nan", "null"}
_UNITS = {
    GAS: re.compile(r"mm ?btu|million btu|dth|de[ck]atherm", re.I),
    MARKET: re.compile(r"mwh|megawatt", re.I),
}
_OTHER_UNITS = re.compile(r"\b(therms?|mcf|gj|kwh|cents?|cubic feet|eur|cad)\b|[¢€£]", re.I)
_HUB = re.compile(r"henry hub|(?:[\w&]+ )?(?:city[- ]?gate|border)\b", re.I)
_SERIES = {"dhhngsp": "Henry Hub", "rngwhhd": "Henry Hub"}
"""FRED's and EIA's names for it."""
_HOUR_HEADING = re.compile(r"(?:he|hourending|hour|hr|h)?(\d\d?)")


@dataclass(frozen=True)
class _Layout:
    number: int
    headings: list[str]
    columns: dict[str, int]
    hours: dict[int, int]
    """With a day in each row, the hour that each column has."""

    def cell(self, cells: list[str], role: str) -> str:
        column = self.columns.get(role, len(cells))
        return cells[column] if column < len(cells) else ""

    def heading(self, role: str) -> str:
        return self.cell(self.headings, role)


def _column(headings: list[str], role: str) -> int | None:
    keys = [squash(re.sub(r"\(.*\)", "", heading)) for heading in headings]
    own = [n for n, name in enumerate(headings) if synonyms.is_synonym(name, role)]
    published = [keys.index(name) for name in _NAMES[role].split() if name in keys]
    if role in {"date", "start"} and own:
        # Our own name comes first. Of two synonyms, the table's reader asks which is meant.
        return keys.index(role) if role in keys else own[0] if len(own) == 1 else None
    return next(iter(published), None)


def _price_columns(headings: list[str], field: str, columns: dict[str, int]) -> list[int]:
    keys = [squash(heading) for heading in headings]
    for found in (
        [n for n, key in enumerate(keys) if key == squash(field)],
        [n for n, heading in enumerate(headings) if synonyms.is_synonym(heading, field)],
        # OASIS heads its prices "MW".
        [n for n, key in enumerate(keys) if key == "mw" and "part" in columns],
        [n for n, key in enumerate(keys) if key in {"prc", "value", *_SERIES}],
        [n for n, heading in enumerate(headings) if _UNITS[field].search(heading)],
        [n for n, heading in enumerate(headings) if {"price", "lmp"} & set(words(heading))],
    ):
        if found := [n for n in found if n not in columns.values()]:
            return found
    return []


def _layout(grid: Grid, field: str, node: str | None) -> _Layout | None:
    for number, headings in islice(grid.rows(), limits.MAX_HEADING_ROWS):
        headings = [heading[:200] for heading in headings[: limits.MAX_COLUMNS]]
        columns = {role: n for role in _NAMES if (n := _column(headings, role)) is not None}
        numbered = {n: _HOUR_HEADING.fullmatch(squash(name)) for n, name in enumerate(headings)}
        hours = {n: int(found[1]) for n, found in numbered.items() if found}
        if field == MARKET and "date" in columns and len(hours) >= 23:
            return _Layout(number, headings, columns, hours)
        is_timed = "date" in columns and (field == GAS or "hour" in columns)
        is_timed |= field == MARKET and bool({"start", "end"} & set(columns))
        if is_timed and (prices := _price_columns(headings, field, columns)):
            chosen = [n for n in prices if squash(node or "?") in squash(headings[n])]
            if len(prices) > 1 and not (node and len(chosen) == 1):
                both = " and ".join(quoted(headings[n]) for n in prices[:2])
                cause = (
                    f"{both} could each be {field}; keep one, or name it with --{_SOURCE[field]}"
                )
                raise Refused.at(grid.place(number), cause)
            return _Layout(number, headings, columns | {"price": (chosen or prices)[0]}, {})
    return None


def _body(grid: Grid, layout: _Layout, node: str | None) -> list[Row]:
    """The rows of whole prices, at the node if one is chosen. A file may hold thousands."""
    rows, others = [], set()
    for number, cells in grid.rows():
        if number <= layout.number or cells == layout.headings:
            continue
        part, source = layout.cell(cells, "part"), layout.cell(cells, "source")
        if part and squash(part) not in _WHOLE_PRICE:
            others.add(part)
        elif node and source and squash(source) != squash(node):
            others.add(source)
        else:
            rows.append((number, cells))
        if len(rows) > limits.MAX_TABLE_ROWS:
            cause = f"has over {limits.MAX_TABLE_ROWS:,} rows; if of many nodes, give --node"
            raise Refused.at(grid.name, cause)
    if others and not rows:
        wanted = f"whole price (LMP){f' at {node}' if node else ''}"
        raise Refused.at(grid.name, f"has no {wanted}, only {some(others)}")
    if len(markets := {layout.cell(cells, "market") for _, cells in rows} - {""}) > 1:
        raise Refused.at(grid.name, f"has the prices of several markets, {some(markets)}; keep one")
    return rows


def _check_units(grid: Grid, field: str, texts: list[str]) -> None:
    """`texts` run from the most particular, and the first that names a unit decides."""
    other = _UNITS[MARKET if field == GAS else GAS]
    for text in texts:
        if _OTHER_UNITS.search(text) or (other.search(text) and not _UNITS[field].search(text)):
            wanted = "$/MMBtu" if field == GAS else "$/MWh"
            raise Refused.at(grid.name, f"its prices are in {quoted(text)}; give them in {wanted}")
        if _UNITS[field].search(text):
            return


def _hub_in(texts: list[str]) -> str:
    for text in texts:
        if found := _HUB.search(text):
            return found[0]
        if hub := _SERIES.get(squash(text)):
            return hub
    return ""


def _prices(layout: _Layout, rows: list[Row]) -> Iterator[tuple[Row, str, str]]:
    """Each price with its row and its hour's number, if it has one."""
    for row in rows:
        for column, hour in layout.hours.items():
            yield row, str(hour), row[1][column] if column < len(row[1]) else ""
        if not layout.hours:
            yield row, layout.cell(row[1], "hour"), layout.cell(row[1], "price")


def plain(grid: Grid, field: str, options: ReadOptions, warnings: list[str]) -> Grid:
    """The grid with our own columns and the same row numbers, or as it is if it is not known."""
    node = options.hub if field == GAS else options.node
    if not (layout := _layout(grid, field, node)):
        return grid
    rows = _body(grid, layout, node)
    above = islice(grid.rows(), limits.MAX_HEADING_ROWS)
    titles = [cell for number, cells in above if number < layout.number for cell in cells if cell]
    for unit in {layout.cell(cells, "unit") for _, cells in rows} or {""}:
        _check_units(grid, field, [unit, layout.heading("price"), *titles])
    hub = _hub_in([layout.heading("price"), *titles]) if field == GAS else ""
    found = list(_prices(layout, rows))
    whens = [layout.cell(cells, "date") for (_, cells), _, _ in found]
    if field == MARKET:
        roles = "date", "start", "end", "zone"
        times = [
            price_hours.Written(number, hour, *(layout.cell(cells, role) for role in roles))
            for (number, cells), hour, _ in found
        ]
        headings = [layout.heading(role) for role in ("start", "end", "hour")]
        headings += (layout.headings[column] for column in layout.hours)
        priced = [price.lower() not in _BLANK for _, _, price in found]
        whens = price_hours.starts(grid, times, priced, headings, titles, options)
    plain_rows = [(layout.number, ["date" if field == GAS else "start", field, _SOURCE[field]])]
    blank = 0
    for ((number, cells), _, price), when in zip(found, whens, strict=True):
        if price.lower() in _BLANK and (dates.is_stamp(when) or layout.hours):
            blank += 1
        elif when or price:
            source = layout.cell(cells, "source") or hub or node or ""
            # Cells past the header's width stay, so that a stray comma is still refused.
            rest = [cell for cell in cells[len(layout.headings) :] if cell]
            plain_rows.append((number, [when, price, source if when and price else "", *rest]))
    if blank:
        noun = "day" if field == GAS else "hour"
        warnings.append(f"{grid.name}: passed over {counted(blank, noun)} with no price")
    used = {*layout.columns.values(), *layout.hours}
    unknown = [quoted(name) for n, name in enumerate(layout.headings) if name and n not in used]
    if unknown and "part" not in layout.columns:
        warnings.append(f"{grid.name}: ignored the unknown column {', '.join(unknown[:12])}")
    return replace(grid, rows=lambda: iter(plain_rows))
