"""A fit is kept from night to night, and no published number can tell."""

import pickle
from zipfile import ZipFile

import numpy as np
import pytest

from datasets.simulation.ropes import END
from ropedata import load_site
from ropedata.mapping import in_process
from ropedata.pipeline.run import run_site
from ropedata.store import kept_fits
from tests.fixtures.mine import Mine, assert_same_tables, flip_a_bit, keep_rows, replace_in
from tests.fixtures.runners import Watching

FITTED = "parameters", "forecast", "regulation", "ledger", "checks"


@pytest.mark.slow
def test_only_the_rope_whose_file_changed_is_fitted_anew(tmp_path):
    def fitted_alone():
        """The first stage fits each rope by itself."""
        run_site(load_site(mine.site), END, mine.store, False, runner := Watching())
        ropes, *_ = runner.work.values()
        return len(ropes)

    mine = Mine.simulate(tmp_path, 3)
    assert fitted_alone() == 3
    keep_rows(mine.log("R1"), slice(-1))
    assert fitted_alone() == 1


@pytest.mark.slow
def test_many_nights_into_one_store_publish_what_a_fresh_store_does(tmp_path):
    mine, rng = Mine.simulate(tmp_path, 3), np.random.default_rng(1)
    whole = {name: mine.log(name).read_text() for name in ("R0", "R1", "R2")}
    for night in range(8):
        name = rng.choice([*whole])
        mine.log(name).write_text(whole[name])
        keep_rows(mine.log(name), slice(night - 8))
        if night == 4:
            replace_in(mine.site, "\nmetallic_area", '\nlaw = "log"\nmetallic_area')
        if night == 5:
            flip_a_bit(mine.store / kept_fits.FILE)
        if night == 6:
            (mine.store / kept_fits.FILE).unlink()
        release = mine.run().release
        if night >= 3:
            assert_same_tables(release, mine.from_scratch(), FITTED)


def kept(path, work, items, code="1"):
    asked = []

    def mapper(stage, work, items):
        asked.extend(items)
        return in_process(stage, work, items)

    keeper = kept_fits.KeptFits.read(path, mapper, code)
    results = keeper("stage", work, items)
    keeper.write(path)
    return results, asked


def test_a_result_is_reused_only_for_the_same_item_work_and_code(tmp_path):
    path = tmp_path / kept_fits.FILE
    assert kept(path, abs, [-1, 2]) == ([1, 2], [-1, 2])
    assert kept(path, abs, [2, -3]) == ([2, 3], [-3])
    assert kept(path, abs, [-1, 2]) == ([1, 2], [-1])
    assert kept(path, abs, [-1, 2], code="2") == ([1, 2], [-1, 2])
    assert kept(path, str, [-1, 2], code="2") == (["-1", "2"], [-1, 2])


def test_nothing_but_data_is_loaded(tmp_path):
    path, made = tmp_path / kept_fits.FILE, tmp_path / "made"

    class Touching:
        def __reduce__(self):
            return made.touch, ()

    kept(path, abs, [-1])
    with ZipFile(path) as file:
        (name,) = file.namelist()
    with ZipFile(path, "w") as file:
        file.writestr(name, pickle.dumps(Touching()))

    assert kept(path, abs, [-1]) == ([1], [-1])
    assert not made.exists()
