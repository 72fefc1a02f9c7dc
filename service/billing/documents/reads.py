"""The reads that one statement rests on, and no more of them than its participant may have."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from calculators.intervals import CONTINUES, NO_READ
from service.base import pacific
from service.baselines import account_working
from service.baselines.account_working import AccountWorking
from service.baselines.lookback import NO_TIME, Lookback
from service.billing.documents.source import Source
from service.files.read_days import SLOTS, ReadDays
from service.inputs.enrollment import operations as enrollment
from service.inputs.reads import series

Span = tuple[date, date]
_QUARTER_SECONDS = 900


def _seconds(day: date) -> int:
    return int(pacific.midnight(day).timestamp())


def _shown(lookback: Lookback, working: AccountWorking) -> Iterator[int]:
    """The start of each quarter hour whose load is in the working."""
    read = {lookback.days[0], *(day.date for day in working.days if day.load_kwh)}
    for day, starts in zip(lookback.days, lookback.starts.tolist(), strict=True):
        for start, period in zip(starts, lookback.periods, strict=True):
            if day in read and start != NO_TIME:
                yield from range(start, start + 60 * period.minutes, _QUARTER_SECONDS)


def _only(days: ReadDays, quarters: set[int]) -> ReadDays:
    """The reads that touch these quarter hours. A longer read is kept whole or not at all."""
    midnights = np.array([_seconds(date.fromordinal(day)) for day in days.day.tolist()], np.int64)
    slots = np.arange(SLOTS)
    row, slot = np.isin(midnights[:, None] + slots * _QUARTER_SECONDS, list(quarters)).nonzero()
    begins = np.maximum.accumulate(np.where(days.flags & CONTINUES, 0, slots), axis=1)
    wanted: NDArray[np.bool_] = np.zeros(days.flags.shape, np.bool_)
    wanted[row, begins[row, slot]] = True
    kept = np.take_along_axis(wanted, begins, axis=1)
    return replace(days, micro_kwh=np.where(kept, days.micro_kwh, NO_READ), flags=days.flags * kept)


class Reads:
    """The reads as they were, in batches. It can be gone through more than once.

    Of an account that another participant has held, they go only as far back as its baseline
    went. For an event in which another held it, they are only the loads in the working.
    """

    def __init__(self, source: Source) -> None:
        self._snapshot = source.snapshot
        self._spans: dict[str, Span] = {}
        self._whole_days: dict[str, Span] = {}
        self._quarters: dict[str, set[int]] = defaultdict(set)
        snapshot, basis, portfolio = source.snapshot, source.basis, source.portfolio
        histories = enrollment.by_account(snapshot, portfolio.metered_accounts)
        moved = {
            account
            for account, history in histories.items()
            if any(row.participant != basis.participant for row in history)
        }
        for call in portfolio.measured:
            first, last = call.lookback.span()
            for account in set(call.accounts) - moved:
                _widen(self._whole_days, account, first, last)
            for found in account_working.workings(snapshot, basis.tariff, call, moved):
                held = enrollment.on_day(histories[found.account], call.event.day)
                if held and held.participant == basis.participant:
                    # The adjustment hours may fall on a baseline day's eve.
                    since = max(first, found.days[-1].date - pacific.DAY)
                    _widen(self._whole_days, found.account, since, last)
                else:
                    _widen(self._spans, found.account, first, last)
                    self._quarters[found.account].update(_shown(call.lookback, found))
        self._alike: dict[Span, list[str]] = defaultdict(list)
        for account, (first, last) in sorted(self._whole_days.items()):
            if account in self._spans:
                _widen(self._spans, account, first, last)
                every = range(_seconds(first), _seconds(last + pacific.DAY), _QUARTER_SECONDS)
                self._quarters[account].update(every)
            else:
                self._alike[first, last].append(account)

    def __iter__(self) -> Iterator[ReadDays]:
        for span, accounts in self._alike.items():
            yield from series.stored_batches(self._snapshot, accounts, *span)
        for account, span in sorted(self._spans.items()):
            yield _only(
                series.stored_days(self._snapshot, [account], *span), self._quarters[account]
            )


def _widen(spans: dict[str, Span], account: str, first: date, last: date) -> None:
    earliest, latest = spans.get(account, (first, last))
    spans[account] = min(earliest, first), max(latest, last)
