"""Putting accounts into the program, and taking them out."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date

from service.base import pacific
from service.base.records import Placed
from service.base.wording import counted
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.records import Enrollment
from service.inputs.tariffs.book import TariffBook
from service.programs.elrp import events
from service.programs.elrp.records import (
    ElrpEnrollment,
    ElrpWithdrawal,
    NewElrpEnrollment,
    Overlap,
)
from service.programs.elrp.tables import enrolled, overlaps
from service.store.change import Change, Snapshot


def _by_account(snapshot: Snapshot, accounts: Collection[str]) -> dict[str, list[ElrpEnrollment]]:
    found = defaultdict(list)
    for row in enrolled.select(snapshot, enrolled.among(snapshot, "account", accounts)):
        found[row.account].append(row)
    return found


def _faults(
    tariffs: TariffBook, row: ElrpEnrollment, history: Sequence[Enrollment]
) -> Iterator[str]:
    """Why the program does not allow it, on the facts that the account's enrollments state."""
    if not history:
        yield f"account {row.account} is not enrolled with any participant"
    classes = {each.customer_class for each in enrollment.during(history, row.first, row.last)}
    for kind in events.terms_on(tariffs, row.first).closed_to:
        if kind in classes:
            yield f"account {row.account} is {kind}, and ELRP is closed to {kind} accounts"


def _term(row: ElrpEnrollment) -> str:
    ends = ("from", row.enrolled_from), ("through", row.enrolled_through)
    return " ".join(f"{word} {day}" for word, day in ends if day) or "with no dates"


def record(change: Change, tariffs: TariffBook, rows: Sequence[Placed[ElrpEnrollment]]) -> None:
    """Store enrollments of any date. One with the same account and start is a correction."""
    given = enrolled.resolve(change, rows)
    fresh = set(enrolled.put(change, [row.record for row in given]))
    accounts = {row.account for row in fresh}
    histories, stored = enrollment.by_account(change, accounts), _by_account(change, accounts)
    for row in (row for row in given if row.record in fresh):
        new = row.record
        for fault in _faults(tariffs, new, histories.get(new.account, [])):
            change.refuse(row.place, fault)
        for other in stored[new.account]:
            if other != new and other.first <= new.last and new.first <= other.last:
                clash = f"account {new.account} has another ELRP enrollment, {_term(other)}"
                change.refuse(row.place, clash)
        if new.first > events.terms_on(tariffs, new.first).last_day:
            change.warn(row.place, str(events.term_fault(tariffs, new.first)))


def check_accounts(change: Change, tariffs: TariffBook, accounts: Collection[str]) -> None:
    earlier = enrolled.c.added_in < change.revision
    standing = enrolled.select(change, enrolled.among(change, "account", accounts), earlier)
    histories = enrollment.by_account(change, {row.account for row in standing})
    for row in standing:
        for fault in _faults(tariffs, row, histories.get(row.account, [])):
            place = f"the ELRP enrollment of {row.account}"
            change.refuse(place, f"{fault}; end or retract that enrollment first")


def _holds(history: Sequence[Enrollment], participant: str | None, day: date) -> bool:
    """The operator, who is no participant, may act for any account."""
    return participant is None or enrollment.holder(history, day, day) == participant


def _warn_of_past_events(change: Change, spans: Collection[tuple[date, date]]) -> None:
    called = events.between(change, pacific.FIRST_DAY, pacific.day_of(change.now))
    if past := [e for e in called if any(first <= e.day <= last for first, last in spans)]:
        reached = f"{counted(len(past), 'event')} already called"
        change.warn("ELRP", f"this reaches back over {reached}, so past amounts may change")


def enroll(
    change: Change,
    tariffs: TariffBook,
    rows: Sequence[Placed[NewElrpEnrollment]],
    participant: str | None = None,
) -> None:
    """A participant enrolls its own accounts from tomorrow on, so it cannot choose its events."""
    tomorrow = pacific.day_of(change.now) + pacific.DAY
    histories = enrollment.by_account(change, {row.record.account for row in rows})
    allowed = []
    for row in rows:
        new = ElrpEnrollment(**row.record.model_dump())
        if not _holds(histories.get(new.account, []), participant, new.first):
            change.refuse(row.place, f"you have no account {new.account} on {new.first}")
        elif participant and new.first < tomorrow:
            change.refuse(row.place, f"only the operator can enroll from before {tomorrow}")
        else:
            allowed.append(Placed(row.place, new))
    record(change, tariffs, allowed)
    if change.outcome.counts and change.inputs_revision == change.revision:
        _warn_of_past_events(change, {(row.record.first, row.record.last) for row in allowed})


def withdraw(change: Change, request: ElrpWithdrawal, participant: str | None = None) -> None:
    """End the accounts' enrollments on a day, and drop any that would begin after it."""
    through, today = request.enrolled_through, pacific.day_of(change.now)
    if participant and through < today:
        change.refuse("enrolled_through", f"only the operator can end one before {today}")
        return
    histories = enrollment.by_account(change, request.accounts)
    stored, ending = _by_account(change, request.accounts), []
    for account in dict.fromkeys(request.accounts):
        history = histories.get(account, [])
        own = [
            row
            for row in stored[account]
            if row.last > through and _holds(history, participant, max(row.first, through))
        ]
        if not own:
            change.refuse("accounts", f"account {account} has no ELRP enrollment after {through}")
        ending += own
    begun = [row for row in ending if row.first <= through]
    enrolled.put(change, [row.model_copy(update={"enrolled_through": through}) for row in begun])
    for row in ending:
        if row.first > through:
            key = enrolled.c.account == row.account, enrolled.c.enrolled_from == row.enrolled_from
            enrolled.remove(change, *key)
    _warn_of_past_events(
        change, {(max(row.first, through + pacific.DAY), row.last) for row in ending}
    )


def record_overlaps(change: Change, tariffs: TariffBook, rows: Sequence[Placed[Overlap]]) -> None:
    known = _by_account(change, {row.record.account for row in rows})
    for row in rows:
        if row.record.account not in known:
            change.refuse(row.place, f"account {row.record.account} is not enrolled in ELRP")
    overlaps.put(change, [row.record for row in overlaps.resolve(change, rows)])
