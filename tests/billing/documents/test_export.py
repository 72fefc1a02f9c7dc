"""An exported folder settles, with no database, to the statement that it came from."""

import json
import random
from datetime import date
from decimal import Decimal

import pytest

from service.billing.documents import export
from service.billing.documents.source import Source, settled_version
from service.settlement import folder_writing as writing
from tests.support import reference, worlds
from tests.support.documents import exported, files, invoice_file, issue, paid, rows, statement_file
from tests.support.worlds import account, event, gas, level, nomination, plan, when


def everyone(desk, month, replay, *options):
    found = {}
    for statement in desk.settle(month).statements:
        found |= replay(statement_file(desk, statement.participant, month, "zip"), *options)
    return found


@pytest.mark.parametrize("seed", range(200, 204))
def test_random_months_under_another_config(new_desk, replay, own_tariff, seed):
    month, world = worlds.at_random(seed)
    found = everyone(new_desk(world), month, replay, "--config", own_tariff)
    assert found == reference.settle(world, month)


@pytest.mark.parametrize("seed", [300, 301, 303])
def test_random_months_of_an_operators_own_tariff(new_desk, replay, own_tariff, seed):
    month, world = worlds.at_random(seed)
    desk = new_desk(world, own_tariff)
    assert everyone(desk, month, replay) == desk.amounts(month) != reference.settle(world, month)


def with_moves(seed):
    """A random month whose accounts move from or to a rival, and whose events name circuits."""
    month, world = worlds.at_random(seed)
    rng, first = random.Random(seed), reference.first_day(month)
    nominated = {row["account"] for row in world["nominations"] if row["month"] == month}
    for row in list(world["accounts"]):
        rival = account(row["account"], "rival", cpp_d=row["cpp_d"])
        if row["account"] in nominated:
            row["enrolled_from"] = first
        else:
            rng.choice([row, rival])["enrolled_from"] = first + rng.randint(1, 27) * reference.DAY
        world["accounts"].append(rival)
    circuits = [row["circuit"] for row in world["obmc_plans"]]
    for row in world["events"]:
        if row["program"] == "OBMC" and circuits and rng.random() < 0.6:
            row["circuits"] = ";".join(rng.sample(circuits, rng.randint(1, len(circuits))))
    return month, world


@pytest.mark.parametrize("seed", range(400, 404))
def test_random_months_with_moves_and_named_circuits(new_desk, replay, seed):
    month, world = with_moves(seed)
    desk = new_desk(world)
    assert everyone(desk, month, replay) == desk.amounts(month)


@pytest.mark.parametrize(
    "name", ["flat-2010-08", "mixed-2010-07", "campus-2018-07", "lbnl-2013-09"]
)
def test_the_acceptance_cases(negawatt, cases, tmp_path, name):
    case = cases / "settlement" / name
    expected = json.loads((case / "expected.json").read_text())
    month = expected["month"]
    assert negawatt("import", case).code == negawatt("settle", month).code == 0
    for n, invoice in enumerate(expected["invoices"]):
        folder = tmp_path / f"out-{n}"
        ran = negawatt("export", month, "--participant", invoice["participant"], "--to", folder)
        assert ran.code == 0, ran.err
        assert (folder / "reads.csv").read_text().startswith("account,start,kwh\n")
        again = negawatt("settle", month, "--from", folder, "--json").json["invoices"]
        assert worlds.amounts(again) == worlds.amounts([invoice])


def test_an_invoice_that_was_later_corrected(desk, replay):
    desk.load(worlds.simple())
    invoice = issue(desk)
    before = invoice_file(desk, invoice, "zip")
    desk.load(
        reads={"store": level("2010-08-17 13:00", "2010-08-17 17:00", 360)},
        nominations=[nomination("store", 50)],
        gas_prices=[gas("2010-08-17", "5")],
        exclusions=[{"account": "store", "date": date(2010, 8, 16), "reason": "interruption"}],
    )
    adjustment = issue(desk)
    assert invoice_file(desk, invoice, "zip") == before
    assert replay(before) == paid("1511.00", "24.00")
    # r = 40 / 50 pays half of 50 x 15.11, and 160 kWh earn 0.075 each.
    assert replay(invoice_file(desk, adjustment, "zip")) == paid("377.75", "12.00")


