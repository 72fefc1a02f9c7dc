from pydantic import BaseModel

from service.api.routing import Anyone, App, Operator, new_router
from service.api.writes import Write
from service.base.records import Month
from service.billing import retariffing
from service.billing.retariffing import TariffChange, TariffPreview
from service.inputs.tariffs.book import Entry

router = new_router("tariffs")


class MonthTariff(BaseModel):
    month: str
    parameters: dict[str, Entry]


@router.get("/tariffs/{month}")
def get_tariff(_: Anyone, runtime: App, month: Month) -> MonthTariff:
    """Every parameter in force in the month, with its source and standing."""
    return MonthTariff(month=month, parameters=runtime.tariffs.for_month(month).entries)


@router.post("/tariffs")
def change_tariff(_: Operator, runtime: App, write: Write, body: TariffChange) -> TariffPreview:
    """Record tariff entries. With `dry_run`, this previews the money that they move."""
    write.replay_if_done()
    previewed = retariffing.preview(runtime, body)
    return write.reply(lambda change: retariffing.apply(change, body, previewed))
