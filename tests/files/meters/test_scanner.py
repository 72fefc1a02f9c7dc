"""The byte scanner against the csv module, and the spool at a small scale."""

import csv
import errno
import io
import random
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.base.errors import Refused, Unavailable
from service.files.meters import blocks, file, spool
from service.files.meters.reads import MAX_NANO, READ
from service.files.options import ReadOptions


@pytest.fixture
def small(monkeypatch):
    """Many blocks, loads and batches, and a spool on disk."""
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 2000)
    monkeypatch.setattr(spool, "_LOAD_READS", 100)
    monkeypatch.setattr(spool, "_IN_MEMORY", 1000)
    monkeypatch.setattr(spool, "_WORTH_A_THREAD", 10)
    monkeypatch.setattr(file, "_BATCH_DAYS", 7)


def portfolio(accounts):
    first = datetime(2010, 11, 7, 6, tzinfo=UTC)
    return [
        (f"{account:09}", first + timedelta(minutes=15 * quarter), account * 1000 + quarter)
        for account in range(accounts)
        for quarter in range(20)
    ]


def text_of(reads):
    lines = (
        f"{account},{start.isoformat()},{wh // 1000}.{wh % 1000:03}\n"
        for account, start, wh in reads
    )
    return "account,start,kwh\n" + "".join(lines)


@pytest.mark.parametrize("accounts", [40, 80])
@pytest.mark.parametrize("order", ["account", "time", "none"])
def test_any_order_gives_the_same_reads(read, small, order, accounts):
    reads = portfolio(accounts)
    expected = {
        (account, f"{start:%Y-%m-%d %H:%M}"): (wh * 1000, 0) for account, start, wh in reads
    }
    if order == "time":
        reads.sort(key=lambda read: read[1])
    elif order == "none":
        random.Random(1).shuffle(reads)
    assert read(text_of(reads)).slots == expected


def test_clean_lines_never_reach_the_csv_module(read, small, monkeypatch):
    monkeypatch.delattr(blocks, "_gather")
    content = text_of(portfolio(40)) + '"x",2010-08-17 13:00,NaN\nx,2010-08-17 13:15:00.000-0700,-1'
    assert read(content.replace("\n", "\r\n")).report.intervals == 801


def test_a_conflict_is_found_however_far_apart(refusal, small):
    reads = portfolio(40)
    message = refusal(text_of([*reads, (*reads[1][:2], 7)]))
    assert "0.001 kWh on line 3 and 0.007 kWh on line 802" in message


@pytest.mark.parametrize(
    "odd", ['x,2010-08-17 13:00,1,"two\nlines"\n', "x,2010-08-17 13:00,1,\r\r\n"]
)
def test_the_csv_module_takes_over_midway_with_the_right_lines(refusal, small, odd):
    lines = [f"{line},\n" for line in text_of(portfolio(10)).splitlines()]
    lines[0] = "account,start,kwh,remarks\n"
    lines[100] += odd
    assert refusal("".join(lines) + "x,never,1,\n").startswith("f, line 204: ")


CELLS = st.tuples(
    st.sampled_from(
        ["a", "b", "abcdefghi", "abcdefghj", "Total", "=x", "a,b", 'q"q', " a", "é", ""]
    ),
    st.builds(
        "{}{}{}{}".format,
        st.sampled_from(
            ["2010-08-17T", "2010-11-07 ", "2012-02-29T", "2010-03-14T", "2011-02-29T"]
        ),
        st.sampled_from(["00:00", "01:00", "03:00", "13:00", "13:15", "23:45", "24:00", "13:07"]),
        st.sampled_from(["", ":00", ":00.000", ":00.000000000", ":30"]),
        st.sampled_from(["", "Z", "-07:00", "-0800", "+05:30", "-07"]),
    ),
    st.sampled_from(["", "nan", "-", "1.", ".5", "1e2", "007", "1,000", "99999999"])
    | st.decimals(-30_000, 30_000, places=11).map("{:f}".format),
    st.sampled_from(["15", "15", "15", "60", "5", "", "15.5"]),
    st.sampled_from(["yes", "no", "", "Y", "nope"]),
)


@settings(max_examples=300)
@given(cells=st.lists(CELLS, min_size=1, max_size=3), quoting=st.sampled_from([0, csv.QUOTE_ALL]))
def test_the_scanner_agrees_with_the_csv_module(read, cells, quoting):
    text = io.StringIO()
    header = ["account", "start", "kwh", "minutes", "estimated"]
    csv.writer(text, quoting=quoting).writerows([header, *cells])

    def outcome(encoding):
        try:
            return read(text.getvalue().encode(encoding)).slots
        except Refused:
            return "refused"

    assert outcome("utf-8") == outcome("utf-16")


