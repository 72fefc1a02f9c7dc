from fastapi import Response
from pydantic import Field

from service.analysis.cbp.advice import Advice, advise
from service.analysis.cbp.what_if import Edit, WhatIf, what_if
from service.api.routes.analysis import OR_CSV, Format, csv_file
from service.api.routing import App, Participant, Whose, new_router
from service.base.records import Month, Record, example

router = new_router("analysis")


class Edits(Record):
    model_config = example(edits=[{"product": "DA-1-4", "kw": "90", "day_of_adjustment": True}])
    edits: list[Edit] = Field([], max_length=100, description="Applied in order.")


@router.post("/what-ifs/{month}")
def try_nominations(
    caller: Participant, runtime: App, month: Month, body: Edits, participant: Whose = None
) -> WhatIf:
    """What a past month would have paid under other nominations. Nothing is stored."""
    with runtime.store.read() as snapshot:
        whose = caller.one(snapshot, participant)
    return what_if(runtime, whose, month, body.edits)


@router.get("/advice/{month}", response_model=Advice, responses=OR_CSV)
def get_advice(
    caller: Participant,
    runtime: App,
    month: Month,
    participant: Whose = None,
    format: Format = "json",
) -> Advice | Response:
    """Each product's kW and each account's adjustment. As CSV, it is a file of nominations."""
    with runtime.store.read() as snapshot:
        found = advise(runtime, snapshot, caller.one(snapshot, participant), month)
    return csv_file(found.as_csv(), f"advice-{month}.csv") if format == "csv" else found
