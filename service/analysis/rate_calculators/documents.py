"""The JSON of a worksheet and of a comparison."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from calculators.worksheet import Unit, Worksheet
from calculators.worksheet.comparison import Comparison
from service.base.records import WITH_PLACES

Figure = Annotated[Decimal, WITH_PLACES]


class _Document(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class WorksheetLine(_Document):
    number: int
    key: str
    section: str
    label: str
    value: Figure
    unit: Unit
    formula: str = Field(description="L7 stands for the line numbered 7.")
    source: str
    dates: dict[str, date] = Field(
        default={}, exclude_if=lambda dates: not dates, description="A bill's deadlines."
    )


class WorksheetDocument(_Document):
    title: str
    lines: list[WorksheetLine]
    warnings: list[str]


class ComparisonLine(_Document):
    """`before` or `after` is null for a line that only the other run has."""

    key: str
    label: str
    unit: Unit
    before: Figure | None
    after: Figure | None
    change: Figure | None


class ComparisonDocument(_Document):
    lines: list[ComparisonLine]
    warnings: list[str]


def document(result: Worksheet | Comparison) -> WorksheetDocument | ComparisonDocument:
    if isinstance(result, Worksheet):
        return WorksheetDocument.model_validate(result)
    return ComparisonDocument.model_validate(result)
