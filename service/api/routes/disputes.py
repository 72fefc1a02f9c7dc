from service.api.routing import (
    App,
    Billing,
    Operator,
    Pages,
    Participant,
    ParticipantOrBilling,
    Whose,
    new_router,
)
from service.api.writes import Write
from service.base.paging import Page, Serial
from service.base.records import Month
from service.billing.disputes import adjustments, operations
from service.billing.disputes.records import (
    AdjustmentStatus,
    Closure,
    Dispute,
    ManualAdjustment,
    NewAdjustment,
    NewDispute,
    Reply,
    Status,
)
from service.billing.posting import Reason

router = new_router("disputes and manual adjustments")


@router.post("/invoices/{number}/disputes")
def open_dispute(caller: Participant, write: Write, number: int, body: NewDispute) -> Dispute:
    """Dispute a line, an event or an account of an invoice."""
    return write.reply(lambda change: operations.open_(change, number, body, caller.participant))


@router.get("/disputes")
def list_disputes(
    caller: ParticipantOrBilling,
    runtime: App,
    paging: Pages,
    status: Status | None = None,
    participant: Whose = None,
    invoice: Serial | None = None,
) -> Page[Dispute]:
    """The latest first."""
    with runtime.store.read() as snapshot:
        whose = caller.scope(snapshot, participant)
        return operations.listing(snapshot, paging, [status] if status else (), whose, invoice)


@router.get("/disputes/{dispute}")
def get_dispute(caller: ParticipantOrBilling, runtime: App, dispute: int) -> Dispute:
    with runtime.store.read() as snapshot:
        return operations.find(snapshot, dispute, caller.participant)


@router.post("/disputes/{dispute}/messages")
def answer_dispute(caller: Participant, write: Write, dispute: int, body: Reply) -> Dispute:
    """The operator's answer, or the participant's reply."""
    whose = caller.participant
    return write.reply(lambda change: operations.reply(change, dispute, body.text, whose))


@router.post("/disputes/{dispute}/closure")
def close_dispute(caller: Participant, write: Write, dispute: int, body: Closure) -> Dispute:
    """Decline it, uphold it with the adjustment that followed, or withdraw it."""
    return write.reply(lambda change: operations.close(change, dispute, body, caller.participant))


@router.post("/disputes/{dispute}/reopening")
def reopen_dispute(_: Operator, write: Write, dispute: int, body: Reply) -> Dispute:
    return write.reply(lambda change: operations.reopen(change, dispute, body.text))


@router.post("/invoices/{number}/adjustments")
def enter_adjustment(
    _: Operator, runtime: App, write: Write, number: int, body: NewAdjustment
) -> ManualAdjustment:
    """Adjust a line of the invoice's month by hand. No later settlement reverses it.

    It is issued at once, unless the policy has it wait for approval.
    """
    return write.reply(lambda change: adjustments.enter(runtime, change, number, body))


@router.get("/adjustments")
def list_adjustments(
    caller: Billing,
    runtime: App,
    paging: Pages,
    status: AdjustmentStatus | None = None,
    participant: Whose = None,
    month: Month | None = None,
) -> Page[ManualAdjustment]:
    """The manual ones, latest first, with who entered and who approved each."""
    with runtime.store.read() as snapshot:
        whose = caller.scope(snapshot, participant)
        return adjustments.listing(snapshot, paging, status, whose, month)


@router.post("/adjustments/{entry}/approval")
def approve_adjustment(_: Operator, runtime: App, write: Write, entry: int) -> ManualAdjustment:
    """Issue one that is waiting."""
    return write.reply(lambda change: adjustments.approve(runtime, change, entry))


@router.post("/adjustments/{entry}/withdrawal")
def withdraw_adjustment(_: Operator, write: Write, entry: int, body: Reason) -> ManualAdjustment:
    """Drop one that is waiting."""
    return write.reply(lambda change: adjustments.withdraw(change, entry, body.reason))
