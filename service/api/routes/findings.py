from service.api.routing import App, Operator, Pages, Participant, Whose, new_router
from service.api.writes import Write
from service.base.paging import Page, Serial
from service.base.records import Day, Id
from service.inputs.findings import operations
from service.inputs.findings.decisions import Ruling, decide
from service.inputs.findings.operations import Filter
from service.inputs.findings.records import Finding, Kind, Status
from service.store.change import Outcome

router = new_router("findings")


@router.get("/findings")
def list_findings(
    caller: Participant,
    runtime: App,
    paging: Pages,
    status: Status | None = None,
    participant: Whose = None,
    account: Id | None = None,
    kind: Kind | None = None,
    upload: Serial | None = None,
    first_day: Day | None = None,
    last_day: Day | None = None,
) -> Page[Finding]:
    """What the checks found in uploaded reads. A participant gets those on its own accounts."""
    with runtime.store.read() as snapshot:
        wanted = Filter(
            participant=caller.scope(snapshot, participant),
            account=account,
            kind=kind,
            upload=upload,
            first_day=first_day,
            last_day=last_day,
        )
        return operations.listing(snapshot, paging, wanted, status)


@router.get("/findings/{finding}")
def get_finding(caller: Participant, runtime: App, finding: Serial) -> Finding:
    with runtime.store.read() as snapshot:
        return operations.find(snapshot, finding, caller.participant)


@router.post("/findings/acceptances")
def accept_findings(_: Operator, write: Write, body: Ruling) -> Outcome:
    """Vouch for the reads, so that they hold nothing."""
    return write.outcome(lambda change: decide(change, body, "accepted"), staged=True)


@router.post("/findings/rejections")
def reject_findings(_: Operator, write: Write, body: Ruling) -> Outcome:
    """Make gaps of the reads."""
    return write.outcome(lambda change: decide(change, body, "rejected"), staged=True)
