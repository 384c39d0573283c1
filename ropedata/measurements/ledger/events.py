"""Every file's events, each once, and with those of a hoist given to all its ropes.

Of two records of one take-up, a list of events is believed over a column of the book, and a column
over a remark.
"""

import numpy as np
import pandas as pd

from ropedata.measurements.ledger.take_ups import WEEK
from ropedata.readers.notes import NotesByFile
from ropedata.site import Site
from ropedata.site.kinds import HOIST_EVENTS, TAKE_UPS

SAME_LENGTH = 1e-7
# Two records of one take-up may be dated this far apart, and one may have rounded its length.
_SAME_TAKE_UP_DAYS, _ROUNDED = 3, 0.03


def distinct_events(
    site: Site, listed: pd.DataFrame, beside: pd.DataFrame, notes: NotesByFile
) -> pd.DataFrame:
    """By rope and time. `listed` are from `events` sources, and `beside` from rope books."""
    # A list of events has the last word over a book's column, and that over its remarks.
    ranked = listed.assign(rank=0), beside.assign(rank=1 + beside["remarks"].notna())
    events = _told_once(pd.concat(ranked, ignore_index=True), notes)
    if events["event"].isin(HOIST_EVENTS).any():
        events = _shared_by_hoist(site, events)
    return _without_copies(events, notes)


def _told_once(events: pd.DataFrame, notes: NotesByFile) -> pd.DataFrame:
    """Of two records of one take-up, the better is kept, with the other's length if it has none."""
    work = events[events["event"].isin((*TAKE_UPS, "recap"))].sort_values(["rope", "day"])
    is_close = work.groupby("rope")["day"].diff() <= WEEK
    work = work[is_close | is_close.shift(-1, fill_value=False)].reset_index(names="own")
    if work.empty:
        return events
    pairs = work.merge(work, on="rope", suffixes=("", "_kept"))
    later, lengths = pairs["day_kept"] - pairs["day"], pairs[["length", "length_kept"]].abs()
    differs = (lengths["length"] - lengths["length_kept"]).abs()
    window = np.where(pairs["rank"] == 2, WEEK, _SAME_TAKE_UP_DAYS)
    same_event = pairs["event"] == pairs["event_kept"]
    may_agree = differs.isna() & (same_event | (later == 0))
    is_alike = (later.abs() <= window) & ((differs <= _ROUNDED * lengths["length"]) | may_agree)
    outranked = (pairs["rank"] > pairs["rank_kept"]) & (is_alike | (same_event & (later == 0)))
    # A file that has both days is of two take-ups. The later date also suits a reading between.
    twofold = pairs["own"][(pairs["file"] == pairs["file_kept"]) & (later != 0) & is_alike]
    misdated = (pairs["rank"] == pairs["rank_kept"]) & (later > 0) & is_alike & same_event
    misdated &= ~(pairs["own"].isin(twofold) | pairs["own_kept"].isin(twofold))
    agreed = pairs["own"].isin(pairs["own"][outranked & ~(differs > SAME_LENGTH)])
    for pair in pairs[misdated | (outranked & ~agreed)].itertuples():
        notes[pair.file].add(
            f"{pair.file}, row {pair.row}: {pair.file_kept}, row {pair.row_kept} has this "
            f"{pair.event} with another {'date' if pair.rank == pair.rank_kept else 'length'}. It "
            "was counted once, as it stands there. Correct one of them.",
        )
    twice = pairs[misdated | outranked]
    events = events.fillna({"length": twice.groupby("own_kept")["length"].first()})
    return events.drop(twice["own"])


def _shared_by_hoist(site: Site, events: pd.DataFrame) -> pd.DataFrame:
    hoists = [rope.hoist for rope in site.ropes.values()]
    ropes = pd.DataFrame({"rope": range(len(hoists)), "hoist": pd.Series(hoists, dtype=object)})
    shared = events["event"].isin(HOIST_EVENTS)
    copies = events[shared].merge(ropes).drop(columns="rope").merge(ropes).drop(columns="hoist")
    return pd.concat([events[~shared], copies], ignore_index=True)


def _without_copies(events: pd.DataFrame, notes: NotesByFile) -> pd.DataFrame:
    """Each event once, however many exports hold it. A copy with its length is preferred."""
    same = ["rope", "time", "event"]
    events = events.sort_values([*same, "length", "force", "file", "row"])
    again = events.duplicated(same)
    differs = events["length"].diff().abs() > SAME_LENGTH
    for event in events[again & differs].itertuples():
        notes[event.file].add(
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
