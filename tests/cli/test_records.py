"""`export`, `diff` and `backfill`: a site's record, and how it changed."""

import json
from datetime import timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ropedata
from datasets.simulation.ropes import END, Rope
from tests.fixtures.logbook import LENGTH, STRETCH, Logbook, hoist
from tests.fixtures.messages import assert_names

pytestmark = pytest.mark.slow
TEXTS = ["=1+1", "{=SUM(A1)}", "https://example.com", "0012 a"]


@pytest.fixture
def book(tmp_path):
    book = Logbook(tmp_path, Rope("R", age=400, every=7))
    book.site = 'name = "North"\ntimezone = "Pacific/Auckland"\n' + book.site
    return book


@pytest.mark.parametrize(("units", "unit", "size"), [("metric", "mm", 1), ("imperial", "in", 25.4)])
def test_the_book_adds_up_and_has_what_was_logged(book, command, units, unit, size):
    book.site = f'display_units = "{units}"\n{book.site}'
    book.readings.loc[:3, "remarks"] = TEXTS
    book.log("rezero", 100)
    book.shift(-80, days_ago=100)
    book.run()
    path = book.folder / "book.xlsx"
    assert command("export", book.folder / "site.toml", "--output", path)[0] == 0
    sheets = pd.read_excel(path, sheet_name=None, engine="openpyxl")
    months = sheets["Months"].rename(columns=lambda name: name.removesuffix(f" [{unit}]"))
    opening, growth, taken_up, moved, closing, total, _ = months.filter(like="fitted").to_numpy().T
    assert opening + growth - taken_up + moved == pytest.approx(closing)
    assert opening[1:] == pytest.approx(closing[:-1]) and total[-1] == pytest.approx(growth.sum())
    assert moved.sum() * size == pytest.approx(-80, abs=20)
    assert months["Taken up, as logged"].sum() * size == pytest.approx(book.events[LENGTH].sum())
    assert months["Readings"].sum() == len(book.readings)
    assert months["Partial month"].tolist() == [True, *[False] * (len(months) - 2), True]
    assert months["To"].iloc[-1].date() == END

    readings = sheets["Readings"]
    assert readings["Date"].tolist() == book.readings["time"].tolist()
    np.testing.assert_allclose(
        readings[f"Reading, measured [{unit}]"] * size, book.readings[STRETCH]
    )
    cells = openpyxl.load_workbook(path)["Readings"]["F"][1:5]
    assert [(c.value, c.data_type, c.hyperlink) for c in cells] == [(t, "s", None) for t in TEXTS]


def test_tables_give_the_sites_name_and_date(book):
    release = book.run()
    stored = pd.read_parquet(release.path / "plan.parquet")
    assert set(stored["site"]) == {"North"}
    assert stored["due_date"].tolist() == [
        each.tz_convert("Pacific/Auckland").date() for each in stored["due"]
    ]
    assert hoist(release)["due_date"] == stored["due_date"][0]


def test_an_overdue_hoist_has_no_latest_date(book):
    book.site = book.site.replace("300 mm", "20 mm")
    book.events, book.readings = book.events[:0], book.readings[:3]
    row = hoist(book.run(days_ago=370))
    assert row["state"] == "overdue" and pd.isna(row["due_latest"])


def test_diff_names_rows_keys_and_the_take_up_that_moved_a_date(book, command):
    site = book.folder / "site.toml"
    book.site += '[schedule]\nheartbeat = "http://127.0.0.1:9/secret"\n'
    book.run()
    assert command("diff", site)[0] == 2

    def diff():
        release = book.run()
        assert not any(b"secret" in file.read_bytes() for file in release.path.iterdir())
        assert "secret" not in str(release.settings())
        return json.loads(command("diff", site, "--json")[1])

    book.readings.loc[10, STRETCH] += 2
    found = diff()
    [line] = found.pop("files")
    assert_names(line, "stretch.csv", "row 12", "corrected")
    assert not any(found[name] for name in ("settings", "code", "hoists", "alarms", "parameters"))

    book.log("cut", 0, **{LENGTH: 120})
    [line] = diff()["hoists"][-1:]
    assert_names(line, "cut", "120 mm", END)

    book.site = book.site.replace('"500.0 m"', '"250 m"')
    found = diff()
    [line] = found["settings"]
    assert_names(line, "hoists.H.suspended_length", "500.0", "250.0")
    assert any("log_slope" in line for line in found["parameters"]) and not found["files"]
    assert_names(command("diff", site, f"{END}.001", END)[1], "stretch.csv", "row 12")


def test_backfill_publishes_each_date(book, command):
    site, first = book.write(), END - timedelta(days=20)
    assert command("backfill", site, END, first, "--direct")[0] == 2
    assert command("backfill", site, first, END, "--every", 10, "--direct")[0] == 0
    names = ropedata.open_store(book.folder / "store").releases()
    assert names == [f"{first + timedelta(days)}.001" for days in (0, 10, 20)]
