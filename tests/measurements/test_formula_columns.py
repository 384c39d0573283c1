"""The columns and units of a formula source."""

from datetime import date

import pytest

from ropedata.errors import SiteError
from tests.fixtures.messages import assert_names, refused
from tests.measurements.books import day, table

FORMULA = 'measured = "stress"\nformula = "k * F / t + T"\nparameters = { k = 1.05 }\n'


def test_a_formulas_columns_arrive_in_si(lab):
    text = table(
        "Date,Rig,F [kN],t [mm],T,Sigma [MPa]", lambda n: f"{day(n)},{'ab'[n % 2]},{n},2,7,3"
    )
    keys = FORMULA + 'columns.stress = "Sigma"\ntime = "date"\ngroup = "rig"'
    mine = lab(text, keys, "formula", as_of=date(2026, 1, 11))
    [(subject, _, rows, units)] = mine.formula_tables()
    assert (subject, len(rows)) == ("test", 10)
    assert rows.loc[0, ["stress", "F", "t", "T", "rig"]].tolist() == [3e6, 1e3, 0.002, 7, "b"]
    assert units == {"stress": "Pa", "F": "N", "t": "m", "T": "", "date": "", "rig": ""}


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("k * F", "k * (F", ["sources[1].formula", "character"]),
        ("{ k =", "{ kk =", ["sources[1].parameters", '"kk"']),
        ('"stress"', '"F"', ['"F"', "predicts"]),
        ("+ T", "+ row", ['"row"', "reserved"]),
        ("parameters = { k = 1.05 }", "", ["sources[1].parameters:", "add"]),
    ],
)
def test_a_wrong_formula_stops_the_site(lab, old, new, named):
    with refused(SiteError, *named):
        lab("", FORMULA.replace(old, new), "formula")


def test_a_formulas_own_units_are_converted_both_ways(lab):
    text = table("F [kN],t,T [degF],stress [MPa]", lambda n: "9.80665,2,68,3")
    mine = lab(text, FORMULA + 'formula_units = { T = "degC", t = "mm", F = "t" }', "formula")
    [(_, source, rows, _)] = mine.formula_tables()
    assert rows.loc[0, ["t", "T"]].tolist() == pytest.approx([0.002, 293.15])
    own = [source.formula_conversion(name).from_si(rows[name][0]) for name in ("F", "t", "T")]
    assert own == pytest.approx([1, 2, 20])
    assert_names(lab(text, FORMULA + 'formula_units.T = "mm"', "formula").problems, "formula_units")
    with refused(SiteError, "formula_units.k"):
        lab(text, FORMULA + 'formula_units.k = "mm"', "formula")
