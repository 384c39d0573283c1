from math import nan
from types import SimpleNamespace

import pytest

from ropedata.report.wording import Rounded, millimetres, rounded


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (
            ("modulus", "Pa", 104.703e9, 103.54e9, 105.87e9, 108e9),
            ("GPa", "104.7", "103.5 to 105.9", "108"),
        ),
        (
            ("correction", "1", 1.030317, 1.027787, 1.032854, 1.05),
            ("", "1.0303", "1.0278 to 1.0329", "1.05"),
        ),
        (("exponent", "1", 0.163, 0.03, 0.29, 0.163), ("", "0.163", "0.030 to 0.290", "0.163")),
        (("contact_width", "m", 0.082, 0.0789, 0.0853, nan), ("mm", "82.0", "78.9 to 85.3", "–")),
        (("amplitude", "", 2e-19, 1e-19, 3e-19, nan), ("", "2e-19", "1e-19 to 3e-19", "–")),
        (("amplitude", "1", nan, nan, nan, 5.6e-3), ("µm/m", "–", "–", "5600")),
    ],
)
def test_parameters_are_rounded_by_their_intervals(row, expected):
    columns = "parameter", "unit", "value", "lower", "upper", "published"
    assert rounded(SimpleNamespace(**dict(zip(columns, row, strict=True)))) == Rounded(*expected)


def test_an_unknown_length_is_never_zero():
    assert [millimetres(each) for each in (nan, -0.0002, -0.012)] == ["–", "0", "−12"]
