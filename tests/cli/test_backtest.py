"""`backtest` scores forecasts against the readings that came after them."""

import json

import pytest

from datasets.simulation.ropes import END, Rope
from tests.fixtures.logbook import Logbook, noon

pytestmark = pytest.mark.slow


def backtest(command, book):
    flags = "--as-of", END, "--every", 60, "--horizon", 90, "--json"
    return json.loads(command("backtest", book.write(), *flags)[1])


def test_backtest_beats_the_published_law_where_that_is_wrong(command, tmp_path):
    rope = Rope("R", age=600, exponent=0.24, every=2)
    result = backtest(command, Logbook(tmp_path, rope))
    [summary] = result["summary"]
    assert summary["forecasts"] == 9 and summary["coverage"] > 0.75
    assert summary["rms_error_m"] < summary["published_rms_error_m"] / 4
    newest = result["forecasts"][0]
    assert newest["measured_m"] == pytest.approx(rope.stretch(600) - rope.stretch(510), abs=0.025)
    assert not (tmp_path / "store").exists()


def test_backtest_never_uses_a_later_reading(command, tmp_path):
    book = Logbook(tmp_path, Rope("R", every=2))
    before = backtest(command, book)["forecasts"]
    later = book.readings["time"] > noon(90)
    book.readings.loc[later, "stretch [mm]"] += later.cumsum()[later]
    after = backtest(command, book)["forecasts"]
    assert [row["forecast_m"] for row in after] == [row["forecast_m"] for row in before]
    assert after[0]["measured_m"] > before[0]["measured_m"] + 0.03
