"""CRS's hours, from a table and to one."""

import csv
import json
import zipfile

import openpyxl
import pytest

from tests.support.portal import Portal

ROWS = [["Hour", "Spot", "Load", "Hydro"], [1, 30, 50, 40], [2, 100, 120, 10.5]]


def crs(**resources):
    block = {"name": "block", "available_mw": 30, "cost_per_mwh": 70, "must_take": True}
    hydro = {"name": "hydro", "available_mw": "Hydro", "cost_per_mwh": 5}
    hourly = {"bundled_mw": "Load", "da_mw": "10", "resources": [hydro]} | resources
    return json.dumps(
        {
            "market_proxy_per_mwh": 43,
            "hourly": {"purchase_price": "Spot", "sale_price": 20, "dwr_contracts": [block]},
            "utilities": [{"name": "a", "dwr_share": 1, "urg_cost": 5000, "hourly": hourly}],
        }
    )


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def values(ran):
    assert ran.code == 0, ran.err
    return {line["key"]: float(line["value"]) for line in ran.json["lines"]}


@pytest.mark.parametrize("name", ["hours.csv", "hours.xlsx"])
def test_series_come_from_a_table_and_the_dispatch_goes_to_one(negawatt, tmp_path, name):
    (tmp_path / "in.json").write_text(crs())
    (tmp_path / "hours.csv").write_text("Simulated hours\n" + as_csv(ROWS))
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.save(tmp_path / "hours.xlsx")
    found = values(
        negawatt("calc", "crs", "in.json", "--series", name, "--dispatch=d.csv", "--json")
    )
    # With DA load, hour 1 needs 60 and sells 10 of the block; hour 2 needs 130 and buys 89.5.
    assert (found["utility.a.spot_cost.da_in"], found["dwr.sales_mwh.da_in"]) == (8950, 10)
    headings, *rows = csv.reader((tmp_path / "d.csv").read_text().splitlines())
    assert headings[4:] == ["a: hydro", "DWR: block", "a: spot", "DWR sold"]
    assert [[float(cell) for cell in row[4:]] for row in rows] == [
        *([40, 30, 0, 10], [10.5, 30, 89.5, 0], [40, 30, 0, 20], [10.5, 30, 79.5, 0])
    ]
    assert "give the table with --series" in negawatt("calc", "crs", name).err


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([row[:3] for row in ROWS], "line 1: it has no column 'Hydro'"),
        ([*ROWS, [3, 50, "", 1]], "line 4: Load: it is empty"),
        ([*ROWS, [3, 50, 1, "200", 1]], "line 4: has more cells"),
        ([*ROWS, ["Total", "x", 170, 50.5]], "line 4: Spot: "),
        ([*ROWS, ["Total", 130, 170, 50.5]], "line 4: it is a total or a note"),
        ([*ROWS, ["Average", 65, 85, 25.25]], "line 4: it is a total or a note"),
    ],
)
def test_a_bad_table_is_refused_by_line(negawatt, tmp_path, rows, cause):
    (tmp_path / "in.json").write_text(crs())
    (tmp_path / "hours.csv").write_text(as_csv(rows))
    assert cause in negawatt("calc", "crs", "in.json", "--series", "hours.csv").err
    assert "--series" in negawatt("calc", "crs", "in.json").err


def test_headings_in_another_case_and_prices_with_a_dollar_sign(negawatt, tmp_path):
    (tmp_path / "in.json").write_text(crs())
    (tmp_path / "hours.csv").write_text("SPOT,load,Hydro\n$30.00,50,40\n$100.00,120,10.5\n")
    found = values(negawatt("calc", "crs", "in.json", "--series", "hours.csv", "--json"))
    assert found["utility.a.spot_cost.da_in"] == 8950


def test_two_tables_in_one_file_are_refused_with_advice_that_can_be_taken(negawatt, tmp_path):
    (tmp_path / "in.json").write_text(crs())
    book = openpyxl.Workbook()
    with zipfile.ZipFile(tmp_path / "two.zip", "w") as archive:
        for name in "ab":
            archive.writestr(f"{name}.csv", as_csv(ROWS))
            sheet = book.create_sheet(name)
            for row in ROWS:
                sheet.append(row)
    book.save(tmp_path / "two.xlsx")
    assert "give one table" in negawatt("calc", "crs", "in.json", "--series", "two.zip").err
    assert "save the table alone" in negawatt("calc", "crs", "in.json", "--series", "two.xlsx").err


def test_a_year_with_one_row_too_many_is_warned_of(negawatt, tmp_path):
    (tmp_path / "in.json").write_text(crs())
    (tmp_path / "hours.csv").write_text(as_csv([ROWS[0], *[ROWS[1]] * 8761]))
    ran = negawatt("calc", "crs", "in.json", "--series", "hours.csv", "--json")
    assert "stand for 8761, not a year" in ran.err


def test_a_year_of_three_hundred_resources(negawatt, tmp_path):
    units = [{"name": f"u{n}", "available_mw": 1, "cost_per_mwh": n} for n in range(300)]
    (tmp_path / "in.json").write_text(crs(resources=units))
    (tmp_path / "hours.csv").write_text(as_csv([ROWS[0], *[[0, 24.5, 90, 0]] * 8760]))
    found = values(negawatt("calc", "crs", "in.json", "--series", "hours.csv", "--json"))
    # The 25 units under the spot price and the block leave 45 of the 100 MW.
    assert found["utility.a.spot_mwh.da_in"] == 45 * 8760


def test_the_portal_takes_the_table_and_gives_the_dispatch(lite):
    operator, files = Portal(lite).visitor("operator"), {"file": ("hours.csv", as_csv(ROWS))}
    assert "Results" in operator.post("/calculator?name=crs", files, input=crs()).tables
    hours = operator.post("/calculator?name=crs&format=hours", files, input=crs()).reply.text
    assert hours.splitlines()[2] == "DA-in,2,1,100,10.500,30.000,89.500,0"
