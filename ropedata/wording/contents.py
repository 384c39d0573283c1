"""A release's tables, and what a reader needs to know across them."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from ropedata.site.equipment import Regulation
from ropedata.site.kinds import TAKE_UPS
from ropedata.store import Release
from ropedata.store.releases import records

VOID_STATES = {"inspect": "until inspected", "measure": "until measured again"}
"""The states in which a hoist has no forecast, and what ends each."""


@dataclass(frozen=True)
class Subject:
    """A rope and a hoist may share a name."""

    kind: str
    name: str


class Contents:
    """Reads each table of a release once."""

    def __init__(self, release: Release) -> None:
        self.release = release
        self.display = release.display
        self.now = release.end
        self.table = cache(self._table)
        self.of_rope = cache(self._of_rope)
        self.readings = cache(self._readings)
        self._places = cache(self._group)

    def about(self, table: str, subject: Subject) -> pd.DataFrame:
        return self._rows(table, ("subject_kind", "subject"), (subject.kind, subject.name))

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

    def serving(self, hoist: str) -> list[Any]:
        """The rows of `ropes` that hang on the hoist now."""
        ropes = self.ropes_of[hoist]
        return [rope for rope in ropes if rope.installed < self.now and not self.is_removed(rope)]

    @cached_property
    def readings_today(self) -> dict[str, float]:
        """The expected reading of each rope that has a forecast."""
        forecast = self.table("forecast")
        return {row.rope: row.reading_m for row in records(forecast[forecast["days_ahead"] == 0])}

    def newest(self, rope: str) -> float:
        """The rope's last reading within its life, as stretch since its last take-up."""
        ledger = self.readings(rope).dropna(subset="excess_m")
        return float(ledger["reading_m"].iloc[-1]) if len(ledger) else np.nan

    def terms(self, hoist: str) -> Regulation:
        """What turns a stretch into a reading of the hoist's book. It has no other keys."""
        keys = {
            key: f"hoists.{hoist}.regulation.{key}" for key in ("set_to", "limit", "rope_limit")
        }
        given: dict[str, Any] = {key: self._settings.get(name) for key, name in keys.items()}
        return Regulation().model_copy(update={k: float(v) for k, v in given.items() if v})

    @cached_property
    def last_take_ups(self) -> dict[str, Any]:
        """Rows of `steps`, by rope."""
        steps = records(self.table("steps"))
        return {step.rope: step for step in steps if step.event in TAKE_UPS}

    @cached_property
    def unread_columns(self) -> list[str]:
        """The headers, in any rope book, of the columns that nothing looks at."""
        return list(self.table("inputs")["unread"].explode().dropna().unique())

    @cached_property
    def take_ups(self) -> dict[str, list[list[Any]]]:
        """For each hoist, the rows of `plan` for each of its coming take-ups, in order."""
        found: dict[str, dict[pd.Timestamp, list[Any]]] = {hoist: {} for hoist in self.hoists}
        for row in records(self.table("plan").sort_values("due", kind="stable")):
            found[row.hoist].setdefault(row.due, []).append(row)
        return {hoist: list(by_time.values()) for hoist, by_time in found.items()}

    @cached_property
    def idle(self) -> dict[str, list[Any]]:
        """Each rope's idle spells, in order."""
        found = defaultdict(list)
        for spell in records(self.table("idle").sort_values("start", kind="stable")):
            found[spell.rope].append(spell)
        return found

    @cached_property
    def standing_alarms(self) -> pd.DataFrame:
        alarms = self.table("alarms")
        return alarms[~alarms["acknowledged"]]

    @cached_property
    def alarms_of(self) -> dict[str, list[Any]]:
        """For each hoist, the standing alarms of its drum and of its ropes."""
        found: dict[str, list[Any]] = {hoist: [] for hoist in self.hoists}
        for alarm in records(self.standing_alarms):
            if alarm.subject_kind == "rope" and alarm.subject in self.ropes:
                found[self.ropes[alarm.subject].hoist].append(alarm)
            elif alarm.subject_kind == "hoist" and alarm.subject in found:
                found[alarm.subject].append(alarm)
        return found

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
        row = self.hoists[hoist]
        if row.state in VOID_STATES:
            return f"No forecast {VOID_STATES[row.state]}"
        if pd.isna(row.reading_m) and self.serving(hoist):
            return "No forecast: the record is unsound"
        return "No forecast: a fit failed" if hoist in self._hoists_of(self.failures) else ""

    def is_removed(self, rope: Any) -> bool:
        return bool(rope.removed < self.now)

    def days_until(self, time: pd.Timestamp) -> int:
        return (self.release.day(time) - self.release.as_of).days

    @cached_property
    def _settings(self) -> dict[str, str]:
        return self.release.settings()

    def _table(self, name: str) -> pd.DataFrame:
        unstamped = self.release.arrow(name).drop_columns(["as_of", "release", "site"])
        rows: pd.DataFrame = unstamped.to_pandas(split_blocks=True)
        if name in ("regulation", "forecast"):  # Format 1 has no seasonal reading.
            rows["reading_m"] = rows["reading_m"].fillna(rows["excess_m"])
        return rows

    def _of_rope(self, table: str, rope: str) -> pd.DataFrame:
        return self._rows(table, ("rope",), (rope,))

    def _group(self, table: str, columns: tuple[str, ...]) -> dict[Any, Any]:
        found = self.table(table).groupby(list(columns), sort=False).indices
        return {key if isinstance(key, tuple) else (key,): at for key, at in found.items()}

    def _rows(self, table: str, columns: tuple[str, ...], key: object) -> pd.DataFrame:
        """Rows that lie together are not copied, since one rope may have a million."""
        rows, places = self.table(table), self._places(table, columns).get(key)
        if places is None:
            return rows[:0]
        span = rows[places[0] : places[-1] + 1]
        return span if len(span) == len(places) else rows.take(places)

    def _readings(self, rope: str) -> pd.DataFrame:
        """The rope's ledger, with readings of total stretch lowered by the take-ups before them.

        `written_m` is the ledger's own `reading_m`.
        """
        ledger, steps = (self.of_rope(table, rope) for table in ("ledger", "steps"))
        take_ups, written = steps[steps["event"].isin(TAKE_UPS)], ledger["reading_m"]
        so_far = np.append(0, take_ups["step_m"].fillna(0).cumsum())
        lowered = written + so_far[take_ups["time"].array.searchsorted(ledger["time"].array)]
        # The ledger does not say which files are cumulative, but their fitted readings show it.
        expected = ledger["expected_m"].fillna(ledger["excess_m"])
        nearer = (written - expected).abs() - (lowered - expected).abs()
        is_total = nearer.groupby(ledger["file"]).transform("mean") > 0
        return ledger.assign(reading_m=written.mask(is_total, lowered), written_m=written)

    def _hoists_of(self, rows: pd.DataFrame) -> set[str]:
        ropes = map(self.ropes.get, rows["subject"][rows["subject_kind"] == "rope"])
        return {rope.hoist for rope in ropes if rope and not self.is_removed(rope)}


def subjects_in(rows: pd.DataFrame) -> list[Subject]:
    """Each once, in the rows' order."""
    pairs = rows[["subject_kind", "subject"]].drop_duplicates()
    return [Subject(kind, name) for kind, name in pairs.itertuples(index=False)]
