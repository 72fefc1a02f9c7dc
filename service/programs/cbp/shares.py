"""Which accounts a product's lines are owed to, hour by hour."""

from collections.abc import Iterator

import numpy as np

from service.baselines import account_working, measure
from service.programs.cbp.products import NominatedProduct
from service.programs.cbp.results import ProductWorking
from service.programs.interface import Portion
from service.programs.report import View

_UNCALLED = "With no event, or no account that stands out, capacity goes by nominated kW."
_EARNED = (
    "An hour's capacity and energy payments go to the accounts that reduced load in it, by their "
    "reductions. CPP-D accounts get none of the energy on days when the tariff denies it to them."
)
_CHARGED = (
    "An hour's capacity penalty and energy shortfall go to the accounts that fell short of their "
    "own nominations in it, by their shortfalls."
)


def portions(view: View, subject: NominatedProduct, result: ProductWorking) -> Iterator[Portion]:
    assert view.snapshot is not None
    accounts, nominated_w = subject.accounts, subject.nominated_w
    if not result.events:
        yield Portion("capacity", _UNCALLED, result.full_amount, accounts, nominated_w)
    for event in result.events:
        call = view.calls[event.event]
        by_hour = account_working.reductions(view.snapshot, call).wh.T
        paid_for_energy = ~measure.mask(call.set_aside, accounts)
        for hour, reduction_wh in zip(event.hours, by_hour, strict=True):
            reduced, short = np.maximum(reduction_wh, 0), np.maximum(nominated_w - reduction_wh, 0)
            for kind, usd, earned_by in (
                ("capacity", hour.capacity_usd, reduced),
                ("energy", hour.energy_usd, reduced * paid_for_energy),
                ("energy_shortfall", hour.shortfall_usd, reduced),
            ):
                rule, weights = (_EARNED, earned_by) if usd > 0 else (_CHARGED, short)
                if usd and weights.any():
                    yield Portion(kind, rule, usd, accounts, weights.tolist())
                elif usd:
                    yield Portion(kind, _UNCALLED, usd, accounts, nominated_w)
