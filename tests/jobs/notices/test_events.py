"""Events and deadlines leave their notices, for those whom they concern and no others."""

from datetime import date

import pytest

from service.base.errors import Refused
from service.inputs.events import operations as events
from service.jobs.nightly.operations import run_nightly
from service.programs.obmc.levels import LevelChange, change_level
from service.settlement.retraction import (
    Retraction,
    retract,
)
from tests.support import processes, worlds
from tests.support.notices import call, inbox, said
from tests.support.worlds import account, event, nomination, plan


def night(desk, time):
    desk.clock.set(time)
    return run_nightly(desk.runtime, "test")


def portfolio(desk):
    """acme and rival each have a product and a circuit. Only rival is on CPP-D."""
    desk.load(
        accounts=[account("store"), account("mill", "rival"), account("shop", "rival", cpp_d=True)],
        nominations=[
            nomination("store", month="2010-09"),
            nomination("mill", product="DO-1-4", month="2010-09"),
        ],
        obmc_plans=[plan("C-1", "store"), plan("C-hidden", "mill")],
    )


def test_an_event_is_called_changed_ended_and_cancelled(desk):
    portfolio(desk)
    first, second = call(desk, "2010-09-02 13:00", 3), call(desk, "2010-09-03 14:00", 2, test=True)
    desk.load(events=[event("2010-09-02 13:00", 4)])
    desk.load(events=[event("2010-09-02 13:00", 4)])
    desk.clock.set("2010-09-02 15:00")
    with desk.store.write("test", "end") as change:
        events.end_early(change, first)
    with desk.store.write("test", "cancel") as change:
        events.cancel(change, second)
    assert [(each.type, each.summary, each.data["event"]) for each in inbox(desk, "acme")] == [
        ("event.called", "CBP DA-1-4 event called: Thu Sep 2, 13:00 to 16:00.", first),
        ("event.called", "CBP DA-1-4 test event called: Fri Sep 3, 14:00 to 16:00.", second),
        ("event.changed", "CBP DA-1-4 event changed: Thu Sep 2, 13:00 to 17:00.", first),
        ("event.ended", "CBP DA-1-4 event ended early: Thu Sep 2, 13:00 to 15:00.", first),
        ("event.cancelled", "CBP DA-1-4 test event cancelled: Fri Sep 3, 14:00 to 16:00.", second),
    ]
    assert said(desk, "operator") == said(desk, "acme")
    assert [said(desk, who) for who in ("rival", "billing", "meter_feed")] == [[], [], []]


def test_a_participant_is_told_only_its_own_part_of_an_event(lite):
    portfolio(lite)
    called = call(lite, "2010-09-02 13:00", 1, "OBMC", level=10, circuits=["C-1", "C-hidden"])
    call(lite, "2010-09-03 11:00", 7, "CPP")
    with lite.store.write("test", "retract") as change:
        request = Retraction(table="events", key={"id": called}, reason="a slip")
        retract(change, lite.runtime.tariffs, request)
    assert said(lite, "acme") == [
        f"OBMC event {what}: Thu Sep 2, 13:00 to 14:00, level 10%, on C-1."
        for what in ("called", "cancelled")
    ]
    assert "hidden" not in repr(inbox(lite, "acme"))
    assert said(lite, "rival")[1] == "CPP event called: Fri Sep 3, 11:00 to 18:00."
    assert inbox(lite, "operator")[0].data["circuits"] == ["C-1", "C-hidden"]


def test_an_elrp_event_is_told_to_those_with_an_account_in_it(lite):
    portfolio(lite)
    lite.load(accounts=[account("lab", "labs")], elrp_enrollments=[{"account": "lab"}])
    lite.clock.set("2024-07-09 15:00")
    call(lite, "2024-07-10 16:00", 3, "ELRP")
    assert said(lite, "labs") == ["ELRP event called: Wed Jul 10, 16:00 to 19:00."]
    assert said(lite, "acme") == []
    lite.load(elrp_enrollments=[{"account": "store"}])
    assert said(lite, "acme") == said(lite, "labs")


