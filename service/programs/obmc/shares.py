"""Which account a circuit's penalty is owed for."""

from collections.abc import Iterator

from service.programs.interface import Portion
from service.programs.obmc.circuits import Circuit
from service.programs.obmc.results import CircuitWorking
from service.programs.report import View

_RULE = "An OBMC penalty goes to the account whose meter measured the circuit in that event."


def portions(view: View, subject: Circuit, result: CircuitWorking) -> Iterator[Portion]:
    for event in result.events:
        yield Portion("obmc_penalty", _RULE, event.parts["obmc_penalty"], [event.account], [1])
