"""Gives each row of a log to the rope that it names, or to those at its position or hoist."""

from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ropedata.errors import suggest
from ropedata.measurements.columns.names import Names, means_all_ropes
from ropedata.readers.notes import TOLERATED_LOSS, NotesByFile
from ropedata.site import Site
from ropedata.site.kinds import HOIST_EVENTS

# In place of a rope's number, why a row goes unused.
_UNKNOWN, _VACANT, _CHANGEOVER, _TOO_EARLY, _TOO_LATE = range(-1, -6, -1)
_CAUSES = {
    _UNKNOWN: 'the site has no rope "{name}", so its rows ({count}) were left out. {advice}',
    _VACANT: (
        'no rope hung at "{name}" at the time of some rows ({count}), so they were left out. '
        "Check their dates, and add any earlier rope to the site file."
    ),
    _CHANGEOVER: (
        'a rope at "{name}" was changed on the day of some rows ({count}), so they were '
        "left out. Give installed and removed a time of day."
    ),
    _TOO_EARLY: (
        "rows of rope {name} ({count}) are dated before it was installed, and were left out. "
        "Check them, the clock that dated them, and ropes.{rope}.installed."
    ),
    _TOO_LATE: (
        "rows of rope {name} ({count}) are dated after it was removed, and were left out. "
        "Check them, and ropes.{rope}.removed."
    ),
}
_Ropes = tuple[NDArray[np.intp], NDArray[np.int64]]
"""Positions among some rows, and a rope for each. A row of a whole hoist occurs for each rope."""
_NEVER = datetime(2250, 1, 1)


