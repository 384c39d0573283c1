"""`init --from`, from a mine's own books to a due date."""

import re
from datetime import timedelta

import pandas as pd
import pytest

import ropedata
from tests.fixtures.messages import assert_names
from tests.pipeline.drafting import books
from tests.pipeline.drafting.sawtooth import DAYS, SAWTOOTH

ROPE_LOGS = """
    clean quality tags cut-column cumulative side-by-side fractions month-names year-month-day
    utc-header bad-optional-cell uncalculated
"""


def fill_in(site, answers):
    """Replaces each question mark that is not in a comment."""
    left = {key: list(values) for key, values in answers.items()}
    text = re.sub(r"(?m)^#.*", "", site.read_text("utf-8"))
    text = re.sub(r'(\w+) = "\?"', lambda asked: f"{asked[1]} = {left[asked[1]].pop(0)}", text)
    site.write_text(text, "utf-8")
    return {key: values for key, values in left.items() if values}


def publish(site, store):
    return ropedata.run(site, as_of="2026-06-30", store=store, direct=True, report=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    "write", [books.nevada, books.silesia, books.donbas, books.ruhr, books.reef]
)
def test_a_rope_book_gives_its_true_due_date(write, tmp_path, command):
    (tmp_path / "books").mkdir()
    book, site = write(tmp_path / "books"), tmp_path / "mine" / "site.toml"
    assert command("init", site.parent, "--from", *book.files)[0] == 0
    assert fill_in(site, book.answers) == {}
    result = publish(site, tmp_path / "store")
    assert not result.problems
    assert result.release.table("alarms").empty
    due = result.release.table("regulation").set_index("hoist")["due"].dt.date
    assert set(due.keys()) == set(book.due)
    for hoist, true in book.due.items():
        assert abs(due[hoist] - true) <= timedelta(days=5)


@pytest.mark.slow
@pytest.mark.parametrize("name", ROPE_LOGS.split())
def test_a_draft_does_as_well_as_a_site_file_written_by_hand(
    name, reference, reference_run, tmp_path, command
):
    folder, site = reference / "records" / name, tmp_path / "site.toml"
    command("init", tmp_path, "--from", folder)
    facts = {
        "suspended_length": '"600 m"',
        "string_length": '"50 m"',
        **dict.fromkeys(["tolerance", "rope_tolerance"], '"300 mm"'),
        "installed": "2025-10-25",
        **({"stretch": '"mm"', "temperature": '"degC"'} if name == "tags" else {}),
    }
    fill_in(site, {key: [value] * 2 for key, value in facts.items()})
    own, theirs = (
        publish(site, tmp_path / "store").release,
        reference_run(f"records/{name}").release,
    )
    assert own.table("ledger")["used"].sum() == theirs.table("ledger")["used"].sum()
    late = own.table("regulation")["due"] - theirs.table("regulation")["due"]
    assert (late.abs() < pd.Timedelta(days=1)).all()


def test_a_draft_does_not_run_until_it_is_filled_in(tmp_path, command):
    pd.DataFrame({"Date": DAYS, "Sag": SAWTOOTH}).to_csv(tmp_path / "north.csv", index=False)
    _, out, _ = command("init", tmp_path, "--from", tmp_path / "north.csv")
    lines = (tmp_path / "site.toml").read_text().splitlines()
    listed = [int(number) for number in re.findall(r"\bline (\d+)", out)]
    assert listed == [number for number, line in enumerate(lines, 1) if '= "?"' in line]
    code, _, err = command("run", tmp_path / "site.toml", "--direct")
    assert code == 2
    for key in "ropes.north.installed", "regulation.tolerance", "sources[1].units.stretch":
        assert_names(err, "site.toml", key)


def test_nothing_is_written_over_or_for_nothing(tmp_path, command):
    (tmp_path / "menu.csv").write_text("dish,price\nsoup,3\nfish,9\n")
    code, _, err = command("init", tmp_path / "mine", "--from", tmp_path / "menu.csv")
    assert code == 2
    assert_names(err, "menu.csv", '"dish"', '"price"')
    assert_names(command("init", tmp_path / "mine", "--from", "absent.csv")[2], "absent.csv")
    assert_names(command("init", tmp_path / "mine", tmp_path / "menu.csv")[2], "--from")
    assert not (tmp_path / "mine").exists()
    (tmp_path / "site.toml").write_text("# mine")
    assert command("init", tmp_path, "--from", tmp_path / "menu.csv")[0] == 2
    assert (tmp_path / "site.toml").read_text() == "# mine"


def test_a_file_that_is_left_out_is_a_problem(tmp_path, command):
    (tmp_path / "menu.csv").write_text("dish,price\nsoup,3\nfish,9\n")
    pd.DataFrame({"Date": DAYS, "Sag [mm]": SAWTOOTH}).to_csv(tmp_path / "north.csv", index=False)
    code, _, err = command(
        "init", tmp_path, "--from", tmp_path / "menu.csv", tmp_path / "north.csv"
    )
    assert (code, "menu.csv" in err) == (1, True)
    assert "north.csv" in (tmp_path / "site.toml").read_text()
