import csv
import io
from decimal import Decimal

import openpyxl

from service.files.spreadsheets import Formula, csv_bytes, unguarded, workbook, write_row

NAMES = ["=1+1", "+1", "-1", "@SUM(A1)", " =1+1", "\t=1+1"]


def test_csv_quotes_text_that_looks_like_a_formula_and_leaves_numbers():
    content = csv_bytes([NAMES, [Decimal("-1.50"), Decimal("1E-10"), -3, None, "Peña, Inc."]])
    assert list(csv.reader(io.StringIO(content.decode()))) == [
        [f"'{name}" for name in NAMES],
        ["-1.50", "0.0000000001", "-3", "", "Peña, Inc."],
    ]


def test_the_csv_guard_can_be_undone():
    names = [*NAMES, "'=1", "''-1", "'tis", "'", "a'=1"]
    [cells] = csv.reader(io.StringIO(csv_bytes([names]).decode()))
    assert cells[-5:] == ["''=1", "'''-1", "'tis", "'", "a'=1"]
    assert [unguarded(cell) for cell in cells] == names


def test_xlsx_keeps_text_as_text():
    names = [*NAMES, "{=1+1}", "007100", "mailto:a", "<r>&</r>"]
    file = io.BytesIO()
    with workbook(file) as book:
        sheet = book.add_worksheet()
        write_row(sheet, 0, names, book.add_format({"bold": True}))
        write_row(sheet, 1, [Decimal("1.5"), Formula("=A2*2", Decimal(3))])
    text, numbers = openpyxl.load_workbook(file).active.rows
    assert [(cell.value, cell.data_type) for cell in text] == [(name, "s") for name in names]
    assert [(cell.value, cell.data_type) for cell in numbers[:2]] == [(1.5, "n"), ("=A2*2", "f")]
