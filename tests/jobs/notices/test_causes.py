"""Reads, billing and the nightly job leave notices, for those whom it concerns and no others."""

from datetime import date

import pytest

from service.base.errors import Conflict, Refused
from service.billing.disputes import adjustments
from service.billing.disputes import operations as disputes
from service.billing.disputes.records import Closure, NewAdjustment, NewDispute
from service.billing.review import operations as review
from service.jobs.nightly import history, work
from service.jobs.nightly.operations import run_nightly
from service.settlement.retraction import (
    ParticipantRemoval,
    remove_participant,
)
from tests.support import worlds
from tests.support.notices import add, inbox, said, sent_to
from tests.support.worlds import account, event, nomination


def night(desk, time):
    desk.clock.set(time)
    return run_nightly(desk.runtime, "test")


def unread(desk):
    """acme's store has its reads. Its annex and rival's mill have none."""
    world = worlds.simple()
    world["accounts"] += [account("annex"), account("mill", "rival")]
    world["nominations"] += [nomination("annex"), nomination("mill")]
    desk.load(world)
    return world


def test_missing_reads_are_told_when_the_gap_grows(desk):
    world = unread(desk)
    night(desk, "2010-08-17 03:00")
    assert said(desk, "acme", "reads.missing") == []
    night(desk, "2010-08-18 03:00")
    desk.load(
        gas_prices=[worlds.gas("2010-08-17", "4.10")], reads={"mill": world["reads"]["store"]}
    )
    night(desk, "2010-08-19 03:00")
    lead = "Reads that August 2010 needs are missing for"
    assert said(desk, "acme", "reads.missing") == [f"{lead} annex."]
    assert said(desk, "rival", "reads.missing") == [f"{lead} mill."]
    assert (
        said(desk, "meter_feed", "reads.missing")
        == said(desk, "operator", "reads.missing")
        == [f"{lead} annex, mill."]
    )
    desk.load(events=[event("2010-08-19 13:00", 1)], gas_prices=[worlds.gas("2010-08-19")])
    night(desk, "2010-08-20 03:00")
    assert [len(inbox(desk, who, "reads.missing")) for who in ("acme", "rival")] == [2, 1]


def test_reads_in_doubt_are_told_once_to_whoever_held_the_account(desk):
    desk.load(
        accounts=[
            *(account("store", "rival"), account("store", enrolled_from=date(2010, 8, 1))),
            *(account("mill", "rival"), account("lab", "clean")),
        ]
    )
    endpoint = add(desk, "https://hooks.test/in", "meter_feed")
    sound = worlds.level("2010-08-09", "2010-08-12", 400)
    doubtful = sound | {worlds.when(f"2010-08-{day} 12:00"): -9999 for day in ("09", "11")}
    for _ in range(2):
        desk.load(reads={"store": doubtful, "mill": doubtful, "lab": sound})
    told = "Reads are in doubt for {}: a placeholder value."
    assert (said(desk, "acme"), said(desk, "clean")) == ([told.format("store")], [])
    assert said(desk, "rival") == [told.format("mill")]
    assert said(desk, "meter_feed") == said(desk, "operator") == [told.format("mill, store")]
    assert [len(inbox(desk, who)[0].data["findings"]) for who in ("acme", "operator")] == [2, 4]

    desk.load(reads={"store": {worlds.when("2010-08-09 12:00"): 100}})
    desk.clock.set("2011-01-01")
    desk.load(reads={"lab": {worlds.when("2010-08-12"): -9999}})
    assert (len(inbox(desk, "meter_feed")), len(sent_to(desk, endpoint))) == (2, 1)


def test_a_held_statement_is_told_once_as_soon_as_its_month_ends(desk):
    unread(desk)
    night(desk, "2010-08-31 03:00")
    assert said(desk, "billing") == []
    held = "The statement of {} for August 2010 is held: reads are missing for {}."
    both = [held.format("acme", "annex"), held.format("rival", "mill")]
    for time in ("2010-09-01 03:00", "2010-09-10 03:00"):
        night(desk, time)
        assert said(desk, "billing") == said(desk, "operator", "statement.held") == both
        assert said(desk, "acme", "statement.held") == both[:1]


def test_the_operators_hold_is_told_without_its_reason(lite):
    lite.load(worlds.simple())
    night(lite, "2010-09-01 03:00")
    with lite.store.write("test", "hold") as change:
        review.hold(change, "2010-08", review.Hold(participant="acme", reason="suspect"))
    told = inbox(lite, "acme")
    night(lite, "2010-09-10 03:00")
    assert ([each.type for each in told], inbox(lite, "acme")) == (["statement.held"], told)
    assert "suspect" not in repr(told)


def test_the_faults_of_old_history_are_in_the_feed_but_are_not_pushed(lite):
    endpoint = add(lite, "https://hooks.test/in")
    lite.clock.set("2010-12-01 03:00")
    unread(lite)
    night(lite, "2010-12-01 03:00")
    assert {each.type for each in inbox(lite)} == {"reads.missing", "statement.held"}
    assert sent_to(lite, endpoint) == []


