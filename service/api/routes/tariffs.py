from pydantic import BaseModel

from service.api.routing import Anyone, App, new_router
from service.base.records import Month
from service.inputs.tariffs.book import Entry

router = new_router("tariffs")


class MonthTariff(BaseModel):
    month: str
    parameters: dict[str, Entry]


@router.get("/tariffs/{month}")
def get_tariff(_: Anyone, runtime: App, month: Month) -> MonthTariff:
    """Every parameter in force in the month, with its source and standing."""
    return MonthTariff(month=month, parameters=runtime.tariffs.for_month(month).entries)