def test_nothing_of_the_participant_that_an_account_came_from(new_desk, replay):
    world = worlds.simple()
    world["reads"]["store"] |= level("2010-06-01", "2010-07-20", 400)
    world["reads"]["store"] |= level("2010-07-29", "2010-07-31", 40)  # would lower the baseline
    world["reads"]["secret-mill"] = level("2010-07-01", "2010-08-20", 999)
    world["reads"]["store"] |= level("2010-08-03 13:00", "2010-08-03 17:00", 300)
    world["accounts"] = [
        account("store", "secret-rival", meter="secret-meter"),
        account("store", enrolled_from=date(2010, 8, 1)),
        account("secret-mill", "secret-rival"),
    ]
    world["nominations"] += [
        nomination("store", 77, "DO-2-6", "2010-07"),
        nomination("secret-mill"),
    ]
    world["obmc_plans"] = [
        plan("secret-circuit", "secret-mill"),
        plan("secret-old", "store", in_force_through=date(2010, 7, 31)),
        plan("C-1", "store", in_force_from=date(2010, 8, 1)),
    ]
    world["events"] = [
        event("2010-07-29 13:00", 4, product="DO-2-6"),
        event("2010-07-30 13:00", 1, "OBMC", level=5),
        event("2010-08-03 13:00", 4),
        event("2010-08-04 13:00", 1, "OBMC", level=10, circuits="C-1;secret-circuit"),
        event("2010-08-02 13:00", 1, "OBMC", level=10, circuits="secret-circuit"),
    ]
    world["gas_prices"] = [gas("2010-08-03")]
    content = exported(new_desk(world))

    penalty = {("acme", "obmc_penalty", "C-1"): -240}  # 40 kWh over, at $6
    assert replay(content) == paid("1511.00", "24.00") | penalty
    assert not [name for name, text in files(content).items() if "secret" in text]
    assert rows(content, "nominations.csv") == ["store,DA-1-4,100,no,2010-08"]
    assert [row.split(",")[3][:10] for row in rows(content, "events.csv")] == [
        *("2010-08-03", "2010-08-04")
    ]
    assert rows(content, "exclusions.csv") == [
        f"store,2010-07-{day},other_program" for day in (29, 30)
    ]
    # The tenth usable day before August 3 is July 16, and its eve may hold adjustment hours.
    assert rows(content, "reads.csv")[0].startswith("store,2010-07-15T00:00")


def test_no_reads_from_after_an_account_left(new_desk, replay):
    world = worlds.simple()
    world["reads"]["mill"] = level("2010-07-01", "2010-08-20", 100)
    world["accounts"] += [account("mill"), account("mill", "rival", enrolled_from=date(2010, 8, 6))]
    world["obmc_plans"] = [plan("C-1", "mill")]
    world["events"] += [event(f"2010-08-{day} 13:00", 1, "OBMC", level=5) for day in ("05", "12")]
    content = exported(new_desk(world))
    assert replay(content)["acme", "obmc_penalty", "C-1"] == -30
    last = [row for row in rows(content, "reads.csv") if row.startswith("mill")][-1]
    assert last.startswith("mill,2010-08-05T23:45")