def test_an_invoice_and_its_adjustment(desk):
    desk.load(worlds.simple())
    night(desk, "2010-09-10 03:00")
    desk.load(gas_prices=[worlds.gas("2010-08-17", "3.50")])
    night(desk, "2010-09-10 04:00")
    for who in ("acme", "billing", "operator"):
        assert said(desk, who, "invoice.issued") == [
            "Invoice 1 is issued for August 2010: $1,535.00 to be paid to acme.",
            "Adjustment 2 is issued for August 2010: $3.00 owed by acme.",  # 400 kWh at 0.75 cents
        ]
    facts = {"invoice": 2, "kind": "adjustment", "month": "2010-08", "total": "-3.00"}
    assert (inbox(desk, "billing")[1].data, said(desk, "meter_feed")) == (facts, [])


def test_each_side_of_a_dispute_is_told_what_the_other_wrote(desk):
    desk.load(worlds.simple())
    night(desk, "2010-09-10 03:00")
    with desk.store.write("test", "dispute") as change:
        disputes.open_(change, 1, NewDispute(kind="energy", amount="5", reason="Too low"), "acme")
        disputes.reply(change, 1, "We are looking")
        disputes.close(change, 1, Closure(outcome="declined", text="It is right"))
    name = "Dispute 1 of acme, for $5.00 on invoice 1, is"
    assert said(desk, "operator", "dispute") == [f"{name} open: Too low"]
    assert said(desk, "acme", "dispute.answered") == [
        f"{name} answered: We are looking",
        f"{name} declined: It is right",
    ]


def test_only_the_operator_is_told_of_an_adjustment_that_awaits_approval(lite):
    lite.load(worlds.simple())
    night(lite, "2010-09-10 03:00")
    for amount in ("5", "-2000"):
        with lite.store.write("test", "enter") as change:
            new = NewAdjustment(kind="energy", amount=amount, reason="Agreed")
            adjustments.enter(lite.runtime, change, 1, new)
    (told,) = inbox(lite, kind="adjustment.waiting")
    assert told.summary == (
        "Entry 2, a manual adjustment for August 2010 of $2,000.00 owed by acme, awaits approval: "
        "it is a large adjustment: $2,000.00, to a month settled at $1,535.00."
    )
    assert (told.data["entry"], told.data["invoice"], told.data["amount"]) == (2, 1, "-2000.00")
    assert said(lite, "acme", "adjustment") == said(lite, "billing", "adjustment") == []


def test_an_endpoint_cannot_ask_for_a_type_that_its_inbox_never_gets(lite):
    with pytest.raises(Refused, match=r"billing is never sent event\.called; it gets statement"):
        add(lite, "https://hooks.test/in", "billing", types=["invoice.issued", "event.called"])


def test_a_participant_with_an_endpoint_is_not_removed_for_its_name_to_be_taken(lite):
    lite.load(participants=[{"participant": "acme", "participant_type": "direct"}])
    add(lite, "https://hooks.test/in", "participant:acme")
    with pytest.raises(Conflict, match="has an endpoint"), lite.store.write("test", "") as change:
        remove_participant(change, ParticipantRemoval(participant="acme", reason="a slip"))


def test_a_nightly_run_that_fails_in_part_in_whole_or_by_dying(desk, monkeypatch):
    def broken(*_, **__):
        raise ValueError("no luck")

    desk.load(worlds.simple())
    with monkeypatch.context() as patch:
        patch.setattr(work, "settle_month", broken)
        night(desk, "2010-09-01 03:00")
        patch.setattr(work.Work, "months", broken)
        for time in ("2010-09-01 03:05", "2010-09-01 03:10", "2010-09-02 03:00"):
            with pytest.raises(ValueError, match="no luck"):
                night(desk, time)
    with desk.store.write("test", "a run that is killed") as change:
        history.begin(change, "manual")
    night(desk, "2010-09-02 03:05")
    assert [(each.data["run"], each.summary) for each in inbox(desk, kind="nightly.failed")] == [
        (1, "The nightly run failed: 2010-08: internal error: ValueError('no luck')."),
        (2, "The nightly run failed: no luck."),
        (4, "The nightly run failed: no luck."),
        (5, "The nightly run failed: its process ended, and the next run carries on."),
    ]
    assert said(desk, "acme") == said(desk, "billing") == []


def test_the_same_failures_in_another_order_are_one_cause(lite):
    failed = [
        history.Item(month="2010-08", participant=who, outcome="failed", reason="no gas price")
        for who in ("acme", "rival")
    ]
    for items in (failed, failed[::-1]):
        with lite.store.write("test", "a run") as change:
            history.finish(change, history.begin(change, "manual"), "partial", "2 failed", items)
    assert len(inbox(lite, kind="nightly.failed")) == 1
