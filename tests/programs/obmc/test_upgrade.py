"""What was billed and let in under the first release's reading of the schedule."""

import io
import zipfile
from contextlib import contextmanager

import pytest

from service.jobs.nightly.operations import run_nightly
from service.programs.obmc import plans
from service.programs.registry import tariff_files
from service.settlement import portfolio
from tests.support.circuits import mill, obmc, raised_level
from tests.support.control import command, invoices, process, said, totals
from tests.support.documents import invoice_file
from tests.support.worlds import plan


@pytest.fixture
def first_release(lite, monkeypatch):
    """Simulated: its rules' name, and the readings that its stored tariffs imply."""

    @contextmanager
    def running():
        with monkeypatch.context() as earlier:
            earlier.setattr(portfolio, "RULES", "")
            earlier.setattr(tariff_files, "_shipped", tariff_files._shipped | tariff_files._implied)
            with process(lite) as runtime:
                earlier.setattr(lite, "runtime", runtime)
                yield

    return running


def night(desk, day):
    desk.clock.set(day)
    return run_nightly(desk.runtime, "test")


def test_a_corrected_penalty_is_held_and_its_invoice_replays(
    negawatt, lite, first_release, tmp_path
):
    with first_release():
        lite.load(raised_level())
        night(lite, "2010-09-10 03:00")
        [invoice] = invoices(lite)
        export = invoice_file(lite, invoice, "zip")
    assert invoice.total == -1020  # the second factor came from curtailed hours

    for day in "2010-09-11", "2010-09-12":
        held = said(night(lite, day), "held")
        assert "an upgrade of negawatt moved its lines by $1,020.00, from the same inputs" in held
    assert totals(lite) == ["-1020.00"]
    run = command(negawatt, lite)
    assert run("verify").code == 0
    for name, content in ("then", export), ("now", invoice_file(lite, invoice, "zip")):
        zipfile.ZipFile(io.BytesIO(content)).extractall(tmp_path / name)
        replayed = negawatt("settle", "2010-08", "--from", tmp_path / name, "--json")
        assert replayed.json["invoices"][0]["total"] == "-1020.00"

    assert run("invoices", "issue", "2010-08", "--accept-holds").code == 0
    assert totals(lite) == ["-1020.00", "1020.00"]
    assert run("verify").code == 0


def test_the_operator_is_told_of_a_bar_that_came_from_one_outage(negawatt, lite, first_release):
    with first_release():
        lite.load(raised_level() | {"reads": mill()["reads"]})
        assert "C-1 is marked for termination" in said(night(lite, "2010-09-10"), "warning")
        with lite.store.write("test", "terminate") as change:
            request = plans.Termination(circuit="C-1", ended_by="failures")
            plans.terminate(change, lite.runtime.tariffs, request)
    assert "has too few; retract it to lift the bar" in said(night(lite, "2010-09-11"), "warning")

    run = command(negawatt, lite)
    assert run("retract", "obmc_plans", "circuit=C-1", "--reason", "One outage").code == 0
    lite.load(obmc_plans=raised_level()["obmc_plans"])
    assert "OBMC plan" not in said(night(lite, "2010-09-12"), "warning")
    assert totals(lite) == ["-4200.00"]


def test_a_bar_from_two_outages_raises_no_alert(lite):
    lite.load(mill(obmc("2010-08-18 14:00"), obmc("2010-08-19 14:00")))
    night(lite, "2010-09-10")
    with lite.store.write("test", "terminate") as change:
        request = plans.Termination(circuit="C-1", ended_by="failures")
        plans.terminate(change, lite.runtime.tariffs, request)
    assert "OBMC plan" not in said(night(lite, "2010-09-11"), "warning")


def test_the_operator_is_told_of_an_election_in_mid_term_until_the_renewal(lite, first_release):
    before = plan("C-1", "mill", in_force_from="2010-06-01", in_force_through="2010-08-09")
    after = plan("C-1", "mill", adjusted=True, in_force_from="2010-08-10")
    with first_release():
        lite.load(mill() | {"obmc_plans": [before, after]})
    alert = "C-1 changed its election on 2010-08-10, before its renewal on 2011-06-01"
    assert alert in said(night(lite, "2011-05-31"), "warning")
    assert "OBMC plan" not in said(night(lite, "2011-06-01"), "warning")
