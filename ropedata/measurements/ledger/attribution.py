"""Gives each row of a log to a rope, by the rope's name or by the position where it hung."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ropedata.errors import suggest
from ropedata.measurements.ledger.remarks import Remarks
from ropedata.measurements.rows.losses import too_many
from ropedata.measurements.rows.subjects import known_names
from ropedata.site import Site
from ropedata.site.kinds import HOIST_EVENTS

# In place of a rope's number, why a row has no rope.
_UNKNOWN, _VACANT, _CHANGEOVER = -1, -2, -3
_CAUSES = {
    _UNKNOWN: 'the site has no rope "{name}", so its rows ({count}) were left out. {advice}',
    _VACANT: (
        'no rope hung at position "{name}" at the time of some rows ({count}), so they were left '
        "out. Check their dates, and add any earlier rope to the site file."
    ),
    _CHANGEOVER: (
        'the rope at position "{name}" was changed on the day of some rows ({count}), so they were '
        "left out. Give installed and removed a time of day."
    ),
}
_TOO_EARLY = (
    "rows of rope {name} ({count}) are dated before it was installed, and were left out. "
    "Check them, and ropes.{rope}.installed."
)
_TOO_LATE = (
    "rows of rope {name} ({count}) are dated after it was removed, and were left out. "
    "Check them, and ropes.{rope}.removed."
)
_NEVER = np.datetime64("9999-01-01", "us")


@dataclass(frozen=True)
class _Lives:
    """When each rope was hung and taken off, in UTC and as the day at the site."""

    installed: NDArray[np.datetime64]
    removed: NDArray[np.datetime64]
    first_day: NDArray[np.int64]
    last_day: NDArray[np.int64]
    timed: NDArray[np.bool_]


def with_days(site: Site, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with `time` in naive UTC, the `day` at the site, and whether they are `timed`."""
    time = pd.to_datetime(rows["time"], utc=True).dt.as_unit("us")
    local = time.dt.tz_convert(site.zone).dt.tz_localize(None).to_numpy()
    day = local.astype("datetime64[D]")
    return rows.assign(time=time.dt.tz_localize(None), day=day.astype(int), timed=local != day)


class Attribution:
    """`rejected` are the files in which no row so far has named anything of the site."""

    def __init__(self, site: Site, remarks: Remarks) -> None:
        self._site, self._remarks = site, remarks
        self._numbers = {name: number for number, name in enumerate(site.ropes)}
        self._lives = _lives(site)
        self._with_strangers: set[str] = set()
        self._with_ropes: set[str] = set()

    @property
    def rejected(self) -> frozenset[str]:
        return frozenset(self._with_strangers - self._with_ropes)

    def attribute(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows that have a rope, with its number as `rope`. `event` says which record one."""
        rows = with_days(self._site, rows).reset_index(drop=True)
        ropes = np.full(len(rows), _UNKNOWN)
        for name, chosen in rows.groupby("subject").indices.items():
            ropes[chosen] = self._ropes_named(str(name), rows, np.asarray(chosen))
        rows["rope"] = ropes
        self._with_strangers |= set(rows["file"][ropes == _UNKNOWN].unique())
        self._with_ropes |= set(rows["file"][ropes != _UNKNOWN].unique())
        self._report(rows)
        return rows[ropes >= 0]

    def _ropes_named(
        self, name: str, rows: pd.DataFrame, chosen: NDArray[np.intp]
    ) -> NDArray[np.int64] | int:
        """A position may share its name with the first rope that hung there."""
        rope = self._numbers.get(self._site.rope_named(name) or "")
        if holders := [self._numbers[each] for each in self._site.ropes_at(name)]:
            found = self._hanging(holders, rows.iloc[chosen])
            return found if rope is None else np.where(found == _VACANT, rope, found)
        if rope is not None:
            return rope
        if ropes := self._site.ropes_of.get(self._site.hoist_named(name) or ""):
            of_hoist = rows["event"].iloc[chosen].isin(HOIST_EVENTS)
            return np.where(of_hoist, self._numbers[ropes[0]], _UNKNOWN)
        return _UNKNOWN

    def _hanging(self, holders: list[int], rows: pd.DataFrame) -> NDArray[np.int64]:
        """At the moment of a change the position is the new rope's."""
        lives, time = self._lives, rows["time"].to_numpy()[:, np.newaxis]
        begun = lives.installed[holders] <= time
        hanging = begun & (time < lives.removed[holders])
        last_moment = begun & (time == lives.removed[holders])
        hanging |= last_moment & ~hanging.any(axis=1, keepdims=True)
        found, day = np.array(holders)[hanging.argmax(axis=1)], rows["day"].to_numpy()
        changed = (day == lives.first_day[found]) & np.isin(day, lives.last_day[holders])
        either = changed & rows["timed"].to_numpy() & ~lives.timed[found]
        return np.select([~hanging.any(axis=1), either], [_VACANT, _CHANGEOVER], found)

    def _report(self, rows: pd.DataFrame) -> None:
        """An event that goes unused is a problem, and so are more than a few of a file's rows."""
        strays = [(rows[chosen], cause) for chosen, cause in self._strays(rows) if chosen.any()]
        if not strays:
            return
        lost = pd.concat([found["file"] for found, _ in strays]).value_counts()
        total = rows["file"].value_counts()
        for found, cause in strays:
            for (file, name), own in found.groupby(["file", "subject"]):
                words = cause.format(
                    name=name,
                    count=len(own),
                    rope=[*self._numbers][own["rope"].iloc[0]] if own["rope"].iloc[0] >= 0 else "",
                    advice=suggest(str(name), known_names(self._site)),
                )
                serious = too_many(lost[str(file)], total[str(file)]) or own["event"].notna().any()
                harmless = own["rope"].iloc[0] >= 0 and self._on_first_or_last_day(own)
                message = f"{file}, row {own['row'].min()}: {words}"
                self._remarks.add(file, message, bool(serious and not harmless))

    def _strays(self, rows: pd.DataFrame) -> Iterator[tuple[NDArray[np.bool_], str]]:
        """Rows that will go unused, and why."""
        ropes, time = rows["rope"].to_numpy(), rows["time"].to_numpy()
        for code, cause in _CAUSES.items():
            yield ropes == code, cause
        own = (ropes >= 0) & ~rows["event"].isin(HOIST_EVENTS).to_numpy()
        if own.any():
            yield own & (time < self._lives.installed[ropes.clip(0)]), _TOO_EARLY
            yield own & (time > self._lives.removed[ropes.clip(0)]), _TOO_LATE

    def _on_first_or_last_day(self, rows: pd.DataFrame) -> bool:
        """A date alone stands for midnight, which puts that day's rows just outside a life."""
        first, last = self._lives.first_day[rows["rope"]], self._lives.last_day[rows["rope"]]
        return bool(((rows["day"] == first) | (rows["day"] == last)).all())


def _lives(site: Site) -> _Lives:
    def dated(key: str) -> pd.DataFrame:
        times = [(at := getattr(rope, key)) and site.utc(at) for rope in site.ropes.values()]
        return with_days(site, pd.DataFrame({"time": times}))

    first, last = dated("installed"), dated("removed")
    return _Lives(
        first["time"].to_numpy(),
        last["time"].fillna(pd.Timestamp(_NEVER)).to_numpy(),
        first["day"].to_numpy(),
        last["day"].to_numpy(),
        first["timed"].to_numpy(),
    )
