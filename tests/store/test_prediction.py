"""What a design engineer, or a reader of the tables, can calculate from a release."""

import shutil
from pathlib import Path

import duckdb
import numpy as np
import pytest

import ropedata
from datasets.simulation.ropes import END, random_fleet, write_fleet
from tests.fixtures.messages import assert_names, refused

pytestmark = pytest.mark.slow
TYPE = "round-39"


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    rng = np.random.default_rng(5)
    site = write_fleet(tmp_path_factory.mktemp("fleet"), random_fleet(60, rng), rng)
    return ropedata.run(site, as_of=END, direct=True, report=False).release


@pytest.mark.parametrize(("since", "month"), [(0, 12), (1, 6), (12, 18)])
def test_the_interval_is_that_of_one_new_rope(release, since, month):
    new = random_fleet(2000, np.random.default_rng(6))
    true = np.array([700 * r.amplitude * (month**r.exponent - since**r.exponent) for r in new])
    found = release.predict(TYPE, month, length="700 m", since=since).iloc[0]
    assert found["value"] == pytest.approx(np.median(true), rel=0.05)
    assert 0.90 <= ((found["lower"] < true) & (true < found["upper"])).mean() <= 0.99


def test_duckdb_reproduces_the_interval_from_the_tables(release):
    query = f"""
        WITH own AS (FROM '{release.path}/parameters.parquet' WHERE subject = '{TYPE}'),
        law AS (SELECT max(value) FILTER (parameter = 'exponent') AS n,
                       max(value) FILTER (parameter = 'log_slope') AS s FROM own),
        slopes AS (  -- of the logarithm of s·(12ⁿ − 1)/n
            SELECT 'log_slope' AS name, 1 / s AS slope FROM law UNION
            SELECT 'exponent', ln(12) * 12 ** n / (12 ** n - 1) - 1 / n FROM law)
        SELECT any_value(500 * s * (12 ** n - 1) / n),
               exp(1.959964 * sqrt(sum(a.slope * b.slope * (covariance + scatter))))
        FROM law, '{release.path}/covariance.parquet'
        JOIN slopes a ON a.name = "first" JOIN slopes b ON b.name = "second"
        WHERE subject = '{TYPE}'
    """
    [(value, factor)] = duckdb.sql(query).fetchall()
    force = np.exp(np.log(release.table("ropes")["force_n"]).mean())
    found = release.predict(TYPE, 12, length=500, since=1, tension=force).iloc[0]
    expected = [value, value / factor, value * factor]
    assert found[["value", "lower", "upper"]].tolist() == pytest.approx(expected, rel=1e-4)


def test_either_pair_of_parameters_gives_one_error(release):
    """Growth is a·(tⁿ − 1), and also s·(tⁿ − 1)/n, so the covariances must agree on its error."""
    rows = release.table("parameters", subject="R1").set_index("parameter")
    matrix = release.table("covariance", subject="R1")
    matrix = matrix.pivot(index="first", columns="second", values="covariance")
    assert np.sqrt(np.diag(matrix)) == pytest.approx(rows["stderr"][matrix.index].to_numpy())
    n, a, s = rows["value"][["exponent", "amplitude", "log_slope"]]
    by_exponent = np.log(6) * 6**n / (6**n - 1)
    one, other = (
        np.array(slopes) @ matrix.loc[names, names] @ slopes
        for names, slopes in (
            (["exponent", "amplitude"], [by_exponent, 1 / a]),
            (["exponent", "log_slope"], [by_exponent - 1 / n, 1 / s]),
        )
    )
    assert one == pytest.approx(other, rel=1e-6)


def test_it_says_when_it_extrapolates(release):
    force = release.table("ropes")["force_n"].median()
    usual = release.predict(TYPE, [6, 12], length=500, tension=force)
    with pytest.warns(UserWarning) as caught:
        heavy = release.predict(TYPE, [6, 12], length=1000, tension=f"{2 * force / 1e3} kN")
        release.predict(TYPE, 60, length=500)
    assert heavy["value"].tolist() == pytest.approx(4 * usual["value"])
    of_load, of_age = (str(each.message) for each in caught)
    assert_names(of_load, "extrapolates", TYPE, "kN")
    assert_names(of_age, "extrapolates", TYPE, 60)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("rope_type", "round-93"),
        ("months", "six"),
        ("months", [6, np.nan]),
        ("months", 0.5),
        ("since", -1),
        ("length", 0),
        ("length", "500 kg"),
        ("tension", "heavy"),
    ],
)
def test_a_bad_argument_is_named(release, name, value):
    given = {"rope_type": TYPE, "months": 6, "length": 500, "since": 1} | {name: value}
    with refused(ropedata.RopedataError, f"{name}:"):
        release.predict(**given)


def test_an_old_release_asks_for_a_new_run(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "fixtures/format-2/store", tmp_path / "store")
    with refused(ropedata.RopedataError, "2026-06-30.001", "ropedata run"):
        ropedata.open_store(tmp_path / "store").latest().predict(TYPE, 6, length=500)
