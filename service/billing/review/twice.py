"""An event that only one participant pays for must not stand billed to two."""

from collections.abc import Iterator

from service.billing import ledger
from service.programs.interface import Result
from service.programs.registry import PROGRAMS
from service.settlement import versions
from service.settlement.statement import Statement
from service.store.change import Snapshot


def _priced(result: Result) -> set[tuple[str, str]]:
    return {(result.subject, each.event) for each in result.events if any(each.parts.values())}


def billed_to_another(snapshot: Snapshot, statement: Statement) -> Iterator[str]:
    """As when a subject's payer is corrected. It clears once the other's adjustment is issued."""
    for program in (each for each in PROGRAMS if each.has_one_payer):
        for result in filter(_priced, statement.results(program)):
            naming = ledger.naming(snapshot, statement.month, result.subject)
            last = {each.participant: each.statement_version for each in naming}
            last.pop(statement.participant, None)
            found = (versions.find(snapshot, who, statement.month, n) for who, n in last.items())
            billed = (versions.statement_of(snapshot, each).results(program) for each in found)
            if any(_priced(result) & _priced(other) for own in billed for other in own):
                yield f"{program.noun} {result.subject} is still billed to another participant"
