"""Taking back a change of level, and making one in the portal."""

import pytest

from service.inputs.events import operations
from service.programs.obmc.levels import LevelChange, change_level
from service.settlement.retraction import Retraction, retract
from tests.support.circuits import mill, obmc
from tests.support.portal import Portal
from tests.support.worlds import when

FIRST, SECOND, THIRD = (f"OBMC-20100819T{time}" for time in (1000, 1400, 1500))


class Outage:
    """10% from 10:00 to 16:00 on 1,000 kW that is never cut: $600 an hour, or $900 at 15%."""

    def __init__(self, desk):
        self.desk = desk
        desk.load(mill(obmc("2010-08-19 10:00", 6)))
        desk.clock.set("2010-08-19 13:38")

    def do(self, work):
        with self.desk.store.write("test", "outage") as change:
            work(change)
        return change.outcome.warnings

    def level(self, event, level, **more):
        request = LevelChange(event=event, level=level, **more)
        return self.do(lambda change: change_level(change, self.desk.runtime.tariffs, request))

    def end(self, event, time):
        at = when(f"2010-08-19 {time}")
        return self.do(lambda change: operations.end_early(change, event, at))

    def cancel(self, event):
        return self.do(lambda change: operations.cancel(change, event))

    def retract(self, event):
        request = Retraction(table="events", key={"id": event}, reason="A mistake")
        return self.do(lambda change: retract(change, self.desk.runtime.tariffs, request))

    def owed(self):
        self.desk.clock.set("2010-09-01")
        return -sum(self.desk.amounts().values())


@pytest.fixture
def outage(desk):
    return Outage(desk)


@pytest.mark.parametrize("undo", [Outage.cancel, Outage.retract])
@pytest.mark.parametrize("end", [None, "2010-08-19T15:00", "2010-08-19T18:00"])
def test_the_first_event_runs_on_when_the_change_is_taken_back(outage, undo, end):
    outage.level(FIRST, 15, end=end)
    [warning] = undo(outage, SECOND)
    assert warning.startswith(f"event {FIRST}: it now runs until 2010-08-19 16:00")
    assert outage.owed() == 3600


def test_an_early_end_from_before_the_change_is_kept(outage):
    outage.end(FIRST, "15:00")
    outage.level(FIRST, 15)
    outage.cancel(SECOND)
    assert outage.owed() == 3000


def test_so_is_one_from_after_it(outage):
    outage.level(FIRST, 15)
    outage.desk.clock.set("2010-08-19 14:30")
    outage.end(SECOND, "14:30")
    outage.retract(SECOND)
    assert outage.owed() == 2700


def test_it_runs_only_until_a_later_change(outage):
    outage.level(FIRST, 15)
    outage.desk.clock.set("2010-08-19 14:40")
    assert outage.level(SECOND, 5) == []
    outage.retract(SECOND)
    assert outage.owed() == 3000 + 300
    outage.retract(THIRD)
    assert outage.owed() == 3600


def test_an_event_that_was_ended_on_its_own_stays_ended(outage):
    outage.end(FIRST, "14:00")
    outage.desk.load(events=[obmc("2010-08-19 14:00", 2, 15)])
    assert outage.cancel(SECOND) == [f"event {FIRST}: it stays ended at 2010-08-19 14:00"]
    assert outage.owed() == 2400


def test_ending_the_first_event_says_that_the_rest_still_stands(outage):
    outage.level(FIRST, 15)
    assert outage.end(FIRST, "13:30") == [f"event {SECOND}: it continued {FIRST}, and still stands"]
    assert outage.cancel(SECOND) == []
    assert outage.owed() == 2100


def test_the_portals_form(outage):
    portal = Portal(outage.desk)
    assert "Change the level" not in portal.participant("mill").get("/events").text
    operator = portal.visitor("operator")
    form = operator.get("/events").form(action="level") | {"event": FIRST}
    refused = operator.post("/events/level?month=2010-08", **form | {"level": "10"})
    assert (refused.status, "at 10% already" in refused.text) == (409, True)
    assert refused.form(action="level")["event"] == FIRST
    assert SECOND in operator.post("/events/level?month=2010-08", **form | {"level": "15"}).text
    assert outage.owed() == 2400 + 1800
