"""Reads of a meter that has dates go to the account that it served at the time.

The reader keeps such a meter's reads under a name of their own, and they are shared out here.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import lru_cache
from hashlib import sha256

import numpy as np

from calculators.intervals import CONTINUES, NO_READ
from service.base.records import MAX_ID_LENGTH
from service.files.doubts import Doubt
from service.files.options import ReadOptions
from service.files.read_days import ReadDays
from service.inputs.enrollment.roster import Roster, Term
from service.inputs.findings.raising import Remark
from service.inputs.reads import series, spans
from service.inputs.reads.uploads import Source


def _alias(meter: str) -> str:
    name = f"(meter {meter})"
    return name if len(name) <= MAX_ID_LENGTH else f"(meter {sha256(meter.encode()).hexdigest()})"


def _span(term: Term) -> spans.Span:
    return spans.between(term.start, term.end)


@lru_cache(maxsize=1)
def _naming(
    roster: Roster, given: tuple[tuple[str, str], ...]
) -> tuple[dict[str, str], dict[str, list[Term]]]:
    """What the reader is to call each meter, and each alias's terms. A folder's files share it."""
    names, dated = dict(given), {}
    for meter, terms in roster.terms.items():
        accounts = [term.account for term in terms]
        if names.setdefault(meter, accounts[0]) in accounts and terms[0].is_dated:
            names[meter] = _alias(meter)
            dated[_alias(meter)] = terms
            # The reader gives an unknown meter to no account that has a known one.
            names |= {_alias(f"{meter} {n}"): name for n, name in enumerate(accounts)}
    return names, dated


class Metering:
    """For one file."""

    def __init__(self, roster: Roster, options: ReadOptions) -> None:
        names, self._terms = _naming(roster, tuple(options.meters.items()))
        self.options = options.model_copy(update={"meters": names})
        self.outside: list[Remark] = []
        """The reads that were not applied."""

    def shares_out(self, names: Collection[str]) -> bool:
        return any(name in self._terms for name in names)

    def sources(self, upload: int, named: Collection[tuple[str, str]]) -> Iterator[Source]:
        """From each meter that the reader met, and what it called that one's reads."""
        for meter, name in named:
            if terms := self._terms.get(name):
                yield from (Source(meter, upload, term.account, *_span(term)) for term in terms)
            else:
                yield Source(meter, upload, name, *spans.ALWAYS)

    def remarks(self, doubt: Doubt) -> Iterator[Remark]:
        whole = spans.around(doubt.start, doubt.end)
        terms = self._terms.get(doubt.account)
        for account, span in (
            [(t.account, _span(t)) for t in terms] if terms else [(doubt.account, whole)]
        ):
            for part in spans.common([whole], [span]):
                yield Remark(doubt.kind, account, part, doubt.evidence)

    def applied(self, days: ReadDays) -> Iterator[ReadDays]:
        """The batch by account. Each batch that it gives has an account's day at most once."""
        dated = np.array([name in self._terms for name in days.accounts])[days.account_index]
        if not dated.all():
            yield series.only(days, ~dated)
        if not dated.any():
            return
        days = series.only(days, dated)
        given = days.micro_kwh != NO_READ
        present = spans.of_mask(days, given)
        layers: list[dict[str, Term]] = []
        served: list[set[str]] = []
        for name, own in present.items():
            self._note_outside(self._terms[name], own)
            for term in self._terms[name]:
                free = (
                    n
                    for n, each in enumerate(layers)
                    if name not in each and term.account not in served[n]
                )
                if (n := next(free, len(layers))) == len(layers):
                    layers.append({})
                    served.append(set())
                layers[n][name] = term
                served[n].add(term.account)
        for layer in layers:
            within = spans.mask_of(days, {name: [_span(term)] for name, term in layer.items()})
            # A longer read belongs where it starts.
            keep = spans.whole_reads(within & given & (days.flags & CONTINUES == 0), days.flags)
            names = [layer[name].account if name in layer else name for name in days.accounts]
            reads, flags = np.where(keep, days.micro_kwh, NO_READ), days.flags * keep
            if keep.any():
                own_days = replace(days, accounts=names, micro_kwh=reads, flags=flags)
                yield series.only(own_days, spans.touched(keep))

    def _note_outside(self, terms: list[Term], given: spans.Spans) -> None:
        nearest = defaultdict(list)
        for span in spans.without(given, spans.merged(map(_span, terms))):
            nearest[max(sum(_span(term)[0] <= span[0] for term in terms) - 1, 0)].append(span)
        for n, own in nearest.items():
            evidence = f"{terms[n]}, so its other reads were not applied"
            self.outside.append(
                Remark("meter", terms[n].account, (own[0][0], own[-1][1]), evidence)
            )
