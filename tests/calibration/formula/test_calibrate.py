import math

import lmfit
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ropedata import RopedataError, calibrate
from tests.fixtures.messages import assert_names, offer, refused

X = np.linspace(1, 10, 40)
NOISE = np.random.default_rng(3).normal(0, 0.1, 40)
FRAME = pd.DataFrame({"x": X, "y": 2 * X + 1 + NOISE})
START = {"a": 1.5, "b": 0}


def line(x, a, b):
    return a * x + b


def fit(formula=line, frame=FRAME, parameters=START, **options):
    return calibrate(formula, frame, measured="y", parameters=parameters, **options)


def complaints(result):
    return result.checks[~result.checks["passed"]].set_index("check")["message"]


@pytest.mark.parametrize("formula", [line, "a*x + b", lmfit.Model(line)])
def test_a_plain_line_matches_the_textbook(formula):
    result, expected = fit(formula, plain=True), stats.linregress(X, FRAME["y"])
    rows, t = result.parameters, stats.t.ppf(0.975, 38)
    assert rows["value"].tolist() == pytest.approx([expected.slope, expected.intercept])
    assert rows["stderr"].tolist() == pytest.approx([expected.stderr, expected.intercept_stderr])
    assert (rows["upper"] - rows["value"]).tolist() == pytest.approx(t * rows["stderr"])
    assert rows["published"].tolist() == [1.5, 0]

    leverage = 1 / 40 + (20 - X.mean()) ** 2 / (40 * X.var())
    scatter = expected.stderr * np.sqrt(40 * X.var())
    for noise in False, True:
        ahead = result.predict(pd.DataFrame({"x": [20]}, index=["far"]), noise=noise).loc["far"]
        reach = t * scatter * np.sqrt(noise + leverage)
        assert ahead["upper"] - ahead["value"] == pytest.approx(reach)


def test_typos_and_gaps_are_left_out_and_named():
    frame = FRAME.copy()
    frame.loc[[5, 39], "y"] *= 100
    frame.loc[9, "x"] = np.nan
    result = fit(frame=frame)
    assert result.observations.query("not used")["row"].tolist() == [5, 9, 39]
    assert_names(complaints(result)["readings"], "x", 1, "row 9")
    assert result.parameters["value"][0] == pytest.approx(2, abs=0.02)


def test_a_row_where_the_formula_has_no_value_is_left_out():
    result = fit("a * log(x - 1) + b", FRAME.assign(y=np.log(X - 1, where=X > 1, out=X * 0)))
    assert result.observations["reason"][0] == "the formula has no value here"
    assert result.parameters["value"].tolist() == pytest.approx([1, 0], abs=1e-9)


def test_a_start_outside_the_domain_loses_no_row():
    result = fit("a * sqrt(x - b)", FRAME.assign(y=3 * np.sqrt(X - 0.5)), {"a": 1, "b": 4})
    assert result.observations["used"].all()
    assert result.parameters["value"].tolist() == pytest.approx([3, 0.5])


@pytest.mark.parametrize("plain", [False, True])
def test_parameters_that_trade_off_are_undetermined_and_the_curve_is_not(plain):
    result = fit("a * c * x + b", parameters=START | {"c": 1}, plain=plain)
    assert result.parameters["status"].tolist() == ["undetermined", "fitted", "undetermined"]
    assert_names(complaints(result)["identifiability"], "a and c")
    expected = fit(plain=plain).predict({"x": [12]})
    np.testing.assert_allclose(result.predict({"x": [12]}), expected, rtol=1e-3)


def test_a_term_that_the_readings_never_reach_cannot_be_predicted():
    result = fit("a * x + b + c * max(x - 50, 0)", parameters=START | {"c": 1})
    assert_names(complaints(result)["identifiability"], "c", but_not=["and c"])
    assert result.predict({"x": [5, 60]})["upper"].isna().tolist() == [False, True]


@pytest.mark.parametrize("time", [None, "t"])
def test_a_missing_term_is_a_pattern(time):
    shuffled = FRAME.assign(y=X**2 + NOISE).sample(frac=1, random_state=0).assign(t=X)
    assert "residual-pattern" in complaints(fit(frame=shuffled, time=time))


@pytest.mark.parametrize(
    "clock",
    [
        pd.to_timedelta(X, "h"),
        pd.Timestamp("2026-01-01", tz="Europe/Warsaw") + pd.to_timedelta(X, "D"),
    ],
)
def test_the_unit_of_time_and_the_order_of_rows_change_nothing(clock):
    frame = FRAME.assign(y=FRAME["y"] + 0.3 * np.sin(2 * X))
    expected = fit(frame=frame, time="x").parameters
    shuffled = frame.set_index(clock.rename("t")).sample(frac=1, random_state=0)
    found = fit(frame=shuffled, time="t").parameters
    np.testing.assert_allclose(found[["value", "upper"]], expected[["value", "upper"]], rtol=1e-5)


