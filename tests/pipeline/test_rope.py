"""One rope's book as a DataFrame."""

import gc

import numpy as np
import pandas as pd
import pytest

import ropedata
from datasets.simulation.ropes import END, Rope
from tests.fixtures.logbook import LENGTH, STRETCH, Logbook, hoist
from tests.fixtures.messages import assert_names, refused

pytestmark = pytest.mark.slow
ROPE = Rope("R", age=400, every=7)
KEYS = {"installed": ROPE.installed, "length": "500 m", "tolerance": 0.3, "as_of": END}


@pytest.fixture
def book(tmp_path):
    book = Logbook(tmp_path, ROPE)
    book.readings = book.readings.drop(columns="load [t]")
    return book


def as_frame(book):
    cuts = book.events[["time", LENGTH]].rename(columns={LENGTH: "cut [mm]"})
    return pd.concat([book.readings.drop(columns="rope"), cuts]).sort_values("time")


def test_it_gives_what_a_site_of_that_rope_gives(book):
    fit = ropedata.fit_rope(as_frame(book), **KEYS)
    book.site = "[rope_types.round-39]\n" + book.site[book.site.index("[hoists") :]
    release = book.run()
    assert (fit.state, fit.due, fit.take_up) == tuple(hoist(release)[["state", "due", "take_up_m"]])
    values = release.table("parameters", subject="R")["value"]
    np.testing.assert_allclose(fit.parameters["value"], values, rtol=1e-9)
    ahead = fit.predict(90).iloc[0]
    assert ahead["growth_lower_m"] < ROPE.growth(90) < ahead["growth_upper_m"]
    assert fit.plot(book.folder / "rope.png").axes and (book.folder / "rope.png").exists()
    folder = fit._release.path
    del fit
    gc.collect()
    assert not folder.exists()


def test_the_guard_has_the_last_word(book):
    book.shift(150, days_ago=12)
    frame = as_frame(book).set_index("time")
    frame["stretch"], frame["cut"] = frame.pop(STRETCH) / 1e3, frame.pop("cut [mm]") / 1e3
    fit = ropedata.fit_rope(frame, **KEYS)
    assert (fit.state, fit.due, fit.take_up) == ("inspect", None, None)
    assert fit.alarms["voids"].any() and fit.predict()["growth_m"].isna().all()


@pytest.mark.parametrize(
    ("name", "value"),
    [("installed", "spring"), ("length", "long"), ("tolerance", -1), ("as_of", 5.5)],
)
def test_a_bad_argument_is_named(book, name, value):
    with refused(ropedata.RopedataError, f"{name}:"):
        ropedata.fit_rope(as_frame(book), **KEYS | {name: value})


def test_a_frame_with_no_stretch_is_refused(book):
    with refused(ropedata.RopedataError, "frame", "stretch [mm]"):
        ropedata.fit_rope(book.readings.drop(columns=STRETCH), **KEYS)


def test_fit_creep_keeps_the_unit_and_points_a_sawtooth_here(book):
    age, readings = book.readings["time"] - pd.Timestamp(ROPE.installed), book.readings[STRETCH]
    assert_names(" ".join(ropedata.fit_creep(age, readings).checks["message"]), "fit_rope")
    cuts = np.cumsum([0, *book.events[LENGTH]])
    fit = ropedata.fit_creep(
        age, readings + cuts[book.events["time"].searchsorted(book.readings["time"])]
    )
    assert "sawtooth" not in set(fit.checks["check"]) and fit.plot().axes
    rows = fit.parameters.set_index("parameter")
    assert rows["unit"]["amplitude"] == "mm" and np.isnan(rows["published"]["amplitude"])
    own = fit.covariance.query("first == second").set_index("first")["covariance"]
    assert np.sqrt(own).tolist() == pytest.approx(rows["stderr"].dropna().tolist())