def test_a_new_level_is_a_change_and_not_an_end(lite):
    portfolio(lite)
    first = call(lite, "2010-09-02 13:00", 4, "OBMC", level=5)
    lite.clock.set("2010-09-02 14:00")
    with lite.store.write("test", "level") as change:
        request = LevelChange(event=first, level=15, start="2010-09-02T14:30")
        change_level(change, lite.runtime.tariffs, request)
    _, changed = inbox(lite, "acme")
    assert (changed.type, changed.data["continues"]) == ("event.changed", first)
    told = "OBMC event continues without a break: Thu Sep 2, 14:30 to 17:00, level 15%."
    assert changed.summary == told

    with lite.store.write("test", "undo") as change:
        events.cancel(change, changed.data["event"])
    assert said(lite, "acme")[2:] == [
        "OBMC event goes on at its earlier level, in place of: "
        "Thu Sep 2, 14:30 to 17:00, level 15%.",
        "OBMC event changed: Thu Sep 2, 13:00 to 17:00, level 5%.",
    ]


def test_an_end_that_is_still_to_come_or_on_another_day_is_told_as_such(lite):
    portfolio(lite)
    called = call(lite, "2010-09-02 20:00", 6, "OBMC", level=5)
    lite.clock.set("2010-09-02 21:00")
    with lite.store.write("test", "end") as change:
        events.end_early(change, called, worlds.when("2010-09-02 23:00"))
    assert said(lite, "acme") == [
        "OBMC event called: Thu Sep 2, 20:00 to Fri Sep 3, 02:00, level 5%.",
        "OBMC event will end early: Thu Sep 2, 20:00 to 23:00, level 5%.",
    ]


@pytest.mark.parametrize(
    ("program", "terms", "joining"),
    [
        ("CBP", {}, {"nominations": [nomination("lab", month="2010-09")]}),
        ("OBMC", {"level": 5}, {"obmc_plans": [plan("C-2", "lab")]}),
        ("CPP", {}, {"accounts": [account("lab", "late", cpp_d=True)]}),
    ],
)
def test_one_who_becomes_subject_to_a_called_event_is_told_at_once(desk, program, terms, joining):
    portfolio(desk)
    desk.load(accounts=[account("lab", "late")])
    call(desk, "2010-09-02 13:00", 2, program, **terms)
    assert inbox(desk, "late") == []
    others = [inbox(desk, who) for who in ("acme", "rival", "operator")]
    desk.load(**joining)
    assert [each.type for each in inbox(desk, "late")] == ["event.called"]
    assert [inbox(desk, who) for who in ("acme", "rival", "operator")] == others


def test_one_who_ceases_to_be_subject_is_told_and_told_again_on_returning(lite):
    portfolio(lite)
    call(lite, "2010-09-02 13:00", 2)
    for product in ("DA-2-6", "DA-1-4"):
        lite.load(nominations=[nomination("store", product=product, month="2010-09")])
    hours = "Thu Sep 2, 13:00 to 15:00."
    assert [(each.type, each.summary) for each in inbox(lite, "acme")] == [
        ("event.called", f"CBP DA-1-4 event called: {hours}"),
        ("event.cancelled", f"CBP DA-1-4 event no longer applies to you: {hours}"),
        ("event.called", f"CBP DA-1-4 event called: {hours}"),
    ]
    assert len(inbox(lite, "operator")) == 1


def test_no_notice_is_left_by_a_dry_run_a_refusal_or_history(desk):
    portfolio(desk)
    call(desk, "2010-09-02 13:00", 3, dry_run=True)
    with pytest.raises(Refused):
        desk.load(events=[event("2010-09-02 13:00", 3)], nominations=[nomination("nobody")])
    desk.load(worlds.simple())
    assert processes.contents(desk.store)["notices"] == []


def test_a_cause_does_not_commit_without_its_notice(desk, monkeypatch):
    portfolio(desk)
    before = processes.contents(desk.store)
    monkeypatch.setattr("service.inputs.notices.recording.store", None)
    with pytest.raises(TypeError):
        call(desk, "2010-09-02 13:00", 3)
    assert processes.contents(desk.store) == before


def test_a_deadline_near_with_nothing_nominated(desk):
    portfolio(desk)
    gone = account("old", "gone", enrolled_through=date(2010, 9, 30))
    desk.load(accounts=[gone], nominations=[nomination("mill", month="2010-10")])
    counts = []
    for day in range(20, 28):
        night(desk, f"2010-09-{day} 03:00")
        counts.append(len(inbox(desk, "acme", "nominations.due")))
    assert counts == [0, 1, 1, 1, 1, 2, 2, 2]  # five days before October 1 is September 26
    due = "for October 2010. The deadline is the end of Sun Sep 26."
    assert said(desk, "acme") == [f"acme has nominated nothing {due}"] * 2
    assert said(desk, "operator") == [f"Nothing is nominated by acme {due}"] * 2
    assert said(desk, "rival") == said(desk, "gone") == []
