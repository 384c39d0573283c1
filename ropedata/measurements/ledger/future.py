"""Rows dated after the real date. Most likely they are slips, and one may be hiding an event.

Such a row waits for its date. That is a warning, but a problem if it is an inspection or an event
that moves the reading.
"""

from datetime import datetime

import pandas as pd

from ropedata.measurements.ledger.take_ups import beside_readings
from ropedata.readers.notes import NotesByFile
from ropedata.site import Site
from ropedata.site.kinds import STEP_EVENTS


def report_future(site: Site, rows: pd.DataFrame, end: datetime, notes: NotesByFile) -> None:
    """`rows` have a `file`, a `row` and a `time`. Those from `end` on are not used by this run."""
    rows = rows[rows["time"] >= site.end_of(site.today())]
    if rows.empty:
        return
    rows = pd.concat([rows, beside_readings(rows)])
    what = rows["event"].where(rows["event"].isin((*STEP_EVENTS, "inspected")), "row")
    for (file, noun), own in rows.assign(noun=what).sort_values("row").groupby(["file", "noun"]):
        others = f", as are {len(own) - 1} more" if len(own) > 1 else ""
        thing = "row" if noun == "row" else f"event ({noun})"
        is_unused = bool((own["time"] >= end).any())
        notes[file].add(
            f"{file}, row {own['row'].iloc[0]}: this {thing} is "
            f"dated in the future, {own['time'].iloc[0].astimezone(site.zone):%Y-%m-%d}{others}. "
            f"{'It is not used until then. ' if is_unused else ''}Check the date.",
            is_problem=is_unused and noun != "row",
        )
