"""The queue of findings: each one charted, and decided one by one or all at once."""

from dataclasses import replace
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Request, Response

from service.api.routing import App, Operator, Participant, Whose
from service.base.errors import Conflict, Refused
from service.base.paging import Serial
from service.base.records import parsed, validated
from service.inputs.findings import operations
from service.inputs.findings.beside import MOST_DAYS, beside_usual
from service.inputs.findings.decisions import Ruling, decide
from service.inputs.findings.operations import Filter
from service.inputs.findings.records import TITLES, Decision, Kind, Status
from service.portal import charts
from service.portal.desk.forms import NOT_SENT, Attempt, attempt
from service.portal.door import Form
from service.portal.pages import Cursor, Search, text_of
from service.portal.panels import Asking, add_to_menu, panel
from service.store.change import Change

router = APIRouter()
add_to_menu(55, "findings", "Reads", "participant", "operator")

_CHARTS = 10


class _Queue:
    def __init__(
        self,
        request: Request,
        caller: Participant,
        runtime: App,
        paging: Cursor,
        search: Search,
        status: Status | Literal["any"] = "open",
        kind: Kind | Literal[""] = "",
        participant: Whose = None,
        upload: Serial | None = None,
    ) -> None:
        self._request, self._runtime, self._paging = request, runtime, paging
        self._status = None if status == "any" else status
        with runtime.store.read() as snapshot:
            whose = caller.scope(snapshot, participant)
        self.wanted = Filter(
            participant=whose, account=search or None, kind=kind or None, upload=upload
        )

    def show(self, sent: Attempt) -> Response:
        paging, tariffs = replace(self._paging, limit=_CHARTS), self._runtime.tariffs
        with self._runtime.store.read() as snapshot:
            page = operations.listing(snapshot, paging, self.wanted, self._status)
            plots = {
                each.id: charts.doubt_plot(each, beside_usual(snapshot, tariffs, each))
                for each in page.items
            }
            return sent.show(
                self._request,
                "desk/findings.html",
                page=page,
                plots=plots,
                most_days=MOST_DAYS,
                titles=TITLES,
                status=self._status,
                open_count=operations.count(snapshot, self.wanted, "open"),
                latest=operations.last_id(snapshot),
            )


Queue = Annotated[_Queue, Depends()]


@router.get("/findings")
def findings_page(queue: Queue) -> Response:
    return queue.show(NOT_SENT)


@router.post("/findings")
def decide_findings(request: Request, _: Operator, queue: Queue, form: Form) -> Response:
    def work(change: Change) -> list[str]:
        decision = parsed(Decision, "decision", text_of(form, "decision"))
        ticked = [name.removeprefix("finding-") for name in form if name.startswith("finding-")]
        which: dict[str, object] = {"findings": ticked}
        if text_of(form, "every"):
            which = {"matching": queue.wanted}
            latest = parsed(Serial, "latest", text_of(form, "latest"))
            if operations.select(
                change, *queue.wanted.where(change), operations.open_after(latest), limit=1
            ):
                raise Conflict("more findings came in after the page was shown; look at them first")
        elif not ticked:
            raise Refused.at("", "choose the findings to decide")
        decide(
            change, validated(Ruling, "", **which, reason=text_of(form, "reason")).record, decision
        )
        return change.notes

    return queue.show(attempt(request, form, "decide findings", work, staged=True))


@panel("overview", "desk/findings_tile.html")
def _open_findings(asking: Asking) -> int:
    return operations.count(asking.snapshot, Filter(), "open")
