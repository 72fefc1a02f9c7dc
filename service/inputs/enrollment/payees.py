"""Who is paid under a participant's id. No amount depends on it, so it may change freely."""

from collections import defaultdict
from collections.abc import Sequence

import sqlalchemy as sa

from service.base.paging import Page, Paging
from service.base.records import Placed
from service.base.wording import some
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.records import Details, ParticipantRow, Payee
from service.inputs.enrollment.tables import participants, payees
from service.store.change import Change, Snapshot


def of(snapshot: Snapshot, participant: str) -> Payee:
    """Its details now, which are empty until some are given."""
    found = payees.select(snapshot, payees.c.participant == participant)
    return found[0] if found else Payee(participant=participant)


def listing(snapshot: Snapshot, paging: Paging, search: str = "") -> Page[ParticipantRow]:
    """`search` is part of an id, a legal name or a vendor number."""
    c, where = payees.c, []
    if search:
        named = (
            each.icontains(search, autoescape=True) for each in (c.legal_name, c.vendor_number)
        )
        found = sa.select(c.participant).where(payees.in_force(snapshot), sa.or_(*named))
        own = participants.c.participant
        where.append(own.icontains(search, autoescape=True) | own.in_(found))
    page = participants.page(snapshot, paging, *where)
    among = payees.among(snapshot, "participant", [each.participant for each in page.items])
    details = {each.participant: dict(each) for each in payees.select(snapshot, among)}
    rows = [ParticipantRow(**dict(each) | details.get(each.participant, {})) for each in page.items]
    return Page(items=rows, next_cursor=page.next_cursor)


def record(change: Change, rows: Sequence[Placed[Payee]]) -> None:
    """A detail that a row leaves out stays as it is, and one that is None is cleared."""
    stated = [row for row in rows if row.record.model_fields_set - {"participant"}]
    changed = payees.put(change, [row.record for row in payees.resolve(change, stated)])
    numbers = {payee.vendor_number for payee in changed if payee.vendor_number}
    if not numbers:
        return
    sharing = defaultdict(list)
    for payee in payees.select(change, payees.among(change, "vendor_number", numbers)):
        sharing[payee.vendor_number].append(payee.participant)
    for number, names in sharing.items():
        if len(names) > 1:
            change.warn(f"vendor number {number}", f"it is shared by {some(names)}")


def enroll(change: Change, row: ParticipantRow) -> None:
    enrollment.enroll_participant(change, row.holder)
    record(change, [Placed(row.participant, row.payee)])


def amend(change: Change, participant: str, details: Details) -> Payee:
    enrollment.participant(change, participant)
    payee = Payee(participant=participant, **details.model_dump(exclude_unset=True))
    record(change, [Placed(participant, payee)])
    return of(change, participant)
