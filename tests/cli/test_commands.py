"""A newcomer's commands: `--help`, `demo`, `init`, `run` and `status`."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from datasets.simulation.ropes import END, Rope
from tests.fixtures.logbook import Logbook, parameter
from tests.fixtures.messages import assert_names, naming

pytestmark = pytest.mark.slow
QUICKLY = "--direct", "--no-report"


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "ropedata", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and "backtest" in done.stdout
    assert not imported & {"pandas", "numpy", "lmfit", "prefect"}


def test_the_demo_shows_the_most_urgent_first_and_overwrites_nothing(command, tmp_path):
    code, out, _ = command("demo", tmp_path, *QUICKLY)
    assert code == 0 and "simulated" in out
    [alarm] = naming(out, "accelerating", "cage-2025")
    assert out.index(alarm) < out.index("inspect  ") < out.index(" ok ")
    site = tmp_path / "config" / "site.toml"
    site.write_text(site.read_text(encoding="utf-8") + "# mine\n", encoding="utf-8")
    assert command("demo", tmp_path, *QUICKLY)[0] == 0
    assert site.read_text(encoding="utf-8").endswith("# mine\n")

    status = json.loads(command("status", site, "--json")[1])
    # In June the friction hoist reads over its tolerance. The kibble hoist has no rope.
    states = [(row["hoist"], row["state"]) for row in status["regulation"]]
    assert states[:3] == [("cage", "inspect"), ("koepe", "overdue"), ("main", "ok")]
    calibrations = {row["calibration"] for row in status["parameters"] if row["status"] == "fitted"}
    assert calibrations == {"creep", "tension", "wall", "lining", "modulus", "friction"}
    assert_names(status["regulation"][1]["message"], "calibrated modulus", "round-39")


def test_init_writes_a_site_that_runs_and_never_overwrites(command, tmp_path):
    assert command("init", tmp_path)[0] == 0
    assert command("run", tmp_path / "site.toml", *QUICKLY)[0] == 0
    assert_names(command("status", tmp_path / "site.toml")[1], "R1", "no readings")
    code, _, err = command("init", tmp_path)
    assert code == 2
    assert_names(err, tmp_path / "site.toml", "exists")


def test_a_wrong_site_stops_before_any_work(command, tmp_path):
    book = Logbook(tmp_path, Rope("R"))
    book.site = book.site.replace("payload", "paylod")
    code, out, err = command("run", book.write())
    assert (code, out) == (2, "")
    assert_names(err, "hoists.H.paylod")
    assert not (tmp_path / "store" / "releases").exists()


def test_a_bad_file_costs_only_itself(command, tmp_path):
    site = Logbook(tmp_path, Rope("R")).write()
    (tmp_path / "stretch-bad.csv").write_text("a,b\n1,2\n")
    code, out, err = command("run", site, "--as-of", END, *QUICKLY)
    assert code == 1
    assert_names(out, f"{END}.001")
    assert_names(err, "stretch-bad.csv")
    status = command("status", site, "--all")[1]
    assert_names(status, "PROBLEM", "stretch-bad.csv")
    assert_names(status, "R", "fitted")


def test_status_before_any_run_says_what_to_do(command, tmp_path):
    code, _, err = command("status", Logbook(tmp_path, Rope("R")).write())
    assert code == 2
    assert_names(err, "ropedata run")


def test_names_stay_text_in_the_terminal(command, tmp_path):
    book = Logbook(tmp_path, Rope("R"))
    book.site = book.site.replace("hoists.H", 'hoists."[red]Ł\\u001b[2J"')
    book.site = book.site.replace('hoist = "H"', 'hoist = "[red]Ł\\u001b[2J"')
    book.run()
    assert "[red]Ł\\x1b[2J" in command("status", tmp_path / "site.toml")[1]


def test_a_used_specimens_ratio_stays_out_of_the_ropes_numbers(command, tmp_path):
    book = Logbook(tmp_path, Rope("R", every=7))
    book.site += '[[sources]]\nkind = "tensile"\nrope_type = "round-39"\nfiles = "pull.csv"\n'
    force = np.r_[np.linspace(10, 200, 20), np.linspace(200, 10, 20)]
    strain = force / (108.4e6 * 565.62e-6) + np.random.default_rng(0).normal(0, 2e-6, 40)
    pd.DataFrame({"force [kN]": force, "strain [-]": strain}).to_csv(tmp_path / "pull.csv")
    release = book.run()
    assert parameter(release, "ratio", "round-39")["value"] > 0.99
    # 0.0045 × 0.6 × 61.32 MN / 137.1 kN; a ratio of 1 would give 2.0.
    assert parameter(release, "coefficient")["value"] == pytest.approx(1.2, abs=0.3)
    checked = json.loads(command("check", tmp_path / "site.toml", "--json")[1])["coefficients"]
    used = {row["parameter"]: row["used"] for row in checked}
    assert used["modulus"] and not used["ratio"]
