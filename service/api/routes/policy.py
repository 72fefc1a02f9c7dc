from typing import Any

from pydantic import RootModel

from service.api.routing import App, Operator, new_router
from service.api.writes import Write
from service.base.paging import Page, whole
from service.base.records import example
from service.billing import payables
from service.inputs.policy import record
from service.inputs.policy.model import Policy
from service.inputs.policy.record import RecordedItem
from service.settlement.config import Standing

router = new_router("policy", "/policy")


class PolicyChange(RootModel[dict[str, Any]]):
    """Fields of the policy. Null restores one's default."""

    model_config = example(issuer="Example Power", total_limit_usd="50000")


@router.get("")
def get_policy(_: Operator, runtime: App) -> Standing:
    """The billing policy, and where the server that answers differs from the record."""
    return runtime.config.standing


@router.post("")
def set_policy(_: Operator, write: Write, body: PolicyChange) -> Policy:
    """Change the fields that are sent. Every running process picks them up."""
    return write.reply(lambda change: payables.set_policy(change, body.root))


@router.get("/history")
def list_policy_history(_: Operator, runtime: App) -> Page[RecordedItem]:
    """Each policy value and tariff entry ever recorded, with who and when."""
    with runtime.store.read() as snapshot:
        return whole(record.history(snapshot))
