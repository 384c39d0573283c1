"""A calibration's uncertainty, carried into each figure. Each one here is good to ±10 %."""

from itertools import product
from math import isnan

import pytest

from tests.strength.pit import parameter


def test_a_factor_on_the_stress_gives_it_the_same_interval(findings):
    found = findings(parameters=[parameter("wall.stress_factor", 1.0)])
    stress = found["wall-stress"]
    assert (stress.lower, stress.upper) == pytest.approx((0.9 * stress.value, 1.1 * stress.value))
    assert isnan(found["diameter-ratio"].lower)


@pytest.mark.parametrize(("share", "is_inside"), [(0.85, False), (0.95, True), (1.05, True)])
def test_a_limit_inside_the_interval_is_said(findings, share, is_inside):
    limit = f'"{share * findings()["wall-stress"].value} Pa"'
    found = findings({'"200 MPa"': limit}, parameters=[parameter("wall.stress_factor", 1.0)])
    assert ("inside" in found["wall-stress"].note) == is_inside


@pytest.mark.parametrize("correlation", [0.0, -0.9, None])
def test_errors_add_by_their_correlation_or_else_in_full(findings, correlation):
    rows = [parameter("wall.stress_factor", 1.0), parameter("wall.disc_factor", 1.0)]
    one, other = (findings(parameters=[row])["weld-stress"] for row in rows)
    one, other = one.upper - one.lower, other.upper - other.lower
    own = {"subject": "main", "subject_kind": "hoist", "calibration": "wall"}
    pairs = [
        own | {"first": a, "second": b, "covariance": 1.0 if a == b else correlation}
        for a, b in product(["stress_factor", "disc_factor"], repeat=2)
        if correlation is not None
    ]
    both = findings(parameters=rows, covariance=pairs)["weld-stress"]
    cross = 2 * one * other * (1 if correlation is None else correlation)
    assert both.upper - both.lower == pytest.approx((one**2 + other**2 + cross) ** 0.5)
