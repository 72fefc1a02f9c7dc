"""Where an event's data fell short, account by account, and how a statement says so."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from calculators import baseline
from service.base.records import Part
from service.baselines.measure import Measurement
from service.baselines.terms import BaselineDays


class Coverage(Part):
    periods: int = Field(description="Event hours and periods, counted for each account.")
    measured: int = Field(description="Those that had a baseline and all their reads.")
    accounts_missing_data: list[str]
    accounts_with_estimates: list[str]


@dataclass
class Gaps:
    periods: int = 0
    measured: int = 0
    no_baseline: list[str] = field(default_factory=list)
    no_reads: list[str] = field(default_factory=list)
    no_factor_reads: list[str] = field(default_factory=list)
    no_factor_baseline: list[str] = field(default_factory=list)
    estimated: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls, measurement: Measurement, measured: NDArray[np.bool_], rows: NDArray[np.bool_]
    ) -> "Gaps":
        """For the accounts in `rows`, given which settled periods were `measured`."""
        result = measurement.result

        def named(which: NDArray[np.bool_]) -> list[str]:
            return [measurement.accounts[row] for row in (which & rows).nonzero()[0].tolist()]

        return cls(
            int(np.count_nonzero(rows)) * measured.shape[1],
            int(np.count_nonzero(measured.compress(rows, axis=0))),
            named(~result.established),
            named(result.established & ~measured.all(axis=1)),
            named(result.basis == baseline.READS_MISSING),
            named(result.basis == baseline.NOT_POSITIVE),
            named(measurement.rests_on_estimates()),
        )

    def add(self, other: "Gaps") -> None:
        for item in fields(self):
            setattr(self, item.name, getattr(self, item.name) + getattr(other, item.name))

    def share_out(self, owner: Callable[[str], "Gaps"]) -> None:
        """Add each account named here to the same list of its owner."""
        for name, accounts in vars(self).items():
            for account in accounts if isinstance(accounts, list) else ():
                getattr(owner(account), name).append(account)

    def warnings(self, event: str, days: BaselineDays) -> Iterator[str]:
        for accounts, finding in (
            (self.no_baseline, f"counted as zero, with fewer than {days.of} usable baseline days"),
            (self.no_reads, "counted as zero where the event's reads are missing"),
            (self.no_factor_reads, "factor 1, as reads of the adjustment hours are missing"),
            (
                self.no_factor_baseline,
                "factor 1, as the adjustment hours' baseline is not positive",
            ),
            (self.estimated, "settled on estimated reads"),
        ):
            if accounts:
                yield f"{event}: {finding}: {', '.join(sorted(accounts))}"

    def relied_on(self) -> Iterator[str]:
        """The parameters that stood in for the missing data."""
        if self.no_baseline or self.no_reads:
            yield "general.missing_data"
        if self.no_factor_reads or self.no_factor_baseline:
            yield "general.unknown_factor"


def coverage(events: Iterable[Gaps]) -> Coverage:
    every = list(events)
    lacking = (gaps.no_baseline + gaps.no_reads + gaps.no_factor_reads for gaps in every)
    return Coverage(
        periods=sum(gaps.periods for gaps in every),
        measured=sum(gaps.measured for gaps in every),
        accounts_missing_data=sorted(set().union(*lacking)),
        accounts_with_estimates=sorted(set().union(*(gaps.estimated for gaps in every))),
    )
