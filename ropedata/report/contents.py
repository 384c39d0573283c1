"""A release's tables, and what the page needs to know across them."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import pandas as pd
from matplotlib.dates import date2num

from ropedata.report.chart import Vector
from ropedata.store import Release
from ropedata.store.releases import records


@dataclass(frozen=True)
class Subject:
    """A rope and a hoist may share a name."""

    kind: str
    name: str


class Contents:
    def __init__(self, release: Release) -> None:
        self.release = release
        self.now = release.end
        self.table = cache(release.table)
        self.of_rope = cache(self._of_rope)

    def about(self, table: str, subject: Subject) -> pd.DataFrame:
        rows = self.table(table)
        return rows[(rows["subject"] == subject.name) & (rows["subject_kind"] == subject.kind)]

    @cached_property
    def hoists(self) -> dict[str, Any]:
        """Rows of `regulation` by name, the most urgent first."""
        return {row.hoist: row for row in records(self.table("regulation"))}

    @cached_property
    def ropes(self) -> dict[str, Any]:
        return {row.rope: row for row in records(self.table("ropes"))}

    @cached_property
    def ropes_of(self) -> dict[str, list[Any]]:
        """Each hoist's rows of `ropes`, with those that have been removed last."""
        found: dict[str, list[Any]] = {hoist: [] for hoist in self.hoists}
        for rope in sorted(self.ropes.values(), key=self.is_removed):
            found[rope.hoist].append(rope)
        return found

    @cached_property
    def standing_alarms(self) -> pd.DataFrame:
        alarms = self.table("alarms")
        return alarms[~alarms["acknowledged"]]

    @cached_property
    def failures(self) -> pd.DataFrame:
        return self.release.failed_fits()

    @cached_property
    def speeding(self) -> set[str]:
        """Hoists with an accelerating rope, whether or not that has been acknowledged."""
        alarms = self.table("alarms")
        return self._hoists_of(alarms[alarms["alarm"] == "accelerating"])

    def why_no_forecast(self, hoist: str) -> str:
        """Empty if the hoist's forecast may be shown."""
        if self.hoists[hoist].state == "inspect":
            return "No forecast until inspected"
        return "No forecast: a fit failed" if hoist in self._hoists_of(self.failures) else ""

    def is_removed(self, rope: Any) -> bool:
        return bool(rope.removed < self.now)

    def days_until(self, time: pd.Timestamp) -> int:
        return (self.release.day(time) - self.release.as_of).days

    def clock(self, times: Any) -> Vector:
        """Times as matplotlib's day numbers, by the site's clock."""
        local = pd.to_datetime(pd.Index(times), utc=True).tz_convert(self.release.timezone)
        days: Vector = date2num(local.tz_localize(None).to_numpy())
        return days

    def _of_rope(self, table: str, rope: str) -> pd.DataFrame:
        rows = self.table(table)
        return rows[rows["rope"] == rope]

    def _hoists_of(self, rows: pd.DataFrame) -> set[str]:
        ropes = (self.ropes[name] for name in rows["subject"][rows["subject_kind"] == "rope"])
        return {rope.hoist for rope in ropes if not self.is_removed(rope)}


def subjects_in(rows: pd.DataFrame) -> list[Subject]:
    """Each once, in the rows' order."""
    pairs = rows[["subject_kind", "subject"]].drop_duplicates()
    return [Subject(kind, name) for kind, name in pairs.itertuples(index=False)]
