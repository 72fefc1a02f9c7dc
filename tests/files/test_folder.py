"""A folder's files, each read in the light of the others."""

from datetime import date

import pytest

from service.base.errors import Refused
from service.base.settings import Settings
from service.files.options import ReadOptions
from service.inputs.enrollment.roster import Roster
from service.inputs.prices.tables import gas_prices
from service.settlement.folder import Folder, scratch_runtime

ACCOUNTS = (
    "account,participant,participant_type,cpp_d,meter\n"
    "007100,acme,aggregator,no,N/A\ncaf\u00e9,acme,aggregator,no,\nmill,acme,aggregator,no,M-9\n"
)
NAMELESS = "start,kwh\n2010-08-17 13:00,1\n"
GAS = "date,usd_per_mmbtu\n8/3/2010,4\n"


def download(account, meter):
    return (
        f"Account Number,{account}\nMeter Number,{meter}\n"
        f"Meter Number,Date,Start Time,Duration,Consumed\n{meter},8/17/2010,1:00 PM,Hour,1\n"
    )


@pytest.fixture
def load(tmp_path):
    """Import the files. Gives the warnings, or what `look` finds in the store."""

    def load(files, look=None, **options):
        for name, text in ({"accounts.csv": ACCOUNTS} | files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        with (
            scratch_runtime(Settings(), tmp_path, ReadOptions(**options)) as (runtime, outcome),
            runtime.store.read() as snapshot,
        ):
            return look(snapshot) if look else "\n".join(outcome.warnings)

    return load


@pytest.mark.parametrize(("shown", "day"), [("8/17/2010", (8, 3)), ("17/8/2010", (3, 8))])
def test_one_files_date_order_serves_the_others(load, shown, day):
    files = {"gas_prices.csv": GAS, "reads.csv": f"account,start,kwh\nmill,{shown} 13:00,1\n"}
    assert [row.date for row in load(files, gas_prices.select)] == [date(2010, *day)]
    assert "gas_prices.csv: its dates are read" in load(files)


def test_a_table_can_show_a_meter_files_date_order(load):
    files = {"gas_prices.csv": GAS + "8/17/2010,4\n", "reads/mill.csv": "start,kwh\n8/3/10 1:00,1"}
    assert "reads/mill.csv: its dates are read month first" in load(files)


def test_files_that_disagree_settle_no_date_order(load):
    reads = {f"reads/mill/{n}.csv": f"start,kwh\n{n}/{25 - n}/2010 13:00,1\n" for n in (8, 17)}
    with pytest.raises(Refused, match=r"gas_prices.csv, line 2.*--date-order"):
        load({"gas_prices.csv": GAS} | reads)


@pytest.mark.parametrize(
    "name", ["reads/007100.csv", "reads/007100/july.csv", "reads/cafe\u0301.csv"]
)
def test_a_path_names_the_account_of_a_file_that_has_none(load, name):
    assert "not enrolled" not in load({name: NAMELESS})


def test_a_path_that_names_no_enrolled_account_is_not_taken_for_one(load):
    with pytest.raises(Refused, match="pass --account"):
        load({"reads/download.csv": NAMELESS})


def test_a_downloads_enrolled_account_number_comes_before_its_meter(load):
    assert "55 is read as account 007100" in load({"reads/a.csv": download("007100", "55")})


def test_an_account_with_a_recorded_meter_does_not_take_another(load):
    assert load(
        {},
        lambda snapshot: {
            meter: terms[0].account for meter, terms in Roster(snapshot).terms.items()
        },
    ) == {"M-9": "mill"}
    assert "not enrolled: 55" in load({"reads/a.csv": download("mill", "55")})


@pytest.mark.parametrize(("named", "options"), [("007100", {}), ("1", {"account": "007100"})])
def test_two_meters_never_become_one_account_unasked(load, named, options):
    files = {"reads/a.csv": download(named, "55"), "reads/b.csv": download(named, "56")}
    with pytest.raises(Refused, match="55 and 56 would both be account 007100"):
        load(files, **options)


def test_the_account_option_serves_only_the_files_that_need_it(load):
    files = {"reads.csv": "account,start,kwh\nmill,2010-08-17 13:00,2\n", "reads/a.csv": NAMELESS}
    assert (
        load(files | {"reads/caf\u00e9.csv": NAMELESS.replace(",1", ",3")}, account="007100") == ""
    )


def test_reads_that_lost_their_leading_zeros_are_refused(load):
    with pytest.raises(Refused, match="7100 is not enrolled, but 007100 is"):
        load({"reads.csv": "account,start,kwh\n7100,2010-08-17 13:00,1\n"})


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("nomination.csv", "nominations.csv"),
        ("Nominations (1).xlsx", "nominations.xlsx"),
        ("evnets.csv", "events.csv"),
        ("gas.csv", "gas_prices.csv"),
        ("meter_reads.csv", "reads.csv"),
    ],
)
def test_a_misnamed_input_is_refused(load, name, meant):
    with pytest.raises(Refused, match=f"call it {meant}"):
        load({name: ""})


def test_notes_and_backups_are_passed_over(load):
    names = ["accounts_old.csv", "accounts.csv.bak", "reads.csv.bak", "notes.txt", "README.txt"]
    warnings = load(dict.fromkeys([*names, "expected.json"], "junk"))
    assert {line.partition(":")[0] for line in warnings.splitlines()} == set(names)


def test_excel_text_is_not_looked_for_inside_a_quoted_cell(negawatt, tmp_path):
    (tmp_path / "r.csv").write_text('account,start,kwh\n"a;="";c",2010-08-02T00:00,1\n')
    report = negawatt("reads", "check", "r.csv", "--json").json
    assert report["accounts"][0]["account"] == 'a;=";c'


@pytest.mark.parametrize(("last", "warned"), [(113, True), (99, False)])
def test_a_register_is_suspected(negawatt, tmp_path, last, warned):
    values = enumerate([*range(100, 113), last])
    rows = [f"a,2010-08-02T0{n // 4}:{n % 4 * 15:02},{kwh}" for n, kwh in values]
    (tmp_path / "r.csv").write_text("\n".join(["account,start,kwh", *rows]))
    warnings = negawatt("reads", "check", "r.csv", "--json").json["warnings"]
    assert any("only ever rise" in text for text in warnings) == warned


def test_a_later_download_follows_the_first_and_sparks_marker_is_passed_over(tmp_path):
    (tmp_path / "reads").mkdir()
    names = ["a.csv", "usage.csv", "usage (2).csv", "usage (10).csv"]
    names += "z-10.csv", "z-2.csv", "zz.csv", "zz-1.csv", "zz-2.csv", "zz-10.csv"
    for name in *names, "_SUCCESS":
        (tmp_path / "reads" / name).touch()
    assert [path.name for path in Folder(tmp_path).meter_files] == names
