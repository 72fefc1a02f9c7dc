from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.base.yamlfile import parse_yaml
from tests.support.worksheets import assert_lines, example_of, work

ATTACHMENTS = parse_yaml((Path(__file__).parent / "attachments.yaml").read_bytes(), "attachments")
CAPS = {"PGE": 32_000_000, "SCE": 32_000_000, "SDGE": 8_000_000}
COLUMNS = [
    "owner.{name}.existing_utility_rate",
    "area.{area}.existing_rate",
    "owner.{name}.utility_rate",
    "area.{area}.access_rate",
    "owner.{name}.amount_paid",
    "owner.{name}.existing_burden",
    "owner.{name}.new_cost",
    "owner.{name}.new_burden",
    "owner.{name}.total_burden",
    "owner.{name}.mitigated_burden",
    "owner.{name}.reallocation",
    "owner.{name}.transition_charge",
    "owner.{name}.adjusted_burden",
    "owner.{name}.transition_rate",
]


def owner(name, existing, load, cap=0, area="A", new=0):
    figures = {"existing_trr": existing, "new_trr": new, "gross_load_mwh": load, "burden_cap": cap}
    return {"name": name, "area": area, **figures}


def iso_wide(*owners):
    return work("tac", {"area_share": 0, "owners": owners})


def charges(sheet, names):
    return [sheet[f"owner.{name}.transition_charge"].value for name in names]


@pytest.mark.parametrize("letter", ATTACHMENTS)
def test_the_filing_is_reproduced(letter):
    owners, rates, dollars = [], {}, {}
    for name, (area, existing, new, load, *printed) in ATTACHMENTS[letter]["owners"].items():
        owners.append(owner(name, existing, load, CAPS.get(name), area, new))
        for key, figure in zip(COLUMNS, printed, strict=False):
            (rates if key.endswith("rate") else dollars)[key.format(name=name, area=area)] = figure
    sheet = work("tac", {"area_share": ATTACHMENTS[letter]["area_share"], "owners": owners})
    assert_lines(sheet, rates, "0.00005")
    assert_lines(sheet, dollars, "2")


def test_mitigation_is_as_attachment_k_prints_it():
    sheet = work("tac", example_of("tac"))
    printed = {"PGE.headroom": 18132549, "SCE.excess": 355395, "SCE.mitigation_payment": -355395}
    assert_lines(sheet, printed | {"PGE.payment": 251464, "SDGE.payment": 103931}, "1", "owner.")
    rates = {"iso.rate": "2.4542", "iso.existing_rate": "1.2410", "iso.new_rate": "1.2132"}
    rates |= {"area.N.area_rate": "0.4654", "area.S.wheeling_rate": "2.9757"}
    assert_lines(sheet, rates, "0.00005")


def test_burden_above_the_total_cap_falls_on_those_who_benefit():
    # $10/MWh for all: burdens of 90 and 10 against caps of 40 and 20, benefits of 75 and 25.
    # Of a's excess of 50, b has room for 10; c and d pay the other 40, three to one.
    sheet = iso_wide(
        owner("a", 10, 10, cap=40),
        owner("b", 90, 10, cap=20),
        owner("c", 175, 10),
        owner("d", 125, 10),
    )
    assert charges(sheet, "abcd") == [-50, 10, 30, 10]
    assert [sheet[f"owner.{name}.adjusted_burden"].value for name in "abcd"] == [40, 20, -45, -15]


def test_a_municipal_owner_is_held_harmless():
    # Burdens of 20, 20 and 20, and a benefit of 60, which a and b bear three to one.
    sheet = iso_wide(
        owner("a", 80, 10, cap=300),
        owner("b", 80, 10, cap=100),
        owner("c", 80, 10),
        owner("d", 160, 10),
    )
    assert charges(sheet, "abcd") == [25, -5, -20, 0]


def test_without_caps_there_is_no_transition_charge():
    assert charges(iso_wide(owner("a", 10, 10), owner("b", 90, 10)), "ab") == [0, 0]


def test_an_accent_is_the_same_however_it_is_encoded():
    owners = [owner("a", 10, 10, area="\u00e9"), owner("b", 90, 10, area="e\u0301")]
    assert work("tac", {"area_share": 1, "owners": owners})["area.é.access_rate"].value == 5


FIGURE = st.integers(1, 1000)


@given(
    st.lists(
        st.tuples(FIGURE, FIGURE, st.just(0) | FIGURE, st.sampled_from("AB"), FIGURE), min_size=1
    )
)
def test_money_only_moves_between_owners_and_caps_hold(rows):
    owners = [owner(str(index), *row) for index, row in enumerate(rows)]
    sheet = work("tac", {"area_share": "0.3", "owners": owners})
    assert sheet["iso.mitigation_payment"].exact == 0
    assert sheet["iso.transition_charge"].exact == sheet["iso.total_burden"].exact == 0
    if any(each["burden_cap"] for each in owners):
        for each in owners:
            assert sheet[f"owner.{each['name']}.adjusted_burden"].exact <= each["burden_cap"]


def test_a_refund_uses_the_published_rate():
    refunds = [
        {"name": "over", "area": "S", "load_mwh": 1_650_000, "billed_rate": "2.99"},
        {"name": "under", "area": "N", "load_mwh": "1234.5", "billed_rate": "2.9"},
    ]
    sheet = work("tac", example_of("tac", refunds=refunds))
    # (2.99 - 2.9757) x 1,650,000 and (2.9 - 2.9196) x 1,234.5
    assert_lines(sheet, {"over.amount": 23595, "under.amount": "-24.20"}, prefix="refund.")
    assert_lines(sheet, {"total_refund": "23570.80"})


def one_owner(effective, trr, load_billed):
    owner = {"name": "A", "area": "N", "existing_trr": trr, "new_trr": 0, "gross_load_mwh": 100}
    refund = {"name": "City", "area": "N", "load_mwh": load_billed, "billed_rate": 3}
    return {"effective": effective, "area_share": "0.5", "owners": [owner], "refunds": [refund]}


def test_refunds_are_summed_over_several_periods():
    earlier = [one_owner("2005-01-01", 200, 10), one_owner("2005-07-01", 350, 40)]
    sheet = work("tac", one_owner("2006-01-01", 275, 8) | {"earlier_periods": earlier})
    # The rates are $2, $3.50 and $2.75, and $3 was billed.
    expected = {"period.2005-01-01.total_refund": 10, "period.2005-07-01.total_refund": -20}
    expected |= {"total_refund": 2, "all_periods.refund.City": -8, "all_periods.total_refund": -8}
    assert_lines(sheet, expected)
    with pytest.raises(ValueError, match="from the earliest up"):
        work("tac", one_owner("2006-01-01", 275, 8) | {"earlier_periods": earlier[::-1]})
