"""The rate calculators: edit or upload an input, and read or download its worksheet."""

import json
import tempfile
from pathlib import Path
from typing import Literal

from fastapi import APIRouter, Request, Response

from calculators.registry import CALCULATORS
from calculators.worksheet import Worksheet
from service.analysis.rate_calculators import operations, output
from service.analysis.rate_calculators.reading import is_table, read_input
from service.analysis.rate_calculators.series import SeriesFile
from service.base.errors import Problem, Refused
from service.portal.door import Form
from service.portal.pages import attachment, file_of, render, text_of
from service.portal.panels import add_to_menu

router = APIRouter()
add_to_menu(80, "calculators", "Calculators", "operator", "billing", "meter_feed")

_MOST_LINES = 3000
"""A longer worksheet is cut short on the page, and whole in its downloads."""


def _show(
    request: Request,
    name: str,
    text: str,
    sheet: Worksheet | None = None,
    faults: tuple[Problem, ...] = (),
) -> Response:
    return render(
        request,
        "calculator.html",
        422 if faults else 200,
        calculator=operations.find(name),
        text=text,
        sheet=sheet,
        most=_MOST_LINES,
        shown=output.shown,
        faults=faults,
    )


@router.get("/calculators")
def calculators(request: Request) -> Response:
    return render(request, "calculators.html", calculators=CALCULATORS.values())


@router.get("/calculator")
def calculator(request: Request, name: str) -> Response:
    return _show(request, name, operations.example(name))


@router.post("/calculator")
def calculate(
    request: Request, form: Form, name: str, format: Literal["csv", "xlsx", "hours"] | None = None
) -> Response:
    """A chosen file takes the text's place or, if it is a table, holds the series that it names."""
    text, place = text_of(form, "input"), "input"
    content: bytes | str = text
    with tempfile.TemporaryDirectory(prefix="negawatt-") as folder:
        table = None
        if chosen := file_of(form):
            uploaded, called = chosen[0].file.read(), chosen[1]
            if is_table(uploaded, called):
                table = SeriesFile(Path(folder, "upload"), called)
                table.path.write_bytes(uploaded)
            else:
                content, place = uploaded, called
                text = uploaded.decode(json.detect_encoding(uploaded), errors="replace")
        try:
            given = read_input(operations.find(name), content, place, table)
            if format == "hours":
                hours = operations.dispatch_csv(name, given, place)
                return attachment(hours, f"{name}-dispatch.csv", output.MEDIA_TYPES["csv"])
            sheet = operations.calculate(name, given, place)
        except Refused as refusal:
            return _show(request, name, text, faults=refusal.problems)
    if not format:
        return _show(request, name, text, sheet)
    return attachment(output.render(sheet, format), f"{name}.{format}", output.MEDIA_TYPES[format])
