"""A creep result does not depend on row order, units, or how rows are split among files."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ropedata
from datasets.simulation.ropes import Rope
from tests.fixtures.logbook import STRETCH, Logbook

pytestmark = pytest.mark.slow
UNITS = [
    (STRETCH, "stretch [in]", lambda mm: mm / 25.4),
    ("load [t]", "load [kN]", lambda tonnes: tonnes * 9.80665),
    ("temperature [degC]", "temperature [°F]", lambda celsius: celsius * 1.8 + 32),
]


def faulty(folder, seed):
    book = Logbook(folder, Rope("R", every=5), seed=seed)
    book.readings.loc[9, STRETCH] += 700
    book.events = book.events.drop(2)
    return book


@settings(max_examples=12)
@given(seed=st.integers(0, 999), files=st.integers(1, 4), overlap=st.integers(0, 5))
def test_order_units_and_files_do_not_matter(seed, files, overlap):
    rng = np.random.default_rng(seed)
    with TemporaryDirectory() as folder:
        expected = faulty(Path(folder, "tidy"), seed).run().table("parameters")
        book = faulty(Path(folder, "messy"), seed)
        rows = book.readings.sample(frac=1, random_state=rng)
        for number in range(files):
            part = pd.concat([rows[number::files], rows[:overlap]]).drop_duplicates()
            for old, new, convert in UNITS:
                if rng.random() < 0.5:
                    part = part.assign(**{new: convert(part[old])}).drop(columns=old)
            part.to_csv(book.folder / f"stretch-{number}.csv", index=False)
        book.readings = rows[:0]
        book.events[:overlap].to_csv(book.folder / "events-again.csv", index=False)
        book.events = book.events[::-1]
        pd.testing.assert_frame_equal(book.run().table("parameters"), expected, rtol=1e-5, atol=0)


@settings(max_examples=15)
@given(seed=st.integers(0, 999), power=st.integers(-12, 12), sign=st.sampled_from([1, -1]))
def test_a_curves_scale_sign_and_order_do_not_matter(seed, power, sign):
    rng = np.random.default_rng(seed)
    time = np.geomspace(0.01, 10, 30)
    value = time**0.3 + rng.normal(0, 0.01, 30)
    order, scale = rng.permutation(30), sign * 10.0**power
    expected = ropedata.fit_creep(time, value).parameters["value"] + [0, 0, 0, 0, 5]
    expected *= [1, scale, scale, scale, scale]
    found = ropedata.fit_creep(time[order], (value[order] + 5) * scale).parameters["value"]
    np.testing.assert_allclose(found, expected, rtol=1e-4)
