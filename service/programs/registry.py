"""The list of programs, and what follows from it."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from service.base.records import Part
from service.inputs.events.records import CPP
from service.inputs.findings.thresholds import Checks
from service.inputs.tariffs.files import TariffFiles
from service.inputs.tariffs.parameters import General
from service.programs.cbp.program import CapacityBidding
from service.programs.cbp.results import ProductWorking
from service.programs.elrp.program import EmergencyLoadReduction
from service.programs.elrp.results import ElrpWorking
from service.programs.interface import AnyProgram
from service.programs.obmc.program import MandatoryCurtailment
from service.programs.obmc.results import CircuitWorking

PROGRAMS: tuple[AnyProgram, ...] = (
    CapacityBidding(),
    MandatoryCurtailment(),
    EmergencyLoadReduction(),
)


class Results(Part):
    """Each program's `results_field`. Statements are stored, so a new one needs a default."""

    products: list[ProductWorking]
    circuits: list[CircuitWorking]
    elrp: list[ElrpWorking] = Field(default_factory=list)


BY_NAME = {program.name: program for program in PROGRAMS}
BY_LINE_KIND = {kind: program for program in PROGRAMS for kind in program.line_kinds}
TITLES = {kind: program.line_kinds[kind].title for kind, program in BY_LINE_KIND.items()}
tariff_files = TariffFiles(General, Checks, *(program.terms for program in PROGRAMS))

if TYPE_CHECKING:
    EventProgram = str
    LineKind = str
    InputKind = str
else:
    EventProgram = Literal[*BY_NAME, CPP]
    LineKind = Literal[*BY_LINE_KIND]
    InputKind = Literal[
        *("tariff", "participant", "event", "exclusion", "reads", "upgrade"),
        *(kind for program in PROGRAMS for kind in program.fact_kinds),
    ]
