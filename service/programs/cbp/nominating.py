"""A participant's own nominations: submitting, replacing and withdrawing them by the deadline."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from decimal import Decimal

import sqlalchemy as sa
from pydantic import BaseModel, Field

from service.base import pacific
from service.base.errors import Refused
from service.base.paging import Page, Paging
from service.base.records import Id, Number, Placed, parsed
from service.base.wording import some
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.records import Enrollment
from service.inputs.enrollment.tables import enrollments
from service.inputs.tariffs.book import TariffBook
from service.programs.cbp import day_baselines, eligibility
from service.programs.cbp.records import HeldNomination, Nomination
from service.programs.cbp.tables import nominations, unproven_baselines
from service.programs.cbp.terms import Cbp
from service.store import bulk
from service.store.change import Change, Snapshot

_C = nominations.c


class Window(BaseModel):
    month: str
    deadline: date = Field(description="The last day to submit, change or withdraw, Pacific time.")
    open: bool
    nominated_kw: dict[str, Number] = Field(description="By product.")


def deadline(tariffs: TariffBook, month: str) -> date:
    if fault := eligibility.month_fault(tariffs, month):
        raise Refused.at("month", fault)
    lead = Cbp.of(tariffs.for_month(month)).nomination_lead_days
    return pacific.first_day(month) - lead * pacific.DAY


def open_months(tariffs: TariffBook, now: datetime) -> list[str]:
    """The months of the coming year that can still be nominated for."""
    today = pacific.day_of(now)
    coming = (pacific.add_months(pacific.month_of(today), n) for n in range(12))
    in_season = (month for month in coming if not eligibility.month_fault(tariffs, month))
    return [month for month in in_season if today <= deadline(tariffs, month)]


def _of(month: str, participant: str | None) -> list[sa.ColumnElement[bool]]:
    return [_C.month == month, *([_C.participant == participant] if participant else [])]


def window(
    snapshot: Snapshot, tariffs: TariffBook, month: str, participant: str | None, now: datetime
) -> Window:
    last = deadline(tariffs, month)
    totals = (
        sa.select(_C.product, sa.func.sum(_C.kw))
        .where(nominations.in_force(snapshot), *_of(month, participant))
        .group_by(_C.product)
        .order_by(_C.product)
    )
    kw: dict[str, Decimal] = dict(snapshot.connection.execute(totals).all())
    return Window(month=month, deadline=last, open=pacific.day_of(now) <= last, nominated_kw=kw)


def listing(
    snapshot: Snapshot,
    paging: Paging,
    month: str,
    participant: str | None = None,
    search: str | None = None,
) -> Page[HeldNomination]:
    matching = [_C.account.icontains(search, autoescape=True)] if search else []
    return nominations.page(snapshot, paging, *_of(month, participant), *matching)


def of_accounts(
    snapshot: Snapshot, month: str, participant: str, accounts: Collection[str]
) -> dict[str, HeldNomination]:
    among = nominations.among(snapshot, "account", accounts)
    return {
        row.account: row for row in nominations.select(snapshot, *_of(month, participant), among)
    }


def counts_by_month(snapshot: Snapshot, participant: str) -> dict[str, int]:
    """How many accounts it nominated, in each month that it nominated any."""
    own = nominations.in_force(snapshot), _C.participant == participant
    query = sa.select(_C.month, sa.func.count()).where(*own).group_by(_C.month)
    return dict(snapshot.connection.execute(query).all())


def candidates(
    snapshot: Snapshot, paging: Paging, month: str, participant: str, search: str
) -> Page[Enrollment]:
    """The accounts that it holds as the month begins: no other can be nominated."""
    c, first = enrollments.c, pacific.first_day(month)
    return enrollments.page(
        snapshot,
        paging,
        c.participant == participant,
        c.account.icontains(search, autoescape=True),
        enrollment.covers(first),
    )


def _check_deadline(change: Change, tariffs: TariffBook, month: str) -> None:
    if pacific.day_of(change.now) > (last := deadline(tariffs, month)):
        change.refuse("month", f"the deadline for {month} was the end of {last}, Pacific time")


def submit(
    change: Change,
    tariffs: TariffBook,
    participant: str,
    month: str,
    rows: Sequence[Placed[Nomination]],
    *,
    replace: bool,
    late_reason: str | None = None,
) -> None:
    """Add or change these nominations. With `replace`, withdraw the month's others.

    `late_reason` is the operator's, for accepting them after the deadline.
    """
    enrollment.participant(change, participant)
    if late_reason and pacific.day_of(change.now) > deadline(tariffs, month):
        change.note(
            f"accepted late from {participant}: {parsed(Id, 'reason', late_reason.strip())}"
        )
    else:
        _check_deadline(change, tariffs, month)
    for row in rows:
        if row.record.month != month:
            change.refuse(row.place, f"it is for {row.record.month}, not {month}")
    rows = [row for row in rows if row.record.month == month]
    accounts = {row.record.account for row in rows}
    if replace:
        others = ~nominations.among(change, "account", accounts)
        nominations.remove(change, *_of(month, participant), others)
    histories = enrollment.held_by(change, participant, accounts)
    held = eligibility.store_allowed(change, tariffs, rows, histories)
    _check_baselines(change, tariffs, month, held)
    unstated = [
        account
        for account, history in histories.items()
        if history[-1].customer_class is None or history[-1].peak_kw is None
    ]
    if unstated:
        change.warn("", f"no class or peak demand is on record, so unchecked, for {some(unstated)}")


def _check_baselines(
    change: Change, tariffs: TariffBook, month: str, held: Sequence[Placed[HeldNomination]]
) -> None:
    """A baseline is due on the deadline (Special Condition 5); before it, lacking one warns."""
    due, places = deadline(tariffs, month), {row.record.account: row.place for row in held}
    lacking = day_baselines.without_baseline(
        change, tariffs.for_month(month), sorted(places), month, due
    )
    if pacific.day_of(change.now) >= due:
        for account in lacking:
            change.refuse(places[account], f"account {account} has no valid baseline on {due}")
    elif lacking:
        change.warn(
            "", f"a valid baseline is due by {due}, and is not there yet for {some(lacking)}"
        )
        c = unproven_baselines.c
        known = set(change.connection.scalars(sa.select(c.account).where(c.month == month)))
        fresh = ((month, account) for account in lacking if account not in known)
        bulk.insert(change.connection, unproven_baselines, fresh)


def never_had_baseline(
    snapshot: Snapshot, tariffs: TariffBook, participant: str, month: str
) -> list[str]:
    """Its accounts that were accepted early, and whose reads give no baseline on the deadline."""
    unproven = sa.select(unproven_baselines.c.account).where(unproven_baselines.c.month == month)
    query = sa.select(_C.account).where(
        nominations.in_force(snapshot), *_of(month, participant), _C.account.in_(unproven)
    )
    if not (accounts := sorted(snapshot.connection.scalars(query))):
        return []
    due = deadline(tariffs, month)
    return day_baselines.without_baseline(snapshot, tariffs.for_month(month), accounts, month, due)


def withdraw(
    change: Change,
    tariffs: TariffBook,
    participant: str,
    month: str,
    accounts: Collection[str] = (),
    *,
    override_deadline: bool = False,
) -> None:
    """Withdraw these accounts' nominations, or with none named, the whole month's."""
    enrollment.participant(change, participant)
    if not override_deadline:
        _check_deadline(change, tariffs, month)
    where = _of(month, participant)
    if accounts:
        where.append(nominations.among(change, "account", accounts))
        for account in set(accounts) - {row.account for row in nominations.select(change, *where)}:
            change.refuse("account", f"{participant} has not nominated {account} for {month}")
    nominations.remove(change, *where)
