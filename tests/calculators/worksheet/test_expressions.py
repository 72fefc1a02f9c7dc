import re
from decimal import Decimal, localcontext
from fractions import Fraction
from operator import add, mul, sub

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculators.worksheet import Sheet, Unit, Unworkable, larger, ratio, rounded, smaller, total
from calculators.worksheet.comparison import compare


def sheet_of(**figures):
    sheet = Sheet(Unit.USD)
    return sheet, [sheet.given(key, key, Decimal(value)) for key, value in figures.items()]


def test_formulas_have_only_the_brackets_they_need():
    sheet, (a, b, c, d) = sheet_of(a=8, b=4, c=2, d=1)
    formulas = [a - (b - c), (a + b) * c, a / (b * c), a * b + c, 1 - a, total([a, b, c, d]) / 3]
    lines = [sheet.line(str(n), "", formula) for n, formula in enumerate(formulas)]
    assert [(line.formula, line.value) for line in lines] == [
        ("L1 - (L2 - L3)", 6),
        ("(L1 + L2) * L3", 24),
        ("L1 / (L2 * L3)", 1),
        ("L1 * L2 + L3", 34),
        ("1 - L1", -7),
        ("SUM(L1:L4) / 3", 5),
    ]


def test_a_sum_with_a_gap_is_not_a_range():
    sheet, (a, b, c, _, e) = sheet_of(a=1, b=2, c=3, d=4, e=5)
    assert sheet.line("sum", "", total([a, b, c, e])).formula == "L1 + L2 + L3 + L5"


STEPS = [add, sub, mul, ratio, larger, smaller, lambda a, b: total([a, b, a])]
TREES = st.recursive(
    st.integers(0, 2), lambda t: st.tuples(st.sampled_from(STEPS), t, t), max_leaves=8
)


@given(TREES)
def test_the_printed_formula_gives_the_value(tree):
    sheet, lines = sheet_of(a="7.1", b=-3, c=0)

    def build(node):
        return lines[node] if isinstance(node, int) else node[0](build(node[1]), build(node[2]))

    line = sheet.line("result", "", build(tree))
    names = {f"L{each.number}": Fraction(each.value) for each in lines}
    names |= {"MAX": max, "MIN": min, "IF": lambda test, yes, no: yes if test else no()}
    python = re.sub(r" = 0, 0, ", " == 0, Fraction(0), lambda: ", line.formula)
    assert eval(python, names | {"Fraction": Fraction}) == line.exact


@pytest.mark.parametrize(
    ("figure", "cents"), [("2.675", "2.68"), ("-2.665", "-2.67"), ("-0.004", "0.00"), ("1", "1.00")]
)
def test_rounding_is_half_away_from_zero(figure, cents):
    sheet, (a,) = sheet_of(a=figure)
    assert f"{sheet.line('b', '', rounded(a, 2)).value:f}" == cents


def test_a_third_stays_exact_whatever_the_decimal_context():
    with localcontext(prec=3):
        sheet, (a,) = sheet_of(a="100.015")
        third = sheet.line("third", "", a / 3)
        assert sheet.line("whole", "", rounded(third * 3, 2)).value == Decimal("100.02")
    assert third.value == Decimal("33.338333333333")


def test_dividing_by_zero_names_the_inputs():
    sheet, (a, b, c) = sheet_of(a=1, b=2, c=2)
    with pytest.raises(Unworkable, match=r'^b, c: "Net" comes to zero'):
        a / sheet.line("net", "Net", b - c)


def test_an_absurd_result_and_a_repeated_key_are_refused():
    sheet, (a, b) = sheet_of(a="1e15", b="1e-24")
    with pytest.raises(Unworkable, match=r"a, b: .* more than 10\^30"):
        sheet.line("c", "", a / b)
    with pytest.raises(Unworkable, match="key a"):
        sheet.line("a", "", b)


def test_runs_are_matched_by_key():
    before, after = sheet_of(a=1, b=2, gone=3)[0], sheet_of(new=4, b="2.5", a=1)[0]
    lines = compare(before.finish(""), after.finish("")).lines
    assert [(line.key, line.before, line.after, line.change) for line in lines] == [
        ("new", None, 4, None),
        ("b", 2, Decimal("2.5"), Decimal("0.5")),
        ("a", 1, 1, 0),
        ("gone", 3, None, None),
    ]
