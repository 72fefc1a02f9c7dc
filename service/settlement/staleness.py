"""Which participants' statements no longer match their inputs, and why."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from service.base import pacific
from service.base.wording import some
from service.inputs.findings import operations as findings
from service.inputs.reads import hourly
from service.inputs.tariffs.book import Tariff
from service.settlement import versions
from service.settlement.portfolio import Gathered, Portfolio
from service.settlement.versions import Version
from service.store.change import Snapshot

UPGRADED = "negawatt was upgraded"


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
    unsettled: list[str]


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
    new_reads = _newer(hourly.changed_since, snapshot, portfolios, latest)
    new_findings = _newer(findings.changed_since, snapshot, portfolios, latest)
    tariff_digest = versions.tariff_digest(tariff)
    outdated = [
        version
        for version in latest.values()
        if version.is_by_earlier_rules or version.tariff_digest != tariff_digest
    ]
    causes = dict(_outdated_by(snapshot, tariff, outdated))
    # Their stored digests are of another form, or of another tariff's reach.
    restated = {
        name: each.digest() for name, each in as_settled(snapshot, tariff, outdated).items()
    }
    states = []
    for portfolio in portfolios:
        name, digest = portfolio.participant, portfolio.digest()
        version, reasons = latest.get(name), [causes[name]] if name in causes else []
        if not version:
            reasons.append("first settlement")
        elif restated.get(name, version.inputs_digest) != digest:
            ended = "an event ended, or " if version.until else ""
            reasons.append(f"{ended}inputs other than reads changed")
        if accounts := new_reads.get(name):
            reasons.append(f"reads changed for {some(accounts, 3)}")
        elif accounts := new_findings.get(name):
            reasons.append(f"findings changed for {some(accounts, 3)}")
        states.append(State(portfolio, digest, version, "; ".join(reasons) or None))
    return Survey(snapshot.revision, states, inputs.warnings, inputs.unsettled)


def _outdated_by(
    snapshot: Snapshot, tariff: Tariff, outdated: Sequence[Version]
) -> Iterator[tuple[str, str]]:
    """Parameters that an upgrade adds are no change of tariff."""
    samples = {each.tariff_digest: each for each in outdated if each.is_by_earlier_rules}
    changed = {
        digest: tariff.changes_from(versions.tariff_of(snapshot, sample))
        for digest, sample in samples.items()
    }
    for version in outdated:
        if not version.is_by_earlier_rules:
            yield version.participant, "the tariff changed"
        elif changed[version.tariff_digest]:
            yield version.participant, f"{UPGRADED}; the tariff changed"
        else:
            yield version.participant, UPGRADED


def as_settled(
    snapshot: Snapshot, tariff: Tariff, stored: Iterable[Version]
) -> dict[str, Portfolio]:
    """The inputs of these versions of one month, as today's rules and this tariff see them."""
    alike = defaultdict(list)
    for version in stored:
        alike[version.month, version.revision, version.until].append(version.participant)
    found: dict[str, Portfolio] = {}
    for (month, revision, until), names in alike.items():
        then = Gathered(snapshot.as_of(revision), tariff, month, names, until)
        found |= {name: then.portfolio(name) for name in filter(then.knows, names)}
    return found


def unsettled(snapshot: Snapshot, tariff: Tariff, month: str) -> list[str]:
    """What the month has that can be billed to nobody."""
    return Gathered(snapshot, tariff, month, only=()).unsettled


def _newer(
    changed_since: Callable[[Snapshot, str, int], dict[str, int]],
    snapshot: Snapshot,
    portfolios: list[Portfolio],
    latest: dict[str, Version],
) -> dict[str, list[str]]:
    """By participant, its accounts with changes newer than its statement, in months it draws on."""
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
        month: changed_since(snapshot, month, oldest)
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
