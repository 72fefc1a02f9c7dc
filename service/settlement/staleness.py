"""Which participants' statements no longer match their inputs, and why."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from service.base import pacific
from service.base.wording import some
from service.inputs.reads import hourly
from service.inputs.tariffs.book import Tariff
from service.settlement import versions
from service.settlement.portfolio import Gathered, Portfolio
from service.settlement.versions import Version
from service.store.change import Snapshot


@dataclass(frozen=True)
class State:
    """A participant's month as it stands now, beside its latest statement."""

    portfolio: Portfolio
    inputs_digest: str
    latest: Version | None
    stale: str | None
    """Why it must be settled again, if it must."""


@dataclass(frozen=True)
class Survey:
    revision: int
    states: list[State]
    warnings: list[str]


def survey(
    snapshot: Snapshot,
    tariff: Tariff,
    month: str,
    only: Collection[str] | None = None,
    until: datetime | None = None,
) -> Survey:
    """Everyone who has something to settle in the month, or once had."""
    inputs = Gathered(snapshot, tariff, month, only, until)
    latest = versions.latest(snapshot, month, only)
    portfolios = [inputs.portfolio(name) for name in sorted(inputs.participants | set(latest))]
    new_reads = _new_reads(snapshot, portfolios, latest)
    tariff_digest = versions.tariff_digest(tariff)
    states = []
    for portfolio in portfolios:
        digest, version = portfolio.digest(), latest.get(portfolio.participant)
        reasons = []
        if not version:
            reasons.append("first settlement")
        elif version.tariff_digest != tariff_digest:
            reasons.append("the tariff changed")
        elif version.inputs_digest != digest:
            ended = "an event ended, or " if version.until else ""
            reasons.append(f"{ended}nominations, events, exclusions or prices changed")
        if accounts := new_reads.get(portfolio.participant):
            reasons.append(f"reads changed for {some(accounts, 3)}")
        states.append(State(portfolio, digest, version, "; ".join(reasons) or None))
    return Survey(snapshot.revision, states, inputs.warnings)


def _new_reads(
    snapshot: Snapshot, portfolios: list[Portfolio], latest: dict[str, Version]
) -> dict[str, list[str]]:
    """By participant, its accounts with reads newer than its statement, in months it draws on."""
    behind = [
        (portfolio, version.revision, pacific.months(*span))
        for portfolio in portfolios
        if (version := latest.get(portfolio.participant))
        and version.revision < snapshot.inputs_revision
        and (span := portfolio.read_span())
    ]
    if not behind:
        return {}
    oldest = min(revision for _, revision, _ in behind)
    changed = {
        month: hourly.changed_since(snapshot, month, oldest)
        for month in {month for _, _, months in behind for month in months}
    }
    return {
        portfolio.participant: [
            account
            for account in portfolio.metered_accounts
            if any(changed[month].get(account, 0) > revision for month in months)
        ]
        for portfolio, revision, months in behind
        if any(changed[month] for month in months)
    }
