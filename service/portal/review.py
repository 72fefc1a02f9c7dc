"""Review: what waits for the operator, and the page on which a statement is decided."""

from fastapi import APIRouter, Request, Response

from service.api.routing import App, Operator
from service.base.records import Id, Month
from service.billing.review import operations, queue
from service.billing.review.operations import Approval, Hold, Release
from service.portal.desk.forms import NOT_SENT, Attempt, Work, attempt_chosen, filled
from service.portal.door import Form
from service.portal.pages import PageNumber, Search, Slice, matches, render
from service.portal.panels import add_to_menu
from service.settlement.runtime import Runtime

router = APIRouter()
add_to_menu(5, "review", "Review", "operator")


@router.get("/review")
def review_queue(
    request: Request, _: Operator, runtime: App, search: Search, page: PageNumber = 1
) -> Response:
    with runtime.store.read() as snapshot:
        held, unsettled = queue.held(runtime, snapshot), queue.unsettled(runtime, snapshot)
    found = [each for each in held if matches(search, each.participant, each.month, *each.holds)]
    context = {"unsettled": unsettled, "differences": runtime.config.differences}
    return render(request, "control/queue.html", found=Slice.of(found, page), **context)


def _page(
    request: Request, runtime: Runtime, participant: str, month: str, sent: Attempt = NOT_SENT
) -> Response:
    actor = request.state.caller.actor
    with runtime.store.read() as snapshot:
        review = operations.find(runtime, snapshot, participant, month)
        obstacle = operations.obstacle(runtime, snapshot, participant, month, actor)
    return sent.show(request, "control/review.html", review=review, obstacle=obstacle)


@router.get("/statement/review")
def review_page(
    request: Request, _: Operator, runtime: App, participant: Id, month: Month
) -> Response:
    return _page(request, runtime, participant, month)


@router.post("/statement/review")
def decide(
    request: Request, _: Operator, runtime: App, form: Form, participant: Id, month: Month
) -> Response:
    whose = {"participant": participant}
    actions: dict[str, Work] = {
        "hold": lambda change: operations.hold(change, month, filled(form, Hold, **whose)),
        "release": lambda change: operations.release(change, month, filled(form, Release, **whose)),
        "approve": lambda change: operations.approve(
            runtime, change, month, filled(form, Approval, **whose)
        ),
    }
    sent = attempt_chosen(request, form, "statements", actions)
    return _page(request, runtime, participant, month, sent)