def with_days(site: Site, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with `time` in naive UTC, the `day` at the site, and whether they are `timed`."""
    time = pd.to_datetime(rows["time"], utc=True).dt.as_unit("us")
    local = time.dt.tz_convert(site.zone).dt.tz_localize(None).to_numpy()
    day = local.astype("datetime64[D]")
    return rows.assign(time=time.dt.tz_localize(None), day=day.astype(int), timed=local != day)


class Attribution:
    """`rejected` are the files in which no row so far has named anything of the site."""

    def __init__(self, site: Site, notes: NotesByFile) -> None:
        self._site, self._notes = site, notes
        self._numbers = {name: number for number, name in enumerate(site.ropes)}
        self._hung, self._removed = _dated(site, "installed"), _dated(site, "removed")
        self._with_strangers: set[str] = set()
        self._with_ropes: set[str] = set()

    @property
    def rejected(self) -> frozenset[str]:
        return frozenset(self._with_strangers - self._with_ropes)

    def attribute(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A row for each rope that a row is about, with its number as `rope`.

        `event` says which rows record one. `sharers` counts the ropes that a row was given to.
        """
        rows = with_days(self._site, rows).reset_index(drop=True)
        taken, numbers = [np.empty(0, np.intp)], [np.empty(0, np.int64)]
        for name, chosen in rows.groupby("subject").indices.items():
            own, ropes = self._ropes_named(str(name), rows, np.asarray(chosen))
            taken.append(np.asarray(chosen)[own])
            numbers.append(ropes)
        positions, ropes = np.concatenate(taken), np.concatenate(numbers)
        rows = rows.iloc[positions].assign(rope=ropes, sharers=np.bincount(positions)[positions])
        self._with_strangers |= set(rows["file"][ropes == _UNKNOWN].unique())
        self._with_ropes |= set(rows["file"][ropes != _UNKNOWN].unique())
        self._report(rows[~rows.index.duplicated()])
        return rows[ropes >= 0].reset_index(drop=True)

    def in_service(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Those of the attributed rows that are dated from the first to the last day of a rope."""
        hung, removed = self._hung[rows["rope"]], self._removed[rows["rope"]]
        return rows[(rows["day"] >= hung["day"]) & (rows["time"] <= removed["time"])]

    def _ropes_named(self, name: str, rows: pd.DataFrame, chosen: NDArray[np.intp]) -> _Ropes:
        """A position may share its name with the first rope that hung there, as may a hoist."""
        site = self._site
        rope = self._numbers.get(site.rope_named(name) or "")
        holders = site.ropes_at(name)
        if (hoist := site.hoist_named(name)) and not holders:
            sources = (site.sources[number] for number in rows["source"].iloc[chosen].unique())
            if rope is None or all(source.hoist == hoist for source in sources):
                holders = site.ropes_of[hoist]
        if not holders:
            return np.arange(len(chosen)), np.full(len(chosen), _UNKNOWN if rope is None else rope)
        own, found = self._hanging([self._numbers[each] for each in holders], rows.iloc[chosen])
        # A hoist also stands idle while it has no rope.
        of_hoist = rows["event"].iloc[chosen[own]].isin(HOIST_EVENTS) & (found < 0)
        found = np.where(of_hoist, self._numbers[holders[0]], found)
        return own, found if rope is None else np.where(found == _VACANT, rope, found)

    def _hanging(self, holders: list[int], rows: pd.DataFrame) -> _Ropes:
        """At the moment of a change the place is the new rope's."""
        hung, removed = self._hung[holders], self._removed[holders]
        time, day, timed = (rows[[name]].to_numpy() for name in ("time", "day", "timed"))
        begun = hung["time"] <= time
        hanging = begun & (time < removed["time"])
        last_moment = begun & (time == removed["time"])
        hanging |= last_moment & ~hanging.any(axis=1, keepdims=True)
        changed = (day == hung["day"]) & np.isin(day, removed["day"])
        either = (hanging & changed & timed & ~hung["timed"]).any(axis=1)
        vacant = ~hanging.any(axis=1)
        own, holder = np.nonzero(np.column_stack([hanging & ~either[:, None], vacant, either]))
        return own, np.array([*holders, _VACANT, _CHANGEOVER])[holder]

    def _report(self, rows: pd.DataFrame) -> None:
        """An event that goes unused is a problem, and so are more than a few of a file's rows."""
        ropes, time = rows["rope"].to_numpy(), rows["time"].to_numpy()
        cause = ropes.clip(max=0)
        if (own := (ropes >= 0) & ~rows["event"].isin(HOIST_EVENTS).to_numpy()).any():
            cause[own & (time < self._hung["time"][ropes.clip(0)])] = _TOO_EARLY
            cause[own & (time > self._removed["time"][ropes.clip(0)])] = _TOO_LATE
        if (strays := rows.assign(cause=cause)[cause < 0]).empty:
            return
        share = strays["file"].value_counts() / rows["file"].value_counts()
        for _, lost in strays.groupby(["cause", "file", "subject"]):
            why, file, name, rope = lost[["cause", "file", "subject", "rope"]].iloc[0]
            advice = suggest(name, Names(self._site).places) if why == _UNKNOWN else ""
            if means_all_ropes(name):
                advice = 'If that is all the ropes of a hoist, give its source hoist = "…".'
            key = [*self._numbers][rope] if rope >= 0 else ""
            words = _CAUSES[why].format(name=name, count=len(lost), rope=key, advice=advice)
            # A date alone stands for midnight, which puts that day's rows just outside a life.
            ends = [self._hung["day"][rope], self._removed["day"][rope]] if rope >= 0 else []
            is_grave = share[file] > TOLERATED_LOSS or lost["event"].notna().any()
            is_problem = bool(is_grave and not lost["day"].isin(ends).all())
            self._notes[file].add(f"{file}, row {lost['row'].min()}: {words}", is_problem)


def _dated(site: Site, key: str) -> np.recarray[Any, Any]:
    """For each rope, the `time` and `day` of one of its dates, and whether that is `timed`."""
    times = [site.utc(getattr(rope, key) or _NEVER) for rope in site.ropes.values()]
    return with_days(site, pd.DataFrame({"time": times})).to_records()
