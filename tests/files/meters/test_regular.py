"""The kernels' short way for orderly reads, against the long way that any reads can take."""

from datetime import UTC, datetime, timedelta
from unittest.mock import patch

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from service.base.errors import Refused
from service.files.meters import file, regular

MIDNIGHT = datetime(2010, 8, 17, 7, tzinfo=UTC)
RUNS = st.tuples(
    st.sampled_from([15, 15, 15, 30, 60]),
    st.integers(1, 14),
    st.sampled_from([0, 0, 0, 15, 60, -15]),
    st.sampled_from(["", "NaN", "0", "0.000002", "-7.5", "12.345678", "3", "9000"]),
)


@settings(max_examples=300)
@given(
    time=st.sampled_from(["start", "end"]),
    unit=st.sampled_from(["kwh", "kw"]),
    stated=st.booleans(),
    runs=st.lists(RUNS, min_size=1, max_size=3),
)
def test_both_ways_give_the_same_reads_report_and_doubts(read, time, unit, stated, runs):
    lines, at = [f"account,{time},{unit}" + ",minutes" * stated], MIDNIGHT
    for minutes, count, gap, value in runs:
        at += timedelta(minutes=gap)
        for n in range(count):
            stamp = at + timedelta(minutes=minutes * (time == "end"))
            lines.append(
                f"a,{stamp.isoformat()},{value if n % 2 else n % 5}" + f",{minutes}" * stated
            )
            at += timedelta(minutes=minutes)

    def outcome():
        try:
            return read("\n".join(lines))
        except Refused as refusal:
            return str(refusal)

    short = outcome()
    with patch.object(
        regular, "are_regular", lambda _, bounds, *__: np.zeros(len(bounds) - 1, bool)
    ):
        assert short == outcome()


def test_demand_stamped_at_its_end_takes_the_short_way(read, monkeypatch):
    monkeypatch.delattr(file, "tidy")
    found = read("account,end,kw\na,2010-08-17 13:15,10\na,2010-08-17 13:30,0.000002\n")
    assert found.slots == {
        ("a", "2010-08-17 20:00"): (2_500_000, 0),
        ("a", "2010-08-17 20:15"): (1, 0),
    }
