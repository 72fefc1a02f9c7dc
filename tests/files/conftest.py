import io
from dataclasses import dataclass
from datetime import date

import numpy as np
import pytest
import xlsxwriter

from calculators.intervals import NO_READ
from service.base import pacific
from service.base.errors import Refused
from service.files.meters import MeterReport, open_meter_file
from service.files.options import ReadOptions


@dataclass
class Read:
    """A meter file's report, and its slots keyed by (account, UTC start)."""

    report: MeterReport
    slots: dict
    doubts: list

    @property
    def micro(self):
        return [micro for micro, _ in self.slots.values()]

    @property
    def flags(self):
        return [flags for _, flags in self.slots.values()]

    @property
    def starts(self):
        return [start for _, start in self.slots]

    @property
    def warnings(self):
        return "\n".join(self.report.warnings)


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a name that says nothing of the format."""

    def save(content):
        path = tmp_path / "upload"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    def read(content, name="f", **options):
        slots = {}
        with open_meter_file(saved(content), ReadOptions(**options), name=name) as file:
            days = []
            for batch in file.batches():
                keys = list(zip(batch.account_index.tolist(), batch.day.tolist(), strict=True))
                assert keys == sorted(keys)
                assert not batch.flags[batch.micro_kwh == NO_READ].any()
                days += [(batch.accounts[index], day) for index, day in keys]
                for row, slot in np.argwhere(batch.micro_kwh != NO_READ).tolist():
                    day = date.fromordinal(keys[row][1])
                    assert slot < pacific.quarters_in(day)
                    start = pacific.midnight(day) + slot * pacific.QUARTER
                    slots[batch.accounts[keys[row][0]], f"{start:%Y-%m-%d %H:%M}"] = (
                        int(batch.micro_kwh[row, slot]),
                        int(batch.flags[row, slot]),
                    )
            assert len(days) == len(set(days))
            return Read(file.report, slots, file.doubts)

    return read


@pytest.fixture
def refusal(read):
    def refusal(content, **options):
        with pytest.raises(Refused) as refused:
            read(content, **options)
        return str(refused.value)

    return refusal


@pytest.fixture(scope="session")
def workbook():
    """An xlsx of the given sheets, each a list of rows."""

    def workbook(**sheets):
        content = io.BytesIO()
        options = {"in_memory": True, "default_date_format": "m/d/yy h:mm"}
        with xlsxwriter.Workbook(content, options) as book:
            book.set_properties({"created": date(2010, 1, 1)})
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
        return content.getvalue()

    return workbook


@pytest.fixture(scope="session")
def feed():
    """A Green Button feed. A series is (usage point, ReadingType fields, readings)."""

    def entry(own, content, *related):
        links = "".join(f'<link rel="related" href="{href}"/>' for href in related)
        return (
            f'<entry><link rel="self" href="{own}"/>{links}<content>{content}</content></entry>\n'
        )

    def reading(start, seconds, value, quality=None):
        code = f"<e:ReadingQuality><e:quality>{quality}</e:quality></e:ReadingQuality>"
        return (
            f"<e:IntervalReading>{code if quality else ''}<e:timePeriod><e:duration>{seconds}"
            f"</e:duration><e:start>{start}</e:start></e:timePeriod><e:value>{value}</e:value>"
            "</e:IntervalReading>\n"
        )

    def feed(*series, extra=""):
        # Blocks come before what describes them, which the format allows.
        blocks, rest = "", ""
        for n, (point, fields, readings) in enumerate(series):
            own = f"https://example.com/resource/UsagePoint/{point}/MeterReading/{n}"
            block = "".join(reading(*one) for one in readings)
            blocks += entry(f"{own}/IntervalBlock/1", f"<e:IntervalBlock>{block}</e:IntervalBlock>")
            kind = "".join(f"<e:{k}>{v}</e:{k}>" for k, v in ({"uom": 72} | fields).items())
            rest += entry(own, "<e:MeterReading/>", f"/ReadingType/{n}")
            rest += entry(f"ReadingType/{n}", f"<e:ReadingType>{kind}</e:ReadingType>")
        for point in dict.fromkeys(point for point, _, _ in series):
            rest += entry(f"UsagePoint/{point}", "<e:UsagePoint/>")
        namespaces = 'xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi"'
        return f"<feed {namespaces}>\n{blocks}{rest}{entry('Extra/1', extra)}</feed>"

    return feed