@pytest.mark.parametrize("size", [1e-19, 1e12])
def test_the_unit_of_the_readings_changes_nothing(size):
    scaled = fit(frame=FRAME.assign(y=size * FRAME["y"]), parameters={"a": 1.5 * size, "b": 0})
    columns = ["value", "lower", "upper"]
    np.testing.assert_allclose(scaled.parameters[columns] / size, fit().parameters[columns], 1e-4)


def test_a_function_may_accumulate_along_the_rows_and_work_in_place():
    def wear(x, a):
        x *= a
        return np.cumsum(x)

    frame = FRAME.assign(y=np.where(X < 3, np.nan, np.cumsum(2 * X)))
    assert fit(wear, frame, {"a": 1}).parameters["value"][0] == pytest.approx(2)


@pytest.mark.slow
def test_an_lmfit_model_keeps_its_bounds_ties_and_held_values():
    model = lmfit.models.GaussianModel(prefix="p_") + lmfit.models.ConstantModel()
    frame = FRAME.assign(y=3 * stats.norm(5, 1.5).pdf(X) + 0.5)
    start = {"p_amplitude": 1, "p_center": 4, "p_sigma": 1, "c": 0}
    assert fit(model, frame, start).parameters["value"].tolist() == pytest.approx([3, 5, 1.5, 0.5])

    parameters = model.make_params(**start)
    parameters["c"].set(value=0.5, vary=False)
    parameters["p_amplitude"].set(expr="2 * p_sigma")
    rows = fit(model, frame, parameters).parameters.set_index("parameter")
    assert rows["value"].to_dict() == pytest.approx({"p_center": 5, "p_sigma": 1.5, "c": 0.5})
    assert rows["status"]["c"] == "fixed"


def test_an_lmfit_model_may_take_several_columns():
    model = lmfit.Model(lambda x, area, a: a * x / area)
    frame = FRAME.assign(area=X**2, y=2 / X)
    assert fit(model, frame, {"a": 1}).parameters["value"][0] == pytest.approx(2)


def test_a_fit_at_a_bound_leaves_the_published_values():
    result = fit(parameters=lmfit.create_params(a={"value": 1, "max": 1.5}, b=0))
    assert "bounds" in complaints(result)
    assert result.parameters["status"].tolist() == ["assumed"] * 2
    assert result.predict(FRAME)["value"].isna().all()


def test_a_mistake_in_the_function_is_reported_as_that():
    def scalar_only(x, a, b):
        return a * math.exp(x) + b

    with refused(RopedataError, "scalar_only", "TypeError", "test_calibrate.py", "line") as caught:
        fit(scalar_only)
    assert isinstance(caught.value.__cause__, TypeError)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"formula": lambda x, a, b: None}, ["None"]),
        ({"formula": lambda x, a, b: x[1:]}, [39, "40 rows"]),
        ({"formula": "a * xx + b"}, ['"xx"', offer("x")]),
        ({"formula": "a * x"}, ['"b"']),
        ({"formula": "a * y + b"}, ['"y"', "predict"]),
        ({"formula": "a * x.real + b"}, ["character 5"]),
        ({"formula": "a * log(-x) + b"}, ["no value"]),
        ({"formula": 3}, ["function", "lmfit.Model", "string", "int"]),
        ({"parameters": {"a": math.nan, "b": 0}}, ["a", "finite", "nan"]),
        ({"parameters": ["a", "b"]}, ["parameters", "published"]),
        ({"frame": FRAME[:2]}, [2, "at least 3"]),
        ({"frame": FRAME[:0]}, [0, "at least 3"]),
        ({"frame": FRAME.assign(x="1,5")}, ['"x"', "row 0", "'1,5'"]),
        ({"frame": FRAME.assign(x=pd.to_timedelta(X, "h"))}, ['"x"', "Timedelta"]),
        ({"time": "day"}, ["column", '"day"']),
        ({"group": "x"}, ["group", "at least 3"]),
    ],
)
def test_a_mistake_in_the_call_names_its_cure(changes, named):
    with refused(RopedataError, *named):
        fit(**changes)


@pytest.mark.slow
def test_it_reads_well_in_a_terminal_and_in_a_notebook():
    result = fit(frame=FRAME.assign(y=FRAME["y"].mask(X > 9.9)))
    for shown in repr(result), result._repr_html_():
        assert "39 of 40 readings" in shown and "published" in shown and "no y" in shown
    assert result.plot()._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(("plain", "status"), [(False, "undetermined"), (True, "fitted")])
def test_a_rate_on_a_plateau_is_not_given_a_false_upper_end(plain, status):
    frame = FRAME.assign(y=2 * (1 - np.exp(-3 * X)) + NOISE * (X > 1))
    result = fit("a * (1 - exp(-b * x))", frame, {"a": 1, "b": 1}, plain=plain)
    assert_names(complaints(result)["linearity"], "b", but_not=["a, b"])
    assert result.parameters["status"].tolist() == ["fitted", status]


def test_the_covariance_of_a_line_is_the_textbooks():
    pairs = fit(plain=True).covariance.pivot(index="first", columns="second", values="covariance")
    assert pairs.index.tolist() == ["a", "b"]
    np.testing.assert_allclose(pairs, np.polyfit(X, FRAME["y"], 1, cov=True)[1], 1e-6)
