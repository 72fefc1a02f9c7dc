"""The rate calculators over HTTP. Each has its own routes, so each has its own schema."""

import json
from typing import Annotated, Any

from fastapi import Body, Query, Response
from pydantic import BaseModel, create_model

from calculators.registry import CALCULATORS, Calculator
from calculators.worksheet import Worksheet
from calculators.worksheet.comparison import Comparison
from calculators.worksheet.inputs import Input
from service.analysis.rate_calculators import operations
from service.analysis.rate_calculators.documents import ComparisonDocument, WorksheetDocument
from service.analysis.rate_calculators.output import MEDIA_TYPES, Format, render
from service.analysis.rate_calculators.reading import read_input
from service.api.routing import file_responses, new_router

router = new_router("calculators", "/calculators")

_Format = Annotated[Format, Query(description="An xlsx holds live formulas.")]
_FILES = file_responses(MEDIA_TYPES["csv"], MEDIA_TYPES["xlsx"])


class CalculatorSummary(BaseModel):
    name: str
    summary: str


@router.get("", operation_id="list_calculators")
def list_calculators() -> list[CalculatorSummary]:
    return [CalculatorSummary(name=c.name, summary=c.summary) for c in CALCULATORS.values()]


def _respond(result: Worksheet | Comparison, format: Format, stem: str) -> Response:
    download = {"Content-Disposition": f'attachment; filename="{stem}.{format}"'}
    headers = None if format == "json" else download
    return Response(render(result, format), media_type=MEDIA_TYPES[format], headers=headers)


def _add_routes(calculator: Calculator) -> None:
    name, identifier = calculator.name, calculator.name.replace("-", "_")
    sample = read_input(calculator, operations.example(name), name)
    shown = sample.model_dump(mode="json", exclude_unset=True)
    model: Any = calculator.model
    pair = create_model(f"{model.__name__}Pair", __base__=Input, before=model, after=model)

    def run(given: Any, format: _Format = "json") -> Response:
        return _respond(operations.calculate(name, given), format, name)

    def compare(given: Any, format: _Format = "json") -> Response:
        runs = (operations.calculate(name, each, when) for when, each in given)
        return _respond(operations.compare(*runs), format, f"{name}-comparison")

    def example() -> Response:
        return Response(json.dumps(shown), media_type=MEDIA_TYPES["json"])

    # The body's type is known only now, and FastAPI reads it from the annotation.
    run.__annotations__["given"] = Annotated[model, Body(examples=[shown])]
    compare.__annotations__["given"] = Annotated[
        pair, Body(examples=[{"before": shown, "after": shown}])
    ]
    router.post(
        f"/{name}",
        operation_id=f"calculate_{identifier}",
        summary=calculator.summary,
        response_model=WorksheetDocument,
        responses=_FILES,
    )(run)
    router.post(
        f"/{name}/compare",
        operation_id=f"compare_{identifier}",
        summary=f"Compare two runs of {name}, line by line",
        response_model=ComparisonDocument,
        responses=_FILES,
    )(compare)
    router.get(
        f"/{name}/example",
        operation_id=f"example_{identifier}",
        summary=f"An example input for {name}",
        response_model=dict[str, Any],
    )(example)


for _calculator in CALCULATORS.values():
    _add_routes(_calculator)
