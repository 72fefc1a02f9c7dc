"""Deciding on findings, withdrawing uploads and voiding reads."""

import random
from datetime import date
from decimal import Decimal

import pytest

from calculators.intervals import NO_READ
from service.base.errors import Conflict, NotFound, Refused
from service.inputs.reads import series
from tests.promises.test_formats import as_released
from tests.support.reference import QUARTER
from tests.support.site import EVENT, RIGHT, altered, csv, reads
from tests.support.worlds import when

GOOD = reads("2010-07-28", "2010-08-19")
DAY = date(2010, 8, 11)
SPOILT = altered(GOOD, "2010-08-11 12:00", "2010-08-11 18:00", lambda _: 0)


def stored(site, first=DAY, last=DAY):
    with site.store.read() as snapshot:
        found = series.quarters(snapshot, ["site"], first, last)
    values = enumerate(found.micro_kwh[0].tolist())
    return {found.origin + n * QUARTER: Decimal(v) / 10**6 for n, v in values if v != NO_READ}


def test_accepting_bills_the_reads_as_they_are_and_says_so(anywhere):
    site = anywhere
    site.upload(SPOILT)
    assert site.state().status == "held"
    site.decide("accepted")
    [invoice] = site.state().invoices
    [named] = invoice.findings
    assert (named.status, named.reason, named.decided_by) == ("accepted", "Seen", "test")
    assert invoice.total < RIGHT
    assert invoice.accepted == []
    assert site.upload(SPOILT).uploads == []
    site.upload(SPOILT | {when("2010-08-11 03:00"): 51})
    assert site.findings() == []

    site.decide("rejected", named.id)
    assert site.billed() == RIGHT  # an older day stands in
    assert [each.status for each in site.state().statement.findings] == ["rejected"]
    with pytest.raises(Refused, match="finding 1: it is rejected already"):
        site.decide("accepted", 1)
    with pytest.raises(NotFound, match="there is no finding 7"):
        site.decide("accepted", 7)


def test_a_rejection_can_be_withdrawn(anywhere):
    site = anywhere
    site.upload(SPOILT)
    assert site.decide("rejected").counts["reads"].removed == 24
    assert len(stored(site)) == 72
    site.withdraw(2)
    assert (len(stored(site)), site.kinds()) == (96, {"zeros"})
    with pytest.raises(Conflict, match="withdrawn already"):
        site.withdraw(2)


def test_withdrawing_a_correction_brings_the_finding_back(site):
    site.upload(SPOILT)
    site.upload(altered(GOOD, "2010-08-11 15:00", "2010-08-11 18:00", lambda _: 0))
    assert [each.status for each in site.findings("any")] == ["corrected", "open"]
    site.withdraw(2)
    first, second = site.findings("any")
    assert (first.status, first.end - first.start, second.status) == (
        "open",
        24 * QUARTER,
        "withdrawn",
    )


def test_withdrawing_rejected_reads_brings_back_what_they_replaced(site):
    site.upload(GOOD)
    site.upload(dict.fromkeys(reads(*EVENT), 0))
    site.decide("rejected")
    assert site.state().holds == ["reads are missing for site"]
    site.withdraw(2)
    assert site.billed() == RIGHT


def test_bad_reads_that_a_later_upload_repeats_stay_in_doubt(site):
    site.upload(SPOILT)
    site.upload(SPOILT | reads("2010-08-19", "2010-08-20"))
    site.decide("rejected")
    assert "later uploads repeat" in site.withdraw(1).warnings[0]
    assert (site.kinds(), site.state().status) == ({"zeros"}, "held")


def test_an_issued_invoice_recomputes_after_a_void_and_a_withdrawal(anywhere):
    site = anywhere
    site.upload(GOOD)
    assert site.billed() == RIGHT
    site.void("2010-08-17", "2010-08-18")
    assert "reads are missing for site" in site.state().holds
    site.withdraw(1)
    site.withdraw(2)
    assert stored(site) == {}
    site.upload(GOOD)
    assert (site.billed(), len(site.state().invoices)) == (RIGHT, 1)
    with pytest.raises(NotFound, match="no reads in that span"):
        site.void("2010-05-01", "2010-05-02")


def test_the_first_formats_reads_are_not_checked_and_come_back(negawatt, tmp_path):
    url = f"sqlite:///{tmp_path / 'old.db'}"
    as_released("0001", url, tmp_path)

    def run(line):
        ran = negawatt("--database", url, *line.split(), "--json")
        assert ran.code == 0, ran.err
        return ran.json

    invoices, settled = run("invoices list"), run("settle 2010-08")
    assert run("findings list --status any")["items"] == []
    (tmp_path / "zeros.csv").write_text(csv(dict.fromkeys(reads(*EVENT), 0), name="bay-tower"))
    assert [each["kind"] for each in run("reads import zeros.csv")["findings"]] == ["correction"]
    assert run("settle 2010-08") != settled
    run("uploads withdraw 1 --reason Wrong")
    assert (run("settle 2010-08"), run("invoices list")) == (settled, invoices)


def test_a_longer_read_goes_and_comes_back_whole(site):
    noon = when("2010-08-11 12:00")
    site.upload(csv({noon: 400}, "account,start,kwh,minutes", more=lambda _: ",60"))
    site.void("2010-08-11 12:20", "2010-08-11 12:25")
    assert stored(site) == {}
    site.upload({noon + QUARTER: 7})
    site.withdraw(2)
    assert stored(site) == {noon + QUARTER: 7}
    site.withdraw(3)
    assert list(stored(site).values()) == [400, 0, 0, 0]


@pytest.mark.parametrize("seed", range(3))
def test_reads_are_what_the_standing_uploads_gave_in_order(site, seed):
    rng, starts = random.Random(seed), list(reads("2010-08-10 22:00", "2010-08-11 02:00"))
    given, expected = {}, {}
    for _ in range(25):
        at = rng.randrange(len(starts) - 2)
        some = starts[at : at + rng.randint(2, 9)]
        roll = rng.random()
        if roll < 0.3 and given:
            number = rng.choice(list(given))
            site.withdraw(number)
            del given[number]
        elif roll < 0.45 and (had := set(some) & set(expected)):
            site.void(some[0], some[-1] + QUARTER)
            with site.store.read() as snapshot:
                number = snapshot.connection.exec_driver_sql("SELECT max(id) FROM uploads").scalar()
            given[number] = dict.fromkeys(had)
        else:
            files = [{at: rng.randint(1, 2) for at in some} for _ in range(rng.randint(1, 3))]
            done = site.upload(*files, minutes=15).uploads
            given |= {each.id: site.sent[each.name] for each in done}
        laid = {at: kwh for number in sorted(given) for at, kwh in given[number].items()}
        expected = {at: kwh for at, kwh in laid.items() if kwh}
        assert stored(site, date(2010, 8, 10)) == expected
