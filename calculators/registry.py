"""The six rate calculators, by the names that commands and routes use."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from calculators.crs import dispatch, surcharge
from calculators.crs.inputs import CrsInput
from calculators.transmission import border_east, rate_design, revenue_requirement, tac, true_up
from calculators.transmission.border_east_inputs import BorderEastInput
from calculators.transmission.revenue_inputs import RevenueRequirementInput
from calculators.worksheet import Worksheet
from calculators.worksheet.inputs import Input


@dataclass(frozen=True)
class Calculator:
    name: str
    summary: str
    model: type[Input]
    calculate: Callable[[Any], Worksheet]
    """Takes an instance of `model`."""
    dispatch: Callable[[Any], Iterable[Sequence[object]]] | None = None
    """If it works hour by hour: a table of the hours."""


CALCULATORS = {
    calculator.name: calculator
    for calculator in [
        Calculator("tac", "CAISO's Transmission Access Charge", tac.TacInput, tac.calculate),
        Calculator(
            "revenue-requirement",
            "SDG&E's retail and wholesale transmission revenue requirement",
            RevenueRequirementInput,
            revenue_requirement.calculate,
        ),
        Calculator(
            "rate-design",
            "Energy and demand rates by customer class, with proofs of revenue",
            rate_design.RateDesignInput,
            rate_design.calculate,
        ),
        Calculator(
            "true-up",
            "Cost of service against recorded revenue, with interest",
            true_up.TrueUpInput,
            true_up.calculate,
        ),
        Calculator(
            "border-east",
            "The Citizens Border East Line rate and its monthly bills",
            BorderEastInput,
            border_east.calculate,
        ),
        Calculator(
            "crs",
            "The Direct Access Cost Responsibility Surcharge",
            CrsInput,
            surcharge.calculate,
            dispatch.hour_by_hour,
        ),
    ]
}
