from service.access import audit
from service.access.callers import Caller
from service.paging import Page
from service.web.routing import Anyone, App, Operator, Pages, new_router

router = new_router("access")


@router.get("/key")
def get_key(caller: Anyone) -> Caller:
    """The calling key's name, role and participant."""
    return caller


@router.get("/changes")
def list_changes(_: Operator, runtime: App, paging: Pages) -> Page[audit.LoggedChange]:
    """Who changed what and when, latest first."""
    with runtime.store.read() as snapshot:
        return audit.listing(snapshot, paging)
