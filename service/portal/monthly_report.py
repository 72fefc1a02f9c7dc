"""The operator's monthly report."""

from dataclasses import replace

from fastapi import APIRouter, Request, Response

from service.analysis.monthly_report import operations, tables, workbook
from service.api.routes.documents import respond
from service.api.routes.reports import Report
from service.api.routing import App, Operator
from service.base import pacific
from service.base.records import Month
from service.portal import drawing
from service.portal.pages import PageNumber, Search, Slice, matches, render
from service.settlement import versions

router = APIRouter()


@router.get("/report")
def report_page(
    request: Request,
    _: Operator,
    runtime: App,
    search: Search,
    month: Month | None = None,
    page: PageNumber = 1,
) -> Response:
    """By default for the last month settled."""
    this_month = pacific.month_of(pacific.day_of(runtime.store.clock()))
    with runtime.store.read() as snapshot:
        months = versions.months(snapshot)
        report = operations.monthly_report(
            runtime, snapshot, month or max(months, default=this_month)
        )
    everyone = tables.participants(report)
    named = [row for row in everyone.rows if matches(search, str(row.cells["Participant"]))]
    found = Slice.of(named, page)
    is_whole = len(found.rows) == len(everyone.rows)
    return render(
        request,
        "monthly_report.html",
        report=report,
        months=sorted({*months, report.month, this_month}),
        programs=tables.programs(report),
        events=tables.events(report),
        participants=everyone if is_whole else replace(everyone, rows=found.rows, total=None),
        found=found,
        definitions=tables.DEFINITIONS,
        **drawing.HELPERS,
    )


@router.get("/report/download")
def download_report(report: Report) -> Response:
    return respond(workbook.download(report))
