from service.api.routing import App, Operator, Pages, new_router
from service.api.writes import WriteForReal
from service.base.paging import Page
from service.jobs.nightly import history
from service.jobs.nightly.history import Run
from service.jobs.nightly.operations import run_nightly

router = new_router("nightly job", "/runs")


@router.get("")
def list_runs(_: Operator, runtime: App, paging: Pages) -> Page[Run]:
    """The nightly job's history, latest first."""
    with runtime.store.read() as snapshot:
        return history.listing(snapshot, paging)


@router.post("")
def start_run(caller: Operator, runtime: App, write: WriteForReal) -> Run:
    """Run the nightly job now, and answer when it has finished."""
    write.replay_if_done()
    run = run_nightly(runtime, caller.actor)
    return write.reply(lambda _: run)


@router.get("/{run}")
def get_run(_: Operator, runtime: App, run: int) -> Run:
    with runtime.store.read() as snapshot:
        return history.find(snapshot, run)
