"""What a hoist engineer, a program and a monitoring system each get from `status`."""

import json
import re
from datetime import timedelta
from pathlib import Path

import pandas as pd
import pytest

from datasets.simulation.ropes import END, Rope
from tests.fixtures.logbook import Logbook, hoist, noon
from tests.fixtures.messages import assert_names, naming

pytestmark = pytest.mark.slow

OLD = Path(__file__).parents[1] / "fixtures" / "format-1"


@pytest.fixture
def status(command):
    def of(book, *flags):
        release = book.run()
        return release, command("status", book.folder / "site.toml", *flags)[1]

    return of


def test_it_says_what_to_do_and_keeps_the_statistics_one_step_further_in(status, command, tmp_path):
    release, out = status(Logbook(tmp_path, Rope("R", every=7)))
    due = hoist(release)["due"].date()
    assert_names(out, "H", due, f"{(due - END).days} days", "shorten", "R", "300 mm")
    assert_names(out, "today", f"{1e3 * hoist(release)['reading_m']:.0f} mm", "300 mm")
    assert not re.search(r"interval|pooled|release|regulation|[a-z]_[a-z]|\de[-+]\d", out)
    _, out, _ = command("status", tmp_path / "site.toml", "--all")
    row = naming(out, "R", "exponent", 0.163, "fitted")[0]
    value, lower, upper, _ = map(float, re.findall(r"0\.\d+", row))
    assert lower < value < upper


def test_an_imperial_site_reads_no_millimetre(status, tmp_path):
    book = Logbook(tmp_path, Rope("R", every=7))
    book.site = f'display_units = "imperial"\n{book.site}'
    _, out = status(book, "--all")
    assert_names(out, "shorten", "R", "11.8 in")
    assert not re.search(r"\d (mm|m|kN|MPa)\b|µm", out)


def test_a_ropes_own_tolerance_is_shown_when_it_sets_the_date(status, tmp_path):
    ropes = Rope("old", every=7), Rope("young", age=120, every=7)
    limit = 'rope_tolerance = "160 mm"'
    _, out = status(Logbook(tmp_path, *ropes, kind="double-drum", regulation=limit))
    assert_names(out, "today", "young", "160 mm")
    assert re.search(r"\nH +\w+ +\d+ mm +160 mm", out)


def test_a_log_of_total_stretch_is_overdue_with_no_length_to_cut(status, tmp_path):
    _, out = status(Logbook(tmp_path, Rope("R", every=7), tolerance=99))
    assert_names(out, "H", "measure", "R", "log")
    assert_names(out, "cumulative = true")
    assert not re.search(r"\bR by \d", out)


def test_measured_tensions_are_listed(status, tmp_path):
    book = Logbook(tmp_path, Rope("a", every=7), Rope("b", every=7), kind="friction")
    book.site += '[[sources]]\nkind = "tension"\nfiles = "tensions.csv"\n'
    tensions = {"rope": ["a", "b"], "time": noon(1), "tension [kN]": [70, 66]}
    pd.DataFrame(tensions).to_csv(tmp_path / "tensions.csv", index=False)
    _, out = status(book)
    assert_names(out, "tensions", END - timedelta(days=1), "a 70.0 kN", "b 66.0 kN")


def test_a_problem_comes_before_the_date_that_it_puts_in_doubt(status, tmp_path):
    book = Logbook(tmp_path, Rope("R", every=7))
    (tmp_path / "stretch-bad.csv").write_text("a,b\n1,2\n")
    _, out = status(book)
    wanted = ["PROBLEM", "stretch-bad.csv"], ["wrong"], ["H", "shorten", "R"]
    problem, doubt, advice = (out.index(naming(out, *each)[0]) for each in wanted)
    assert problem < doubt < advice


@pytest.mark.parametrize("zone", ["Etc/GMT-14", "Etc/GMT+12"])
def test_json_gives_the_sites_date_beside_each_time(status, tmp_path, zone):
    book = Logbook(tmp_path, Rope("R", every=7))
    book.site = f'timezone = "{zone}"\n{book.site}'
    answer = json.loads(status(book, "--json")[1])
    (row,) = answer["regulation"]
    assert (answer["timezone"], answer["problems"]) == (zone, [])
    for times, key in (row, "due"), (row, "due_earliest"), (answer["plan"][0], "due"):
        assert times[key].endswith("+00:00")
        assert times[f"{key}_date"] == str(pd.Timestamp(times[key]).tz_convert(zone).date())


def test_check_is_one_line_and_an_exit_code(command, tmp_path):
    book = Logbook(tmp_path, Rope("R", every=7, extra=lambda days: 0.15 * (days > 250)))
    code, out, _ = command("status", book.write(), "--check")
    assert (code, out.count("\n")) == (3, 1)
    book.run()
    code, out, _ = command("status", book.write(), "--check", "--json")
    assert code == json.loads(out)["code"] == 2


def test_a_store_of_the_first_format_reads_whole(command):
    arguments = "status", OLD / "config" / "site.toml", "--store", OLD / "store"
    code, out, _ = command(*arguments)
    assert code == 0
    assert_names(out, "inspect", "cage-2025", "now")
    assert_names(out, "koepe", "shorten", "4 ropes")
    answer = json.loads(command(*arguments, "--json")[1])
    assert answer["regulation"][0]["due_date"] is None
    assert answer["alarms"][0]["raised_date"] is None
