"""Findings from a Green Button file, and under the programs other than CBP."""

import pytest

from service.billing import issuing
from tests.support import elrp, worlds
from tests.support.site import RIGHT, altered, reads, within
from tests.support.worlds import when

GOOD = reads("2010-07-28", "2010-08-19")


def green_button(quality, span):
    def reading(at, kwh):
        is_marked = within(at, *span)
        mark = f"<ReadingQuality><quality>{quality}</quality></ReadingQuality>" * is_marked
        period = f"<duration>900</duration><start>{int(at.timestamp())}</start>"
        value = int(kwh * (500 if is_marked else 1000))
        inner = f"{mark}<timePeriod>{period}</timePeriod><value>{value}</value>"
        return f"<IntervalReading>{inner}</IntervalReading>"

    block = "".join(reading(*each) for each in GOOD.items())
    contents = (
        "<UsagePoint><ServiceCategory><kind>0</kind></ServiceCategory></UsagePoint>",
        "<ReadingType><powerOfTenMultiplier>0</powerOfTenMultiplier><uom>72</uom></ReadingType>",
        f"<IntervalBlock>{block}</IntervalBlock>",
    )
    entries = "".join(f"<entry><content>{each}</content></entry>" for each in contents)
    return f'<feed xmlns="http://www.w3.org/2005/Atom">{entries}</feed>'


@pytest.mark.parametrize("quality", [10, 15])
def test_reads_that_espi_calls_not_actual(site, quality):
    span = "2010-08-12 12:00", "2010-08-12 18:00"
    [finding] = site.upload(green_button(quality, span), account="site").findings
    assert (finding.kind, finding.start, finding.end) == ("quality", *map(when, span))
    assert site.state().status == "held"
    site.decide("rejected")
    assert site.billed() == RIGHT


def test_an_obmc_penalty_waits_for_a_spike_in_its_outage(site):
    site.desk.load(
        obmc_plans=[worlds.plan("C-1", "site")],
        events=[worlds.event("2010-08-25 14:00", 1, "OBMC", level=5)],
    )
    outage = altered(reads(), "2010-08-25 14:00", "2010-08-25 15:00", lambda _: 97)
    site.upload(outage | {when("2010-08-25 14:00"): 970})
    runtime, request = site.desk.runtime, issuing.IssueRequest(month="2010-08")
    site.desk.clock.set("2010-09-10 03:00")
    issuing.settle_first(runtime, request, "test")
    with site.store.write("test", "issue") as change:
        [held] = issuing.issue_month(runtime, change, request).skipped
    assert "above the stated peak from 2010-08-25 14:00" in held.reason
    site.upload(outage)
    assert site.billed() == RIGHT - 48  # 388 kWh against an MLL of 380, at $6


def test_an_elrp_payment_waits_for_a_dropout_in_its_baseline(site):
    desk, world = site.desk, elrp.evening(store=(300, 310, 320))
    good = world["reads"].pop("store")
    desk.clock.set("2024-09-10 03:00")
    desk.load(**world)

    def issued(series):
        site.upload(series, account="store")
        request = issuing.IssueRequest(month=elrp.MONTH)
        issuing.settle_first(desk.runtime, request, "test")
        with site.store.write("test", "issue") as change:
            return issuing.issue_month(desk.runtime, change, request)

    def file_of(series):
        return "start,kwh\n" + "".join(f"{at.isoformat()},{kwh}\n" for at, kwh in series.items())

    [held] = issued(file_of(good | {when("2024-08-13 18:00"): 0})).skipped
    assert "store has a drop to almost no load from 2024-08-13 18:00" in held.reason
    [invoice] = issued(file_of(good)).issued
    assert invoice.total == 540  # 270 kWh at $2