@pytest.mark.parametrize("through", [None, date(2010, 8, 31)])
def test_a_ramp_up_even_if_the_plan_ended_before_its_ramp_down(new_desk, replay, through):
    reads = level("2010-07-20", "2010-08-16", 100) | level("2010-08-16", "2010-08-20", 200)
    ramps = [("up", date(2010, 8, 10)), ("down", date(2010, 12, 1))]
    desk = new_desk(
        worlds.world(
            accounts=[account("mill")],
            obmc_plans=[plan("C-1", "mill")],
            obmc_ramps=[{"circuit": "C-1", "direction": way, "date": day} for way, day in ramps],
            events=[event("2010-08-17 13:00", 1, "OBMC", level=10)],
            reads={"mill": reads},
        )
    )
    desk.load(obmc_plans=[plan("C-1", "mill", in_force_through=through)])
    assert replay(exported(desk)) == {("acme", "obmc_penalty", "C-1"): -120}  # 200 less 180 kWh


def test_events_ended_early(new_desk, replay):
    world = worlds.simple()
    world["reads"]["store"] |= level("2010-08-16", "2010-08-17", 0)
    world["events"] = [
        event("2010-08-16 13:00", 4, ended_at=when("2010-08-16 13:20")),
        event("2010-08-17 13:00", 4, ended_at=when("2010-08-17 15:30")),
    ]
    assert replay(exported(new_desk(world))) == paid("1511.00", "12.00")


def test_a_pending_event_is_left_out_but_still_excludes_its_day(new_desk, replay):
    world = worlds.simple()
    world["reads"]["store"] |= level("2010-08-16", "2010-08-17", 0)
    world["obmc_plans"] = [plan("C-1", "store")]
    world["events"] += [
        event("2010-08-16 22:00", 24, "OBMC", level=5),
        event("2010-08-19 13:00", 4),
    ]
    content = exported(new_desk(world), until=when("2010-08-17 18:00"))
    assert replay(content) == paid("1511.00", "24.00")


def test_a_month_without_events(new_desk, replay):
    content = exported(new_desk(worlds.simple() | {"events": []}))
    assert replay(content) == {("acme", "capacity", "DA-1-4"): 1511}


def test_a_failed_export_leaves_no_part_of_a_folder(lite, tmp_path, monkeypatch):
    def disk_full(*_, **__):
        yield b"account,start,kwh\n"
        raise OSError("no space left")

    lite.load(worlds.simple())
    lite.settle()
    monkeypatch.setattr(writing, "reads_csv", disk_full)
    with lite.store.read() as snapshot:
        source = Source.of_statement(snapshot, settled_version(snapshot, "acme", "2010-08"))
        with pytest.raises(OSError, match="no space"):
            export.write_folder(source, tmp_path / "out")
    assert not list((tmp_path / "out").iterdir())


def test_the_command(negawatt, lite, tmp_path):
    def run(*arguments):
        url = lite.runtime.settings.database_url
        return negawatt("--database", url, "export", *arguments, "--participant", "acme")

    def total(folder):
        invoices = negawatt("settle", "2010-08", "--from", folder, "--json").json["invoices"]
        return Decimal(invoices[0]["total"])

    lite.load(worlds.simple())
    assert "acme has no statement for 2010-08" in run("2010-08", "--to", "a").err
    issue(lite)
    lite.load(gas_prices=[gas("2010-08-17", "5")])
    lite.settle()
    lite.load(events=[event("2010-08-19 13:00", 4)])
    lite.settle()
    assert "3, is not settled: no gas price" in run("2010-08", "--to", "a").err
    assert run("2010-08", "--to", "b", "--version", 1).code == 0
    assert run("2010-08", "--to", "c", "--invoice", 1).code == 0
    assert [total(folder) for folder in "abc"] == [1541, 1535, 1535]
    for arguments, fault in (
        (["2010-08", "--to", "a"], "not an empty folder"),
        (["2010-08", "--to", "d", "--version", 3], "no gas price"),
        (["2010-07", "--to", "d", "--invoice", 1], "invoice 1 is for 2010-08"),
        (["2010-08", "--to", "d", "--invoice", 1, "--version", 1], "not both"),
    ):
        assert fault in run(*arguments).err
    assert not (tmp_path / "d").exists()
