"""A fit is kept from night to night, and no published number can tell."""

import pickle
from zipfile import ZipFile

import numpy as np
import pytest

from ropedata.calibration.creep.fitting import Fitting
from ropedata.mapping import in_process
from ropedata.store.kept_fits import FILE, KeptFits
from tests.fixtures.mine import Mine, assert_same_tables, flip_a_bit, keep_rows, replace_in

FITTED = "parameters", "forecast", "regulation", "ledger", "checks"


@pytest.fixture
def fitted_alone(monkeypatch):
    """The length of each series that is fitted from scratch."""
    lengths, first_guess = [], Fitting._first_guess

    def counted(fitting):
        lengths.append(len(fitting.series))
        return first_guess(fitting)

    monkeypatch.setattr(Fitting, "_first_guess", counted)
    return lengths


@pytest.mark.slow
def test_only_the_rope_whose_file_changed_is_fitted_anew(tmp_path, fitted_alone):
    mine = Mine.simulate(tmp_path, 3)
    mine.run()
    assert len(fitted_alone) == 3

    keep_rows(mine.log("R1"), slice(-1))
    mine.run()
    assert fitted_alone[3:] == [fitted_alone[1] - 1]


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
            flip_a_bit(mine.store / FILE)
        if night == 6:
            (mine.store / FILE).unlink()
        release = mine.run().release
        if night >= 3:
            assert_same_tables(release, mine.from_scratch(), FITTED)


def kept(path, work, items, code="1"):
    asked = []

    def mapper(stage, work, items):
        asked.extend(items)
        return in_process(stage, work, items)

    keeper = KeptFits.read(path, mapper, code)
    results = keeper("stage", work, items)
    keeper.write(path)
    return results, asked


def test_a_result_is_reused_only_for_the_same_item_work_and_code(tmp_path):
    path = tmp_path / FILE
    assert kept(path, abs, [-1, 2]) == ([1, 2], [-1, 2])
    assert kept(path, abs, [2, -3]) == ([2, 3], [-3])
    assert kept(path, abs, [-1, 2]) == ([1, 2], [-1])
    assert kept(path, abs, [-1, 2], code="2") == ([1, 2], [-1, 2])
    assert kept(path, str, [-1, 2], code="2") == (["-1", "2"], [-1, 2])


def test_nothing_but_data_is_loaded(tmp_path):
    path, made = tmp_path / FILE, tmp_path / "made"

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
