"""Keys for looking around the demo's portal."""

from service.inputs.access import keys
from service.jobs.demo import elrp, scenario
from service.jobs.demo.operations import ACTOR
from service.settlement.runtime import Runtime

_NAME = "demo {}"


def renew(runtime: Runtime) -> dict[str, str]:
    """A new key for the operator and each participant. An earlier demo's are revoked."""
    requests = {
        who: keys.KeyRequest(role="participant", name=_NAME.format(who), participant=who)
        for who in sorted([*scenario.PARTICIPANTS, elrp.PARTICIPANT])
    }
    requests["operator"] = keys.KeyRequest(role="operator", name=_NAME.format("operator"))
    names = {request.name for request in requests.values()}
    with runtime.store.write(ACTOR, "demo keys") as change:
        for key in keys.every(change):
            if key.name in names and not key.revoked_at:
                keys.revoke(change, key.id)
        return {who: keys.create(change, request)[1] for who, request in requests.items()}
