"""What reads are checked against: each account's dates, stated peak and meters."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from service.base import pacific
from service.inputs.enrollment.meters import Meter, meters
from service.inputs.enrollment.records import Enrollment
from service.inputs.enrollment.tables import enrollments
from service.store.change import Snapshot

_EVER, _NEVER = (
    pacific.midnight(pacific.FIRST_DAY),
    pacific.midnight(pacific.LAST_DAY + pacific.DAY),
)


class _Held(NamedTuple):
    enrolled_from: date | None = None
    enrolled_through: date | None = None
    peak_kw: Decimal | None = None
    meter: str | None = None

    @property
    def first(self) -> date:
        return self.enrolled_from or pacific.FIRST_DAY

    @property
    def last(self) -> date:
        return self.enrolled_through or pacific.LAST_DAY


@dataclass
class Term:
    """A meter at an account, from `start` up to `end`."""

    meter: str
    account: str
    start: datetime
    end: datetime

    @property
    def is_dated(self) -> bool:
        return (self.start, self.end) != (_EVER, _NEVER)

    def __str__(self) -> str:
        since = f" from {pacific.show(self.start)}" * (self.start > _EVER)
        until = f" until {pacific.show(self.end)}" * (self.end < _NEVER)
        return f"meter {self.meter} serves account {self.account} only{since}{until}"


class Roster:
    """As stored, with the rows that the same import is about to store laid over that."""

    def __init__(
        self, snapshot: Snapshot, accounts: Iterable[Enrollment] = (), dated: Iterable[Meter] = ()
    ) -> None:
        columns = (enrollments.c[name] for name in ("account", *_Held._fields))
        query = sa.select(*columns).where(enrollments.in_force(snapshot))
        rows = {(row[0], row[1]): _Held(*row[1:]) for row in snapshot.connection.execute(query)}
        for new in accounts:
            given = {name: getattr(new, name) for name in new.model_fields_set & {*_Held._fields}}
            key = new.account, new.enrolled_from
            rows[key] = rows.get(key, _Held())._replace(**given)
        self._held: dict[str, list[_Held]] = {}
        for (account, _), row in sorted(rows.items(), key=lambda item: item[1].first):
            self._held.setdefault(account, []).append(row)
        self.peaks = {
            account: stated
            for account, own in self._held.items()
            if (
                stated := [
                    (row.first.toordinal(), int(row.peak_kw * 1000)) for row in own if row.peak_kw
                ]
            )
        }
        known = {meters.key(each): each for each in meters.select(snapshot)}
        for each in dated:
            stored = known.get(meters.key(each), each)
            known[meters.key(each)] = stored.model_copy(update=each.model_dump(exclude_unset=True))
        self.terms = self._terms(known.values())
        """By meter, in order."""

    def enrolled(self, accounts: Collection[str]) -> set[str]:
        return {account for account in accounts if account in self._held}

    def last_day(self, account: str) -> date:
        return self._held[account][-1].last if account in self._held else pacific.LAST_DAY

    def peaks_w(
        self, accounts: list[str], index: NDArray[np.int32], day: NDArray[np.int32]
    ) -> NDArray[np.int64]:
        """The peak stated for each account-day, or 0. The first also serves for earlier days."""
        stated = [self.peaks.get(name, [(0, 0)]) for name in accounts]
        peak_w = np.array([own[0][1] for own in stated], np.int64)[index]
        for n, own in enumerate(stated):
            for first, watts in own[1:]:
                peak_w[(index == n) & (day >= first)] = watts
        return peak_w

    def _enrolled_terms(self) -> Iterator[Term]:
        """An enrollment's days limit its meter only where another meter or account is involved."""
        runs = [
            (meter, account, list(rows), n)
            for account, history in self._held.items()
            for n, (meter, rows) in enumerate(
                groupby((r for r in history if r.meter), lambda r: r.meter)
            )
            if meter
        ]
        firsts = defaultdict(list)
        for meter, _, rows, _ in runs:
            firsts[meter].append(rows[0].first)
        for meter, account, rows, earlier_meters in runs:
            first, last = rows[0].first, rows[-1].last
            start = (
                pacific.midnight(first) if earlier_meters or min(firsts[meter]) < first else _EVER
            )
            end = pacific.midnight(last + pacific.DAY) if max(firsts[meter]) > last else _NEVER
            yield Term(meter, account, start, end)

    def _terms(self, dated: Collection[Meter]) -> dict[str, list[Term]]:
        stated = {meters.key(each) for each in dated}
        terms = [t for t in self._enrolled_terms() if (t.meter, t.account) not in stated]
        terms += (
            Term(m.meter, m.account, m.installed_at or _EVER, m.removed_at or _NEVER) for m in dated
        )
        by_meter, by_account = defaultdict(list), defaultdict(list)
        for term in sorted(terms, key=lambda term: (term.start, term.end)):
            by_meter[term.meter].append(term)
            by_account[term.account].append(term)
        for group in (*by_account.values(), *by_meter.values()):
            for earlier, later in pairwise(group):
                if later.start > earlier.start:
                    earlier.end = min(earlier.end, later.start)
                else:
                    later.start = earlier.end
        return dict(by_meter)