@settings(max_examples=400)
@given(
    lines=st.lists(
        st.tuples(
            st.sampled_from(
                [
                    "A",
                    " A",
                    '"A"',
                    ' "A"',
                    '"A,B"',
                    '"A""B"',
                    'A"B',
                    '"A" ',
                    '"A',
                    '="07"',
                    'A"B,C"',
                    ' "A,B"',
                    '"A"B',
                    "",
                ]
            ),
            st.text('0123456789. -"', max_size=9) | st.from_regex(r"\A[0-9]{1,4}\.[0-9]{0,6}\Z"),
            st.sampled_from(["\n", "\r\n", "\n\n", ",\n", ',""\r\n', ", \n", "\r", "\n,,\n"]),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_the_scanner_agrees_with_the_csv_module_on_careless_quoting(read, lines):
    rows = (f"{who},2010-08-17T0{n}:00,{kwh}{end}" for n, (who, kwh, end) in enumerate(lines))
    text = f"account,start,kwh\n{''.join(rows)}"

    def outcome(encoding):
        try:
            return read(text.encode(encoding), minutes=60).slots
        except Refused:
            return "refused"

    assert outcome("utf-8") == outcome("utf-16")


@pytest.mark.parametrize("mark", ".,")
def test_a_short_value_is_exact_wherever_its_point_is(read, mark):
    values = [
        digits[:n] + "." + digits[n:] for digits in ("1900209", "907", "5") for n in (1, 2, 3)
    ]
    rows = (f"A;2010-08-17T{n:02}:00;{kwh.replace('.', mark)}\n" for n, kwh in enumerate(values))
    found = read(f"account;start;kwh\n{''.join(rows)}".encode(), minutes=60)
    assert [micro for micro, _ in found.slots.values() if micro] == [
        Decimal(kwh) * 10**6 for kwh in values
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_downloads_joined_end_to_end_each_keep_their_meter(read, small, encoding):
    def download(meter):
        rows = (f"8/17/2010,{n // 4}:{n % 4 * 15:02},15,{meter}\n" for n in range(96))
        return f"Meter Number,{meter}\nDate,Start Time,Duration,Consumed\n{''.join(rows)}"

    found = read("".join(map(download, range(1, 6))).encode(encoding))
    totals = {account.account: account.kwh for account in found.report.accounts}
    assert totals == {str(meter): 96 * meter for meter in range(1, 6)}


def test_each_block_may_begin_anywhere_in_the_same_round_of_times(read, small):
    reads = portfolio(40)
    del reads[205], reads[410:417]  # two accounts whose rounds differ from the others'
    reads[600], reads[601] = reads[601], reads[600]
    assert read(text_of(reads)).slots == {
        (account, f"{start:%Y-%m-%d %H:%M}"): (wh * 1000, 0) for account, start, wh in reads
    }


@given(seed=st.integers(0, 1000), sizes=st.lists(st.integers(0, 300), min_size=1, max_size=4))
def test_the_spool_gives_back_every_field_in_the_order_added(seed, sizes):
    dice, kept = np.random.default_rng(seed), spool.Spool("f")
    reads = np.zeros(sum(sizes), READ)
    reads["nano"] = dice.integers(1 - MAX_NANO, MAX_NANO, len(reads))
    reads["account"] = dice.choice([0, 1, 15, 16, 700], len(reads))
    for field in "start", "line", "minutes", "flags":
        limits = np.iinfo(READ[field])
        reads[field] = dice.choice([limits.min, 1, limits.max], len(reads))
    for some in np.split(reads, np.cumsum(sizes)):
        kept.add(some, 701)
    expected = sorted(reads.tolist(), key=lambda read: read[3])
    lots = kept.loads()
    assert [read for lot in lots for own, _ in kept.fetch(lot) for read in own.tolist()] == expected
    for lot in lots:
        fewer = [kept.replace(lot[0], next(kept.fetch(lot))[0][1:])]
        assert next(kept.fetch(fewer))[0].tolist() == expected[1:]
    kept.close()


@pytest.mark.parametrize("accounts", [1, 40])
def test_a_full_disk_is_named_though_another_thread_meets_it(read, small, monkeypatch, accounts):
    def write(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(spool.SpooledTemporaryFile, "write", write)
    with pytest.raises(Unavailable, match=r"No space left on device.*TMPDIR"):
        read(text_of(portfolio(accounts)))


def test_a_batch_holds_whole_accounts(saved, monkeypatch):
    """The checks of an account's days go by those beside them."""
    monkeypatch.setattr(spool, "_LOAD_READS", 16 * 3)
    monkeypatch.setattr(file, "_BATCH_DAYS", 70)
    rows = (f"m{n},2010-08-{day} 13:00,15,1\n" for n in range(64) for day in (16, 17, 18))
    path = saved("account,start,minutes,kwh\n" + "".join(rows))
    with file.open_meter_file(path, ReadOptions()) as opened:
        assert [(len(days.accounts), len(days)) for days in opened.batches()] == [(16, 48)] * 4
