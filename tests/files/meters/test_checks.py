"""Lengths, rounding, repeats and findings."""

from datetime import datetime, timedelta
from decimal import Decimal

import pytest

from calculators.intervals import ESTIMATED


def reads(values, minutes=15, header="account,start,kwh", account="a"):
    starts = (datetime(2010, 8, 17) + timedelta(minutes=minutes * n) for n in range(len(values)))
    rows = (f"{account},{start},{value}\n" for start, value in zip(starts, values, strict=True))
    return f"{header}\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("unit", "value", "micro"),
    [
        ("kwh", "0.0000005", 1),
        ("kwh", "-0.0000005", -1),
        ("kwh", "0.00000049999999999999999999999999999999", 0),
        ("kwh", "2.5e-6", 3),
        ("kwh", "25000", 25_000_000_000),
        ("kw", "0.000002", 1),
        ("kw", "0.0000019999999999", 0),
        ("wh", "-1.0005", -1001),
    ],
)
def test_rounding_is_once_and_half_away_from_zero(read, unit, value, micro):
    assert read(reads([value, 0], header=f"account,start,{unit}")).micro == [micro, 0]


@pytest.mark.parametrize("value", ["25000.000001", "-1e30", "9" * 30])
def test_a_read_beyond_the_limit_is_refused(refusal, value):
    message = refusal(reads([1, value]))
    assert message.startswith("f, line 3")
    assert "beyond the limit" in message


def test_five_minute_reads_are_summed_before_rounding(read):
    found = read(reads([100, 100, 100, 12, "", 12], 5, "account,start,kw"))
    assert found.micro == [25_000_000]
    (account,) = found.report.accounts
    assert (account.intervals, account.kwh, account.minutes) == (5, 27, [5])
    assert "lack one of their 5-minute reads" in found.warnings


def test_single_minutes_are_summed_too(read):
    found = read(reads([60, 120, 180] * 7, 1, "account,start,kw"))
    assert (found.micro, found.report.accounts[0].minutes) == ([30_000_000], [1])


def test_small_even_steps_for_over_a_week_are_a_running_total(read, refusal):
    content = reads(range(500, 1200))
    assert "--values register" in refusal(content)
    assert read(content, values="register").micro == [1_000_000] * 699


@pytest.mark.parametrize(("minutes", "micro"), [(30, [4_000_000, 0]), (60, [8_000_000, 0, 0, 0])])
def test_the_stamps_give_the_length(read, minutes, micro):
    assert read(reads([8, 8], minutes, "account,time,kw")).micro == micro * 2


def test_in_reads_csv_a_few_reads_on_the_hour_are_quarters(read):
    few = read(reads([1, 2, 3], 60))
    assert few.micro == [1_000_000, 2_000_000, 3_000_000]
    assert "--minutes" in few.warnings
    assert len(read(reads([1, 2, 3], 60), minutes=60).slots) == 12
    assert len(read(reads(range(24), 60)).slots) == 96
    assert (
        len(read(reads([f"{n},15" for n in range(24)], 60, "account,start,kwh,minutes")).slots)
        == 24
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (reads([1] * 4, 10), "are 10 minutes apart"),
        (reads([1] * 20, 1440), "are 1,440 minutes apart"),
        (reads(["1,15"] * 4, 60, "account,time,kw,duration"), "pass --minutes 60"),
        (reads([1] * 4) + "a,2010-08-17 01:07,1\n", "line 6: account a: a 15-minute read cannot"),
        (reads(["1,60", "1,15"], 15, "account,start,kwh,minutes"), "overlapping reads"),
        ("account,start,kwh\na,1990-01-01T00:00Z,1\n", "cannot start"),
        ("account,start,kwh\n,2010-08-17T00:00,1\n", "line 2: the account is empty"),
        (reads([1], account="x" * 101), "an id has 1 to 100 characters"),
    ],
)
def test_irregular_reads_are_refused(refusal, content, cause):
    assert cause in refusal(content)


def test_a_repeated_row_counts_once_and_a_blank_erases_nothing(read):
    content = reads(["1,no", "2,no"], header="account,start,kwh,estimated")
    found = read(content + "a,2010-08-17T07:00Z,1.00,yes\na,2010-08-17 00:15,,no\n")
    assert (found.micro, found.flags) == ([1_000_000, 2_000_000], [ESTIMATED, 0])
    assert "each counted once: 1" in found.warnings


def test_two_values_are_refused_with_both_lines(refusal):
    assert refusal(reads([1, 2, 3]) + "a,2010-08-17T07:15Z,2.5\n") == (
        "f, line 5: account a: two values for 2010-08-17 00:15 PDT: 2 kWh on line 3 and "
        "2.5 kWh on line 5"
    )


def test_problems_are_capped(refusal):
    lines = refusal(reads(["x"] * 500)).splitlines()
    assert (len(lines), lines[-1]) == (51, "f: reading stopped after 50 problems")


def test_blanks_are_gaps(read):
    found = read(reads([1, "", "NaN", "n/a", "null", 0, "-", 2]))
    assert found.micro == [1_000_000, 0, 2_000_000]
    (account,) = found.report.accounts
    assert (account.intervals, account.gaps, account.coverage_percent) == (3, 2, Decimal("37.5"))
    assert "gaps in the reads: 2 (first: account a at 2010-08-17 00:15 PDT)" in found.warnings


def test_a_zero_flagged_as_missing_is_a_gap(read):
    found = read(reads(["1,Valid", "0,MISSING", "0,Valid"], header="account,start,kwh,Status"))
    assert found.starts == ["2010-08-17 07:00", "2010-08-17 07:30"]


def test_files_without_values(read):
    assert read("account,start,kwh\n").warnings == "f: holds no reads"
    blank = read(reads(["", ""]))
    assert (blank.slots, blank.report.accounts[0].first_start) == ({}, None)


def test_spikes_and_flat_lines_are_reported_once_for_all_accounts_and_left_alone(read):
    values = [1, 2] * 10 + [500] + [3] * 24
    content = "".join(reads(values, account=f"m{n}") for n in range(40))
    found = read(content)
    assert found.micro == [value * 10**6 for value in values] * 40
    spikes, flat = found.report.warnings
    assert spikes.endswith("usual read: 40 (first: account m0 at 2010-08-17 05:00 PDT)")
    assert flat.endswith(": 40 (first: account m0 at 2010-08-17 05:15 PDT)")
    assert read(reads([1, 2] * 10 + [15] + [3] * 23)).warnings == ""
