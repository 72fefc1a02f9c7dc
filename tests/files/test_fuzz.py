"""However a file is damaged, it is read or refused: nothing else may come out."""

import gzip
import io
import json
import os
import zipfile
from contextlib import suppress
from datetime import datetime

import pyarrow
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from service.base.errors import Refused
from service.files.options import ReadOptions
from service.files.tables import read_table
from service.programs.cbp.records import Nomination
from service.programs.event_rules import Event

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 40))

READS = "account,start,kwh,minutes,estimated\n" + "".join(
    f"a,2010-11-07T0{hour}:00:00,{n}.5,60,no\n" for n, hour in enumerate([0, 1, 1, 2])
)
DOWNLOAD = (
    "Total Usage: 3\nUOM,kWh\nMeter Number,Date,Start Time,Duration,Consumption,Generation,Net\n"
    '"7","3/14/2010","1:55 AM","5","2","1","1"\n'
    '"7","3/14/2010","3:00 AM","5","2","","2"\nTotal,,,,4,1,3\n'
)
FLOWS = "Date;Start;End;Flow;Usage;Unit\n17.08.2010;23:45;00:00;Received;1.000,5;Wh\n"
DAYS = f"meter,date,uom,{','.join(f'{h}:00' for h in range(24))}\nm,2010-03-14,kW{',1' * 23}\n"
EVENTS = (
    "program,product,level,start,end,notified_at,circuits,test\n"
    'OBMC,,15%,8/17/2010 1:00 PM,2010-08-17T15:00-07:00,40407.5,"[""a""]",Y\n'
)
NOMINATIONS = "month;account;product;kw;doa\nAug-10;007;Day-Ahead 1-4;1.250,5;y\nTotal;;;1.250,5\n"
ITEMS = [{"account": "a", "start": f"2010-08-17T13:{m}", "kwh": 1.5} for m in (15, 30)]

PIECES = [
    *(bytes([byte]) for byte in b'\0\xff\n\r\t",;.:-+()[]{}<>&/e0149 '),
    *(
        piece.encode()
        for piece in ("", "e999", "9" * 25, "9999", "24:00", "NaN", "²", "٣", "\\ud800")
    ),
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 9999),
        st.sampled_from([0, 1, 1, 1, 2, 4, 12, 100_000]),
        st.sampled_from(PIECES) | st.binary(max_size=3),
    ),
    min_size=1,
    max_size=4,
)


def damage(content, edits):
    for where, cut, piece in edits:
        at = where * 7919 % (len(content) + 1)
        content = content[:at] + piece + content[at + cut :]
    return content


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


@pytest.fixture(scope="module")
def samples(workbook, feed):
    sink = pyarrow.BufferOutputStream()
    parquet.write_table(pyarrow.Table.from_pylist(ITEMS), sink)
    texts = {"reads": READS, "download": DOWNLOAD, "flows": FLOWS, "days": DAYS}
    texts |= {"events": EVENTS, "nominations": NOMINATIONS, "json": json.dumps({"reads": ITEMS})}
    texts["xml"] = feed(("1", {"powerOfTenMultiplier": 0}, [(1282071600, 900, 5, 8)]))
    return {name: text.encode() for name, text in texts.items()} | {
        "utf-16": READS.encode("utf-16"),
        "gzip": gzip.compress(READS.encode(), mtime=0),
        "zip": zipped({"a.csv": READS, "b.csv": DOWNLOAD}),
        "parquet": sink.getvalue().to_pybytes(),
        "xlsx": workbook(Reads=[["start", "kwh"], [datetime(2010, 8, 17, 13), 1.5]]),
    }


@pytest.fixture
def read_every_way(read, saved):
    def read_every_way(content):
        with suppress(Refused):
            read(content, account="a").report.model_dump_json()
        for model in Event, Nomination:
            read_table(saved(content), model, ReadOptions())

    return read_every_way


@pytest.mark.parametrize(
    "name",
    [
        *("reads", "download", "flows", "days", "events", "nominations", "json", "xml"),
        *("utf-16", "gzip", "zip", "parquet", "xlsx"),
    ],
)
@settings(max_examples=EXAMPLES)
@given(edits=EDITS)
def test_damaged_files(read_every_way, samples, name, edits):
    read_every_way(damage(samples[name], edits))


@settings(max_examples=EXAMPLES)
@given(
    edits=EDITS, part=st.sampled_from(["worksheets/sheet1", "sharedStrings", "styles", "workbook"])
)
def test_damage_inside_a_workbook(read_every_way, samples, edits, part):
    with zipfile.ZipFile(io.BytesIO(samples["xlsx"])) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[f"xl/{part}.xml"] = damage(parts[f"xl/{part}.xml"], edits)
    read_every_way(zipped(parts))
