from service.api.routing import Anyone, App, Operator, Pages, new_router
from service.base.paging import Page
from service.inputs.access import audit
from service.inputs.access.callers import Caller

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
