import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ropedata.site.expression import Expression
from tests.fixtures.messages import offer, refused

VALUES = {"x": 0.7, "k": -1.3, "µ": 2.0}
quick = settings(max_examples=80, derandomize=True, deadline=None)

# Pairs of a formula and its value, worked out with Python's own floats.
leaves = st.sampled_from([*VALUES.items(), ("2", 2.0), (".5e1", 5.0), ("pi", math.pi)])
formulas = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.builds(lambda a, b: (f"({a[0]} - {b[0]})", a[1] - b[1]), inner, inner),
        st.builds(lambda a, b: (f"({a[0]}*{b[0]})", a[1] * b[1]), inner, inner),
        st.builds(lambda a, b: (f"({a[0]}/(1+({b[0]})**2))", a[1] / (1 + b[1] ** 2)), inner, inner),
        st.builds(lambda a, b: (f"max({a[0]},\n {b[0]})", max(a[1], b[1])), inner, inner),
        st.builds(lambda a: (f"(-arctan({a[0]}))", -math.atan(a[1])), inner),
    ),
    max_leaves=8,
)
NOT_ARITHMETIC = [
    *("x.real", "x[0]", "'x'", "open(x)", "exp(x)(x)", "exp(*x)", "exp(x=1)", "exp(**x)", "(x, x)"),
    *("x if x else x", "x and x", "not x", "x < 1", "x // 2", "x % 2", "1j", "True", "None", "..."),
    *("lambda: x", "(x for x in x)", "(y := x)", "await x", "x # why", "exp(x, x)", "import x"),
]


@pytest.mark.slow
@quick
@given(formulas)
def test_arithmetic_has_its_usual_value(formula):
    text, value = formula
    assert Expression(text)(VALUES) == pytest.approx(value)


@pytest.mark.slow
@quick
@given(formulas, st.sampled_from(NOT_ARITHMETIC))
def test_anything_else_is_refused_at_its_place(formula, intruder):
    before = f" {formula[0]} + ("
    with refused(ValueError, "character") as refusal:
        Expression(f"{before}{intruder}) * 2")
    place = int(re.search(r"\d+", str(refusal.value))[0])
    assert len(before) <= place <= len(before) + len(intruder) + 1


@pytest.mark.slow
@quick
@given(st.text() | st.text("x1e.*-/(), _"))
def test_any_text_is_either_refused_or_gives_numbers(text):
    try:
        expression = Expression(text)
    except ValueError as error:
        assert re.search(r"character \d", str(error))
    else:
        assert expression(dict.fromkeys(expression.names, 1)).dtype == np.float64


def test_a_tower_of_powers_overflows_at_once():
    assert Expression("9**9**9**9")({}) == np.inf


@pytest.mark.parametrize("text", ["x+" * 5000 + "x", "(" * 900 + "x" + ")" * 900, "9" * 400, ""])
def test_a_formula_too_long_deep_large_or_empty_is_refused(text):
    with refused(ValueError, "character"):
        Expression(text)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("x^2", ["character 2", "**", "power"]),
        ("y = x", ["right-hand"]),
        ("µ*sqr(x)", ["character 3", offer("sqrt")]),
    ],
)
def test_common_slips_get_their_cure(text, named):
    with refused(ValueError, *named):
        Expression(text)
