import json
from functools import partial

import pytest

from tests.fixtures.messages import assert_names

LOG = "rope;time;stretch [mm]\n[red]R1;03/04/2025;1,5\nR1;04/04/2025;\nR2;05/04/2025;2,5\n"


@pytest.fixture
def inspect(command, tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    return partial(command, "inspect", tmp_path / "log.csv")


def test_json(inspect):
    found = json.loads(inspect("--json", "--dayfirst")[1])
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


def test_text_goes_to_stdout_and_warnings_to_stderr(inspect):
    _, out, err = inspect()
    assert_names(out, "[red]R1", but_not=["dayfirst"])
    assert_names(err, "log.csv", "dayfirst")


def test_it_shows_the_roles_that_a_run_would_find(inspect):
    found = json.loads(inspect("--json", "--dayfirst")[1])
    assert [channel["role"] for channel in found["channels"]] == ["rope", "time", "stretch"]
