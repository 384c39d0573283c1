"""The regulation book: a workbook for the rope's file, in the site's dates and units."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from xlsxwriter import Workbook

from ropedata.report.saving import saving
from ropedata.store import Release
from ropedata.wording.text import printable

_OPTIONS = {
    "in_memory": True,
    "strings_to_formulas": False,
    "strings_to_urls": False,
    "default_date_format": "yyyy-mm-dd",
}
_MOST_ROWS, _WIDEST = 1_048_575, 60

# Each sheet's table, and the heading of each of its columns.
_SHEETS = {
    "Months": (
        "months",
        {
            "rope": "Rope",
            "month": "Month of service",
            "start": "From",
            "end": "To",
            "partial": "Partial month",
            "readings": "Readings",
            "last_reading_time": "Last read on",
            "last_reading_m": "Last reading, measured",
            "logged_take_up_m": "Taken up, as logged",
            "opening_m": "Opening excess, fitted",
            "growth_m": "Growth, fitted",
            "taken_up_m": "Taken up, fitted",
            "moved_m": "Zero moved, fitted",
            "excess_m": "Closing excess, fitted",
            "total_growth_m": "Total growth, fitted",
            "total_taken_up_m": "Total taken up, fitted",
        },
    ),
    "Readings": (
        "ledger",
        {
            "rope": "Rope",
            "time": "Date",
            "reading_m": "Reading, measured",
            "expected_m": "Reading, fitted",
            "reason": "Left out of the fit because",
            "remark": "Remark",
            "file": "File",
            "row": "Row",
        },
    ),
    "Take-ups": (
        "steps",
        {
            "rope": "Rope",
            "time": "Date",
            "event": "Event",
            "logged_m": "Length, as logged",
            "step_m": "Change in the reading",
            "status": "That change is",
        },
    ),
    "Plan": ("plan", {"hoist": "Hoist", "rope": "Rope", "due": "Due", "take_up_m": "Take up"}),
    "Alarms": (
        "alarms",
        {
            "subject": "Of",
            "alarm": "Alarm",
            "since": "Since",
            "raised": "Raised",
            "acknowledged": "Inspected",
            "message": "Message",
        },
    ),
    "Hoists": ("regulation", {"hoist": "Hoist", "state": "State", "message": "Remarks"}),
}


def write_book(release: Release, path: Path) -> None:
    release.require("covariance", "the regulation book")
    with (
        saving(path, (".xlsx",)) as draft,
        draft.open("wb") as file,
        Workbook(file, _OPTIONS) as book,
    ):
        for name, frame in _sheets(release):
            _write_sheet(book, name, frame, release.display.stretch_unit.decimals + 1)


def _sheets(release: Release) -> Iterator[tuple[str, pd.DataFrame]]:
    unit = release.display.stretch_unit
    for name, (table, headings) in _SHEETS.items():
        rows, frame = release.table(table), pd.DataFrame()
        for column, heading in headings.items():
            values = rows[column]
            if column.endswith("_m"):
                values, heading = values / unit.size, f"{heading} [{unit.symbol}]"
            elif values.dtype.kind == "M":
                # A month that ends at midnight ended on the day before.
                values -= pd.Timedelta(seconds=int(column == "end"))
                values = values.dt.tz_convert(release.timezone).dt.tz_localize(None)
            frame[heading] = values
        for part, first in enumerate(range(0, len(frame) or 1, _MOST_ROWS)):
            yield f"{name} {part + 1}" if part else name, frame[first : first + _MOST_ROWS]
    notes = [
        f"Regulation book of {release.site_name}, as of {release.as_of} (release {release.name}).",
        f"Dates are those of {release.timezone}. A month of service is 30.4375 days.",
        "Excess is the reading without noise, at the usual load and temperature.",
        "Closing excess = opening excess + growth − taken up + zero moved.",
        "A take-up is “fixed” at its logged length, or “fitted” where the readings differ from it.",
        "ropedata advises. It never declares a rope safe, and replaces no statutory inspection.",
        *(f"Problem: {each}" for each in release.problems()),
    ]
    yield "About", pd.DataFrame({"Notes": notes})


def _write_sheet(book: Workbook, name: str, frame: pd.DataFrame, decimals: int) -> None:
    sheet = book.add_worksheet(name)
    sheet.write_row(0, 0, frame.columns, book.add_format({"bold": True, "text_wrap": True}))
    length = book.add_format({"num_format": f"0.{'0' * decimals}"})
    for place, (_, values) in enumerate(frame.items()):
        widest = max((len(each) for each in values if isinstance(each, str)), default=0)
        width = min(max(widest + 2, 12), _WIDEST)
        sheet.set_column(place, place, width, length if values.dtype.kind == "f" else None)
        for row, value in enumerate(values, start=1):
            if isinstance(value, str):  # `write` would take "{=…}" for a formula.
                sheet.write_string(row, place, printable(value))
            elif pd.notna(value):
                sheet.write(row, place, value)
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
