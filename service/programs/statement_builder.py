"""A statement while its products and circuits are added."""

from dataclasses import dataclass, field
from decimal import Decimal

from service.base import pacific
from service.baselines import gaps
from service.inputs.tariffs.book import Tariff
from service.inputs.tariffs.parameters import BaselineDays
from service.settlement.portfolio import Portfolio
from service.settlement.statement import Assumption, CircuitWorking, Line, ProductWorking, Statement


@dataclass
class Draft:
    portfolio: Portfolio
    tariff: Tariff
    lines: list[Line] = field(default_factory=list)
    products: list[ProductWorking] = field(default_factory=list)
    circuits: list[CircuitWorking] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    relied_on: set[str] = field(default_factory=set)
    """The tariff parameters that the amounts depend on."""
    bands_reached: set[int] = field(default_factory=set)
    _gaps: list[gaps.Gaps] = field(default_factory=list)

    def note_gaps(self, event: str, found: gaps.Gaps, days: BaselineDays) -> None:
        self._gaps.append(found)
        self.warnings += found.warnings(event, days)
        self.relied_on.update(found.relied_on())

    def _assumptions(self) -> list[Assumption]:
        entries = {name: self.tariff.entries[name] for name in sorted(self.relied_on)}
        cited = [(name, entry.standing, entry.source) for name, entry in entries.items()]
        for index in sorted(self.bands_reached):
            band, where = self.tariff.cbp.capacity_bands[index], self.tariff.cbp.band_range(index)
            if band.standing:
                cited.append(("cbp.capacity_bands", band.standing, f"r {where} pays {band.pays}"))
        return [
            Assumption(parameter=name, standing=standing, source=source)
            for name, standing, source in cited
            if standing != "filing"
        ]

    def finish(self) -> Statement:
        portfolio = self.portfolio
        pending = [
            f"the {event.product or event.program} event of {pacific.show(event.start)} had not "
            "ended, and is not counted yet"
            for event in portfolio.pending
        ]
        lapsed = self.tariff.lapsed(portfolio.month, sorted(self.relied_on))
        return Statement(
            participant=portfolio.participant,
            participant_type=portfolio.participant_type,
            month=portfolio.month,
            total=sum((line.amount for line in self.lines), Decimal("0.00")),
            lines=self.lines,
            warnings=[*lapsed, *self.warnings, *pending],
            assumptions=self._assumptions(),
            coverage=gaps.coverage(self._gaps),
            products=self.products,
            circuits=self.circuits,
        )
