"""Every file's events, each once, and with those of a hoist given to all its ropes."""

import pandas as pd

from ropedata.measurements.batch import UNSIZED
from ropedata.measurements.ledger.remarks import Remarks
from ropedata.site import Site
from ropedata.site.kinds import HOIST_EVENTS, TAKE_UPS

SAME_LENGTH = 1e-7
# A take-up beside a reading bears the reading's date, which may be a little before its own.
_SAME_TAKE_UP_DAYS = 3
# No rope is shortened by the same length week after week.
_SOON_DAYS, _FEWEST_REPEATS = 8, 5


def take_ups(book: pd.DataFrame) -> pd.DataFrame:
    """The events that a rope book keeps beside its readings, as rows of an `events` source."""
    found = []
    for event in TAKE_UPS:
        cells = book.reindex(columns=[event, UNSIZED + event]).astype(float)
        rows = book.reindex(columns=["subject", "time", "file", "source", "row"])
        found.append(rows.assign(event=event, length=cells[event])[(cells.abs() > 0).any(axis=1)])
    return pd.concat(found)


def distinct_events(
    site: Site, listed: pd.DataFrame, beside: pd.DataFrame, remarks: Remarks
) -> pd.DataFrame:
    """By rope and time. `listed` are from `events` sources, and `beside` from rope books."""
    events = listed
    if len(beside):
        _note_carried_lengths(beside, remarks)
        events = pd.concat([listed, _unlisted(beside, listed, remarks)], ignore_index=True)
    if events["event"].isin(HOIST_EVENTS).any():
        events = _shared_by_hoist(site, events)
    return _without_copies(events, remarks)


def _note_carried_lengths(beside: pd.DataFrame, remarks: Remarks) -> None:
    """A running total, or the last take-up copied down, would pass for one in every row."""
    for (file, event), rows in beside.groupby(["file", "event"]):
        by_rope = rows.sort_values("time").groupby("rope")
        again = (by_rope["length"].diff() == 0) & (by_rope["day"].diff() <= _SOON_DAYS)
        if again.sum() >= max(_FEWEST_REPEATS, len(rows) / 2):
            remarks.add(
                file,
                f"{file}: most rows repeat the {event} of the row before, and each counted as a "
                f'new one. If the column is a running total, set columns = {{ {event} = "" }} and '
                "list the take-ups as events.",
            )


def _unlisted(beside: pd.DataFrame, listed: pd.DataFrame, remarks: Remarks) -> pd.DataFrame:
    """Where a list of events and a rope book both record a take-up, the list has the last word."""
    listed = listed[listed["event"].isin((*TAKE_UPS, "recap"))]
    pairs = beside.reset_index(names="own").merge(listed, on="rope", suffixes=("", "_listed"))
    apart = (pairs["day"] - pairs["day_listed"]).abs()
    differs = (pairs["length"].abs() - pairs["length_listed"].abs()).abs()
    same_day = (apart == 0) & (pairs["event"] == pairs["event_listed"])
    same = same_day | ((apart <= _SAME_TAKE_UP_DAYS) & (differs <= SAME_LENGTH))
    agreed = pairs["own"].isin(pairs["own"][same & (differs <= SAME_LENGTH)])
    for pair in pairs[same_day & ~agreed & (differs > SAME_LENGTH)].itertuples():
        remarks.add(
            pair.file,
            f"{pair.file}, row {pair.row}: {pair.file_listed}, row {pair.row_listed} gives this "
            f"{pair.event} another length, which was the one used. Correct one of them.",
        )
    # A copy with its length is preferred, and that is settled with all other copies.
    same &= pairs["length_listed"].notna() | pairs["length"].isna()
    return beside[~beside.index.isin(pairs["own"][same])]


def _shared_by_hoist(site: Site, events: pd.DataFrame) -> pd.DataFrame:
    hoists = [rope.hoist for rope in site.ropes.values()]
    ropes = pd.DataFrame({"rope": range(len(hoists)), "hoist": pd.Series(hoists, dtype=object)})
    shared = events["event"].isin(HOIST_EVENTS)
    copies = events[shared].merge(ropes).drop(columns="rope").merge(ropes).drop(columns="hoist")
    return pd.concat([events[~shared], copies], ignore_index=True)


def _without_copies(events: pd.DataFrame, remarks: Remarks) -> pd.DataFrame:
    """Each event once, however many exports hold it. A copy with its length is preferred."""
    same = ["rope", "time", "event"]
    events = events.sort_values([*same, "length", "force", "file", "row"])
    again = events.duplicated(same)
    differs = events["length"].diff().abs() > SAME_LENGTH
    for event in events[again & differs].itertuples():
        remarks.add(
            event.file,
            f"{event.file}, row {event.row}: rope {event.subject} has another {event.event} of a "
            "different length at this time. Both were counted; delete one if it is a correction.",
        )
    events = events[~again | differs]
    that_day = ["rope", "day", "event"]
    if not events.duplicated(that_day).any():
        return events
    # One book may give an event's date and another its time, or only one of them its length.
    lengths = (events["length"] / SAME_LENGTH).round()
    alike = events.assign(length=lengths).groupby([*that_day, "length"], dropna=False)
    events = events[events["timed"] | ~alike["timed"].transform("any")]
    sized = events.assign(sized=events["length"].notna()).groupby(that_day)["sized"]
    dated = events.assign(dated=~events["timed"]).groupby(that_day)["dated"]
    return events[events["length"].notna() | ~(sized.transform("any") & dated.transform("any"))]
