"""The operator vouches for a finding's reads, or makes a gap of them. Both need a staged change."""

from dataclasses import replace
from itertools import groupby
from typing import Self

from pydantic import Field, model_validator

from service.base.errors import NotFound
from service.base.paging import Serial
from service.base.records import Prose, Record, example
from service.base.wording import counted, some
from service.inputs.findings import operations
from service.inputs.findings.operations import Filter
from service.inputs.findings.records import Case, Decision
from service.inputs.reads import undoing
from service.store.change import Change


class Ruling(Record):
    model_config = example(findings=[12, 13], reason="The plant was closed for repairs")
    findings: list[Serial] = Field([], max_length=100_000)
    matching: Filter | None = Field(
        None, description="In place of a list: the open ones that match."
    )
    reason: Prose

    @model_validator(mode="after")
    def _names_some(self) -> Self:
        if bool(self.findings) == (self.matching is not None):
            raise ValueError("name the findings or say which match, but not both")
        return self


def _cases(change: Change, ruling: Ruling, decision: Decision) -> list[Case]:
    if ruling.matching is not None:
        if cases := operations.select(change, operations.OPEN, *ruling.matching.where(change)):
            return cases
        raise NotFound("no open finding matches")
    cases = operations.numbered(change, ruling.findings)
    if unknown := set(ruling.findings) - {case.id for case in cases}:
        raise NotFound(f"there is no finding {some(map(str, unknown))}")
    for case in cases:
        # Reads that were accepted by mistake can still be rejected.
        if case.status == decision or case.status not in {"open", "accepted"}:
            change.refuse(f"finding {case.id}", f"it is {case.status} already")
    return cases


def decide(change: Change, ruling: Ruling, decision: Decision) -> None:
    cases = _cases(change, ruling, decision)
    if change.problems:
        return
    decided = [
        replace(
            case,
            status=decision,
            decision=decision,
            reason=ruling.reason,
            decided_by=change.actor,
            decided_at=change.now,
        )
        for case in cases
    ]
    operations.save(change, decided)
    if decision == "rejected":
        for upload, own in groupby(sorted(cases, key=lambda c: c.upload), lambda c: c.upload):
            reason = f"rejected from upload {upload}: {ruling.reason}"
            undoing.void_spans(change, operations.left_of(own), reason, rejects=upload)
    numbers = some(f"{case.id}" for case in cases)
    change.note(f"{decision} {counted(len(cases), 'finding')} ({numbers}): {ruling.reason}")
