"""A site's record as a workbook, and as tables for other programs."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from datasets.simulation.ropes import END
from tests.fixtures.logbook import LENGTH, STRETCH, hoist

pytestmark = pytest.mark.slow
TEXTS = ["=1+1", "{=SUM(A1)}", "https://example.com", "0012 a"]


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
