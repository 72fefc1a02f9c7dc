"""Which unit a meter table's reads are in, by its headings, its titles and the options."""

from service.files.grid import quoted
from service.files.meters import codes, day_totals
from service.files.meters.head import Head, cells_in
from service.files.meters.intake import NotElectricity
from service.files.meters.labels import agreed_measure
from service.files.meters.reads import MEASURES, Measure
from service.files.meters.vocabulary import Role
from service.files.options import DecimalMark


def check_commodity(text: str, place: str) -> None:
    if commodity := codes.other_commodity(text):
        raise NotElectricity.at(place, f"this is {commodity} data, not electricity")


def measure_of(head: Head, values: list[int], mark: DecimalMark | None) -> Measure | None:
    """That of a row that states none."""
    header, heading, options = head.header, head.heading, head.options
    title = heading.get("unit") or heading.get("titled_unit")
    by_row = header.beside(Role.UNIT, values[0])
    stated = {codes.measure_in(header.cells[n]) for n in values} - {None}
    if not stated and not by_row:
        stated = set(map(head.measure, values)) - {None}
    if len(stated) > 1:
        first, last = (quoted(header.cells[values[n]]) for n in (0, -1))
        fix = "" if header.slots else "; if the first is the whole load, pass --channel delivered"
        raise ValueError(f"{first} and {last} are in different units{fix}")
    if header.slots and not stated:
        stated = day_totals.shown_unit(head, mark)
        if not by_row and (chosen := _if_disputed(head, codes.measure_in(title), stated)):
            return chosen
    above = codes.measure_in(heading.get("unit"))
    measure = stated.pop() if len(stated) == 1 else above
    if above and measure and measure != above and above not in map(codes.measure_in, header.cells):
        if not options.unit:
            raise ValueError(
                f"the unit is {above.label} above the header and {measure.label} below; if it is "
                f"{measure.label}, pass --unit {measure.label.lower()}"
            )
        return agreed_measure(measure, options)
    if measure or by_row:
        return measure
    check_commodity(title, head.grid.place(header.number))
    if codes.OTHER_QUANTITY.search(codes.spaced(title)):
        raise ValueError(f"{quoted(title)} is not a unit of real energy or power")
    measure = codes.measure_in(title or ("" if options.unit else header.layout.unit))
    measure = measure or (None if options.unit else day_totals.likely_unit(head))
    naming = header.all(Role.DIRECTION, Role.KIND, Role.QUALITY)
    kinds = [*cells_in(head.sample[:1], naming), heading.get("channel")]
    return None if any(map(codes.measure_in, kinds)) else agreed_measure(measure, options)


def _if_disputed(head: Head, titled: Measure | None, shown: set[Measure | None]) -> Measure | None:
    """The option's unit, if a title says one and a day's summary another. Either may be wrong."""
    if not titled or titled in shown or not (other := next(iter(shown), None)):
        return None
    if head.options.unit:
        return MEASURES[head.options.unit]
    if head.header.slot_minutes == 60 and other.exponent == titled.exponent:
        return titled  # an hour's kW are its kWh
    raise ValueError(
        f"a title says {titled.label}, but a day's total or peak shows {other.label}; pass --unit "
        "with that of the reads"
    )
