"""The take-ups that a rope book keeps beside its readings, held against those readings."""

import numpy as np
import pandas as pd

from ropedata.arrays import Flags
from ropedata.measurements.batch import HEDGED, UNSIZED, WORK
from ropedata.measurements.columns.vocabulary import meanings
from ropedata.measurements.columns.work import DENIED, UNCLEAR, ask
from ropedata.readers.notes import NotesByFile, quoted
from ropedata.site import Site
from ropedata.site.kinds import EVENTS, STEP_EVENTS, TAKE_UPS

# A remark may be written at the next weekly reading, and no rope is shortened alike each week.
WEEK, _FEWEST_REPEATS = 8, 5
# A fall of this share of a take-up is more than noise or a change of load will make.
_PLAIN_FALL = 1 / 3
_TOTAL = "is a running total, so each rise in it was taken for one take-up."
_COPIED = (
    "repeats the last take-up in each row, so two of one length in turn count as one. Write each "
    "length only in the row of its day."
)


def beside_readings(book: pd.DataFrame) -> pd.DataFrame:
    """The events in a book's columns and remarks, as rows of an `events` source."""
    rows = book.reindex(columns=["subject", "time", "file", "source", "row"])
    found = []
    for event in TAKE_UPS:
        cells = book.reindex(columns=[event, UNSIZED + event]).astype(float)
        found.append(rows.assign(event=event, length=cells[event])[(cells.abs() > 0).any(axis=1)])
    told = book.reindex(columns=[WORK, HEDGED, "length", "remarks"]).rename(columns={WORK: "event"})
    found.append(rows.assign(**told)[told["event"].isin((*EVENTS, UNCLEAR, DENIED))])
    return pd.concat(found)


def without_totals(
    site: Site, beside: pd.DataFrame, book: pd.DataFrame, notes: NotesByFile
) -> pd.DataFrame:
    """A total of the take-ups, or the last one copied down, would pass for one in every row."""
    cells = beside[beside["remarks"].isna() & beside["length"].notna()].sort_values("time")
    for (rope, event), column in cells.groupby(["rope", "event"]):
        if not (column["length"].is_monotonic_increasing or column["length"].duplicated().any()):
            continue
        own, readings = column.drop_duplicates("time"), book[book["rope"] == rope]
        lengths, step = own["length"], own["length"].diff()
        repeats = ((step == 0) & (own["day"].diff() <= WEEK)).sum()
        is_total = step.max() > 0 and not ((step != 0) & (step < lengths.min() / 20)).any()
        is_repeated = repeats >= max(_FEWEST_REPEATS, len(own) / 2)
        if is_repeated or (is_total and _rises_are_seen(site, own.assign(step=step), readings)):
            # What the column begins with may have been taken up before the book began.
            first = lengths.iloc[0] * (own["time"].iloc[0] > readings["time"].min())
            taken = step.fillna(first) if is_total else lengths.where(step.fillna(first) != 0, 0)
            beside = pd.concat([beside.drop(column.index), own.assign(length=taken)[taken != 0]])
            file, what = own["file"].iloc[-1], _TOTAL if is_total else _COPIED
            notes[file].add(f"{file}: its column {event} {what}", is_problem=not is_total)
    return beside


def _rises_are_seen(site: Site, cells: pd.DataFrame, readings: pd.DataFrame) -> bool:
    """Whether the readings bear out each `step` of a column, rather than each `length`."""
    extent = readings["stretch"].max() - readings["stretch"].min()
    if site.sources[cells["source"].iloc[-1]].cumulative:
        return bool(cells["length"].sum() > 1.5 * extent)
    rises = cells[cells["step"] > 0]
    falls = _falls(site, rises, readings).fillna(extent)
    miss = (rises["step"] - falls).abs()
    return bool(((miss < (rises["length"] - falls).abs()) & (miss < falls / 2)).mean() > 0.5)


