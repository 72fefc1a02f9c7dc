"""Participants share chunks, and must not share anything else."""

import pytest

from service.base.errors import Unavailable
from service.inputs.reads.tables import hourly_months
from service.settlement.compute import compute
from service.settlement.staleness import survey
from tests.support.worlds import account, event, gas, level, nomination, simple, when


def with_neighbour():
    """rival's shop is in acme's product. It draws 40 kW, and 30 kW in the event."""
    world = simple()
    world["accounts"].append(account("shop", "rival"))
    world["nominations"].append(nomination("shop", 10))
    world["reads"]["shop"] = level("2010-06-20", "2010-08-20", 40)
    world["reads"]["shop"] |= level("2010-08-17 13:00", "2010-08-17 17:00", 30)
    return world


def reductions(statement, event=0):
    return [hour.reduction_kwh for hour in statement.products[0].events[event].hours]


def test_gaps_are_told_only_to_their_own_participant(desk):
    world = with_neighbour()
    del world["reads"]["shop"][when("2010-08-17 14:15")]
    desk.load(world)
    acme, rival = desk.settle().statements
    assert (reductions(acme), reductions(rival)) == ([100] * 4, [10, 0, 10, 10])
    assert (acme.warnings, acme.coverage.measured, acme.coverage.periods) == ([], 4, 4)
    assert (rival.coverage.accounts_missing_data, rival.coverage.measured) == (["shop"], 3)


def test_a_walk_past_gaps_skips_no_day_between_two_events(lite):
    """Gaps on August 26 and 27 take the later event's baseline back to the 13th, at 140 kW."""
    world = with_neighbour()
    world["events"] = [event("2010-08-03 13:00", 4), event("2010-08-31 13:00", 4)]
    world["gas_prices"] = [gas("2010-08-03"), gas("2010-08-31")]
    reads = level("2010-06-20", "2010-09-01", 40) | level("2010-08-13", "2010-08-14", 140)
    del reads[when("2010-08-26 08:00")], reads[when("2010-08-27 08:00")]
    world["reads"]["shop"] = reads
    lite.load(world)
    assert reductions(lite.settle().statements[1], event=1) == [10] * 4


def test_a_damaged_row_stops_only_its_participant(desk):
    desk.load(with_neighbour())
    with desk.store.write("test", "damage") as change:
        damage = hourly_months.update().where(hourly_months.c.account == "store")
        change.connection.execute(damage.values(load_wh=b"\1\2\3\4"))
    settled = desk.settle()
    assert [failure.participant for failure in settled.failures] == ["acme"]
    assert [reductions(statement) for statement in settled.statements] == [[10] * 4]


def test_a_database_that_is_behind_is_not_settled_from(lite):
    lite.load(simple())
    tariff = lite.runtime.tariffs.for_month("2010-08")
    with lite.store.read() as snapshot:
        portfolios = [state.portfolio for state in survey(snapshot, tariff, "2010-08").states]
    with pytest.raises(Unavailable, match="without revision 2"):
        compute(lite.runtime, tariff, 2, portfolios)
