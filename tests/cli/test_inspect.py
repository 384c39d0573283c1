import json

import typer
from typer.testing import CliRunner

from ropedata.cli.commands.inspect import inspect

LOG = "rope;time;stretch [mm]\n[red]R1;03/04/2025;1,5\nR1;04/04/2025;\nR2;05/04/2025;2,5\n"


def run(tmp_path, *flags):
    (tmp_path / "log.csv").write_text(LOG)
    app = typer.Typer()
    app.command()(inspect)
    return CliRunner().invoke(app, [str(tmp_path / "log.csv"), *flags])


def test_json(tmp_path):
    found = json.loads(run(tmp_path, "--json", "--dayfirst").stdout)
    assert (found["format"], found["start"], found["warnings"]) == (
        "delimited",
        "2025-04-03T00:00:00",
        [],
    )
    expected = {
        "name": "stretch",
        "unit": "mm",
        "samples": 3,
        "missing": 1,
        "first": 1.5,
        "last": 2.5,
        "mean": 2.0,
    }
    assert expected.items() <= found["channels"][2].items()


def test_text_goes_to_stdout_and_warnings_to_stderr(tmp_path):
    result = run(tmp_path)
    assert "[red]R1" in result.stdout
    assert "dayfirst" in result.stderr
    assert "dayfirst" not in result.stdout


def test_it_shows_the_roles_that_a_run_would_find(tmp_path):
    found = json.loads(run(tmp_path, "--json", "--dayfirst").stdout)
    assert [channel["role"] for channel in found["channels"]] == ["rope", "time", "stretch"]
