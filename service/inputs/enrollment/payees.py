"""Who is paid under a participant's id. No amount depends on it, so it may change freely."""

from collections import defaultdict
from collections.abc import Sequence

from service.base.records import Placed
from service.base.wording import some
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.records import Details, Payee
from service.inputs.enrollment.tables import payees
from service.store.change import Change, Snapshot


def of(snapshot: Snapshot, participant: str) -> Payee:
    """Its details now, which are empty until some are given."""
    found = payees.select(snapshot, payees.c.participant == participant)
    return found[0] if found else Payee(participant=participant)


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


def amend(change: Change, participant: str, details: Details) -> Payee:
    enrollment.participant(change, participant)
    payee = Payee(participant=participant, **details.model_dump(exclude_unset=True))
    record(change, [Placed(participant, payee)])
    return of(change, participant)
