"""Which accounts ELRP's payment is owed to, event by event."""

from collections.abc import Iterator

import numpy as np

from service.baselines import account_working
from service.programs.elrp.groups import EnrolledAccounts
from service.programs.elrp.results import KIND, ElrpWorking
from service.programs.interface import Portion
from service.programs.report import View

_RULE = (
    "An ELRP event's payment goes to the accounts that reduced load over it, by their reductions "
    "in the hours that count."
)


def portions(view: View, subject: EnrolledAccounts, result: ElrpWorking) -> Iterator[Portion]:
    assert view.snapshot is not None
    for event in result.events:
        if event.payment_usd:
            call = view.calls[event.event]
            reduction_wh = account_working.reductions(view.snapshot, call).wh.sum(axis=1)
            weights = np.maximum(reduction_wh, 0).tolist()
            yield Portion(KIND, _RULE, event.payment_usd, call.accounts, weights)
