"""What a month has earned so far, from the inputs as they are now. Nothing is stored."""

from service.base.errors import Conflict
from service.settlement.compute import Failure, recompute
from service.settlement.portfolio import Basis
from service.settlement.runtime import Runtime
from service.settlement.statement import Statement
from service.store.change import Snapshot


def month_to_date(runtime: Runtime, snapshot: Snapshot, participant: str, month: str) -> Statement:
    tariff, now = runtime.tariffs.for_month(month), runtime.store.clock()
    result = recompute(runtime, Basis(participant, month, snapshot.revision, tariff, now))
    if isinstance(result, Failure):
        raise Conflict(f"{participant} cannot be settled for {month} yet: {result.message}")
    return result
