from collections.abc import Callable

from service.api.routing import App, Operator, new_router
from service.api.writes import Write, Writer
from service.base.paging import Page, whole
from service.base.records import Id, Month
from service.billing.review import operations, queue
from service.billing.review.operations import Approval, Hold, Release, Review
from service.billing.review.queue import Unsettled
from service.billing.state import Heading
from service.settlement.runtime import Runtime
from service.store.change import Change

router = new_router("review")


def _decide(
    runtime: Runtime, write: Writer, month: str, participant: str, work: Callable[[Change], None]
) -> Review:
    def decided(change: Change) -> Review:
        work(change)
        return operations.find(runtime, change, participant, month)

    return write.reply(decided)


@router.get("/reviews")
def list_held_statements(_: Operator, runtime: App) -> Page[Heading]:
    """The statements that wait for the operator, earliest month first."""
    with runtime.store.read() as snapshot:
        return whole(queue.held(runtime, snapshot))


@router.get("/unsettled")
def list_unsettled(_: Operator, runtime: App) -> Page[Unsettled]:
    """Events that can be billed to nobody, as when no participant held the account that day."""
    with runtime.store.read() as snapshot:
        return whole(queue.unsettled(runtime, snapshot))


@router.get("/statements/{month}/review")
def review_statement(_: Operator, runtime: App, month: Month, participant: Id) -> Review:
    """What the latest version would bill, why it is held, and what has been decided."""
    with runtime.store.read() as snapshot:
        return operations.find(runtime, snapshot, participant, month)


@router.post("/statements/{month}/hold")
def hold_statement(_: Operator, runtime: App, write: Write, month: Month, body: Hold) -> Review:
    """Stop the month's invoice and adjustments, whatever versions follow, until it is released."""
    return _decide(
        runtime, write, month, body.participant, lambda change: operations.hold(change, month, body)
    )


@router.post("/statements/{month}/release")
def release_statement(
    _: Operator, runtime: App, write: Write, month: Month, body: Release
) -> Review:
    """Lift the operator's own hold."""

    def release(change: Change) -> None:
        operations.release(change, month, body)

    return _decide(runtime, write, month, body.participant, release)


@router.post("/statements/{month}/approval")
def approve_statement(
    _: Operator, runtime: App, write: Write, month: Month, body: Approval
) -> Review:
    """Accept one version's holds. It is then issued like any other."""

    def approve(change: Change) -> None:
        operations.approve(runtime, change, month, body)

    return _decide(runtime, write, month, body.participant, approve)
