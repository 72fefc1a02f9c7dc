"""An export's findings. Its reads alone show neither their files, their history nor a decision."""

from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from service.base.errors import Refused
from service.base.records import problems_of
from service.inputs.findings import operations
from service.inputs.findings.records import Case, Finding
from service.inputs.findings.tables import findings
from service.store.database import Store

FILE = "findings.json"


def dumped(named: list[Finding]) -> bytes:
    return TypeAdapter(list[Finding]).dump_json(named, indent=2)


def adopt(scratch: Store, path: Path) -> None:
    """Put them in place of those that importing the folder raised."""
    try:
        named = TypeAdapter(list[Finding]).validate_json(path.read_bytes())
    except ValidationError as error:
        raise Refused(problems_of(error, path.name)) from None
    with scratch.write("scratch", "adopt findings", staged=True) as change:
        change.connection.execute(findings.delete())
        operations.save(change, list({each.id: Case.of(each) for each in named}.values()))
        change.note(f"findings: {len(named):,} adopted")