def plainly_told(
    site: Site, beside: pd.DataFrame, listed: pd.DataFrame, book: pd.DataFrame, notes: NotesByFile
) -> pd.DataFrame:
    """The events of which there is no doubt. The user is asked of a remark that may be another.

    A remark that is hedged, or that names none of several ropes, counts where the readings fall.
    """
    # Where an `events` source reads the same rows, its own words for events have settled them.
    beside = beside[~(beside["remarks"].notna() & _share_rows(beside, listed))]
    told = beside[beside["remarks"].notna()]
    is_common = told.groupby(["file", "row", "event"])["subject"].transform("nunique") > 1
    is_common &= told["remarks"].map(lambda text: "all" not in meanings(text)).astype(bool)
    is_step = told["event"].isin(STEP_EVENTS)
    doubts = told[(is_common & is_step) | (told[HEDGED] == 1) | ~told["event"].isin(EVENTS)]
    if doubts.empty:
        return beside
    shares = _falls(site, doubts, book) / doubts["length"].abs()
    is_alone = is_step.groupby([told["file"], told["row"], told["rope"]]).transform("sum") == 1
    unsettled = doubts[~((is_step & is_alone)[doubts.index] & (shares > _PLAIN_FALL))]
    sure = beside.drop(unsettled.index)
    logged = pd.concat([each[each["event"].isin(STEP_EVENTS)] for each in (sure, listed)])
    is_open = shares.isna() & (doubts["event"] != DENIED) & ~_share_rows(doubts, logged)
    unsettled = unsettled.assign(is_likely=(shares > _PLAIN_FALL) | is_open)
    for doubt in unsettled[unsettled["is_likely"] | (unsettled[HEDGED] == 1)].to_dict("records"):
        file, row, text = doubt["file"], doubt["row"], doubt["remarks"]
        is_near = (logged["rope"] == doubt["rope"]) & (abs(logged["day"] - doubt["day"]) <= WEEK)
        if not is_near.any():
            is_plain = doubt["event"] in EVENTS and not doubt[HEDGED]
            cure = "Name the rope in it." if is_plain else ask(text)
            message = f"{quoted(text)} may be a take-up, but was not counted. {cure}"
            notes[file].add(f"{file}, row {row}: {message}", is_problem=doubt["is_likely"])
    return sure


def note_drops(site: Site, book: pd.DataFrame, events: pd.DataFrame, notes: NotesByFile) -> None:
    """One drop may be a fault. Several, with no take-up among them, are a list that is missing."""
    limits = (site.hoists[rope.hoist].regulation for rope in site.ropes.values())
    allowed = np.array([each.rope_tolerance or each.tolerance or np.inf for each in limits])
    book = book[~book["repeated"]]
    change, unloaded = (book.groupby("rope")[name].diff() for name in ("stretch", "load"))
    # A typo's drop is undone by its neighbour, and a load's by the load itself.
    lasting = change + np.fmax(change.shift(), change.shift(-1)).clip(0, None)
    is_drop = (lasting < -_PLAIN_FALL * allowed[book["rope"]]) & ~(unloaded < -book["load"] / 20)
    steps = events[events["event"].isin(STEP_EVENTS)]
    logged = steps.groupby("rope")["day"].agg(list).to_dict()
    for rope, drops in book[is_drop].groupby("rope"):
        first, last = drops["day"].iloc[0] - 4 * WEEK, drops["day"].iloc[-1] + WEEK
        if len(drops) > 1 and not any(first <= day <= last for day in logged.get(rope, ())):
            file, name = drops[["file", "subject"]].iloc[-1]
            rows = ", ".join(map(str, drops["row"][drops["file"] == file][-5:]))
            notes[file].add(
                f"{file}, rows {rows}: the readings of {name} drop {len(drops)} times, but no "
                "take-up is logged. If the rope was shortened, say so in a column of cuts, in the "
                'remarks, or in a source of kind "events".',
                is_problem=True,
            )


def _share_rows(events: pd.DataFrame, others: pd.DataFrame) -> Flags:
    own, theirs = (pd.MultiIndex.from_frame(each[["file", "row"]]) for each in (events, others))
    return own.isin(theirs)


def _falls(site: Site, rows: pd.DataFrame, book: pd.DataFrame) -> "pd.Series[float]":
    """How far the readings fall about each row, against their trend. NaN if they cannot tell."""
    falls = []
    for rope, source, time in rows[["rope", "source", "time"]].to_numpy():
        own = book[(book["rope"] == rope) & ~book["repeated"]]
        changes, after = own["stretch"].diff(), int(own["time"].searchsorted(time, "right"))
        usual = changes.iloc[max(after - 3, 0) : after + 3].median()
        fall = usual - changes.iloc[max(after - 1, 0) : after + 1].min()
        is_blind = site.sources[source].cumulative or after == len(own)
        falls.append(np.nan if is_blind else fall)
    return pd.Series(falls, rows.index, dtype=float)
