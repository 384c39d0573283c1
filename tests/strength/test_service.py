"""The reduced safety factor after a whole run, on a simulated rope whose creep is known."""

import numpy as np
import pandas as pd
import pytest

import ropedata
from ropedata.strength import assess
from tests.fixtures.messages import assert_names
from tests.strength.pit import DAY, MEAN_PEAK, reduced_factor, write_site

pytestmark = pytest.mark.slow

DAYS = np.arange(7, 365, 3.0)
MONTH = 365.25 / 12
SOURCE = '[[sources]]\nkind = "stretch"\nrope = "R1"\nfiles = "log.csv"\n\n[ropes.R1]'


def factor_after_a_run(folder, strain, edits=(), **columns):
    times = pd.Timestamp("2025-07-01 18:00") + pd.to_timedelta(DAYS, "D")
    noise = np.random.default_rng(0).normal(0, 2, DAYS.size)
    log = {"time": times, "stretch [mm]": 450e3 * (strain - strain[0]) + noise}
    pd.DataFrame(log | columns).to_csv(folder / "log.csv", index=False)
    site = write_site(folder, {"[ropes.R1]": SOURCE, **dict(edits)})
    release = ropedata.run(site.path, as_of=DAY, direct=True, report=False).release
    checks = assess(site, release, DAY).checks
    return next(each for each in checks if each.check == "reduced-safety-factor")


def test_a_rope_that_has_stood_idle_has_crept_for_its_work(tmp_path):
    worked = np.minimum(DAYS, 240) / MONTH
    found = factor_after_a_run(tmp_path, 0.005 * worked**0.2, cycles=np.rint(6000 * worked))
    assert found.calibrated == pytest.approx(reduced_factor(0.005 * worked[-1] ** 0.2), rel=0.01)
    assert_names(found.note, "work")


def test_a_rope_whose_law_has_no_exponent_counts_all_that_it_has_grown(tmp_path):
    def burgers(months):
        return 0.002 * (1 - np.exp(-months / 1.5)) + 4e-4 * months

    law = {'modulus = "100 GPa"': 'modulus = "100 GPa"\nlaw = "burgers"'}
    found = factor_after_a_run(tmp_path, burgers(DAYS / MONTH), law)
    unlogged = 0.9 * MEAN_PEAK / 36e6 * (7 / MONTH) ** 0.163
    grown = burgers(12.0) - burgers(7 / MONTH)
    assert found.calibrated == pytest.approx(reduced_factor(unlogged + grown), rel=0.005)
    assert found.calibrated < 0.9 * found.published
