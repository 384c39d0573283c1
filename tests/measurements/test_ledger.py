import pandas as pd
import pytest

from datasets.simulation.ropes import Rope
from tests.fixtures.logbook import STRETCH, Logbook, parameter
from tests.fixtures.messages import assert_names, naming, offer

pytestmark = pytest.mark.slow

WEEKLY = Rope("R", every=7)


def test_overlapping_exports_count_once(tmp_path):
    book = Logbook(tmp_path, WEEKLY)
    book.readings[-10:].to_csv(tmp_path / "stretch2.csv", index=False)
    release = book.run()
    assert parameter(release)["points"] == len(book.readings)
    assert len(naming(release.table("ledger")["reason"], "repeats")) == 10
    assert not book.result.warnings


def test_a_value_written_twice_in_one_file_was_measured_twice(tmp_path):
    book = Logbook(tmp_path, WEEKLY)
    book.readings = pd.concat([book.readings, book.readings[-1:]])
    book.readings[-3:].to_csv(tmp_path / "stretch2.csv", index=False)
    reasons = book.run().table("ledger")["reason"]
    assert len(naming(reasons, "repeats")) == 3
    assert not book.result.warnings


def test_two_values_for_one_time_are_reported_with_both_places(tmp_path):
    book = Logbook(tmp_path, WEEKLY)
    other = book.readings[-1:]
    other.assign(**{STRETCH: other[STRETCH] - 3}).to_csv(tmp_path / "stretch2.csv", index=False)
    book.run()
    [warning] = book.result.warnings
    assert_names(warning, "stretch2.csv, row 2", "stretch.csv, row 52")


def test_a_misspelt_rope_is_reported_and_case_is_forgiven(tmp_path):
    book = Logbook(tmp_path, Rope("North", every=7))
    book.readings["rope"] = pd.Series(["Nroth", *["NORTH"] * (len(book.readings) - 1)])
    assert len(book.run().table("ledger")) == len(book.readings) - 1
    [warning] = book.result.warnings
    assert_names(warning, "row 2", '"Nroth"', offer("North"))


def test_a_file_with_no_known_rope_is_rejected(tmp_path):
    book = Logbook(tmp_path, WEEKLY)
    book.readings["rope"] = "other"
    assert book.run().table("inputs", kind="stretch")["status"].tolist() == ["rejected"]
    assert_names(book.result.problems[0], "stretch.csv", "rope", '"other"')


def test_an_event_logged_with_and_without_its_time_counts_once(tmp_path):
    book = Logbook(tmp_path, WEEKLY)
    dated = book.events.assign(time=book.events["time"].dt.normalize())
    dated.to_csv(tmp_path / "events2.csv", index=False)
    assert book.run().table("steps")["event"].tolist() == ["cut"] * len(dated)


def test_readings_from_before_installation_are_reported(tmp_path):
    book = Logbook(tmp_path, WEEKLY)
    book.site = book.site.replace("2025-06-30", "2025-07-23")
    book.run()
    assert_names(book.result.warnings[0], "row 2", "(2)", "ropes.R.installed")
