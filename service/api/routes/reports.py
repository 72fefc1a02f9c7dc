from typing import Annotated

from fastapi import Depends, Query, Response

from service.analysis.monthly_report import operations, workbook
from service.analysis.monthly_report.figures import MonthlyReport
from service.api.routes.documents import respond
from service.api.routing import App, Operator, file_responses, new_router
from service.base.records import Month
from service.files.spreadsheets import XLSX_MEDIA_TYPE

router = new_router("reports")


def _report(
    _: Operator,
    runtime: App,
    month: Month,
    by_participant: Annotated[bool, Query(description="If false, nobody is named.")] = True,
) -> MonthlyReport:
    with runtime.store.read() as snapshot:
        return operations.monthly_report(runtime, snapshot, month, by_participant=by_participant)


Report = Annotated[MonthlyReport, Depends(_report)]


@router.get("/reports/{month}")
def get_monthly_report(report: Report) -> MonthlyReport:
    """Each program's participants, kW, events, delivered energy and cost, as last settled."""
    return report


@router.get(
    "/reports/{month}/workbook", response_class=Response, responses=file_responses(XLSX_MEDIA_TYPE)
)
def get_monthly_report_workbook(report: Report) -> Response:
    return respond(workbook.download(report))
