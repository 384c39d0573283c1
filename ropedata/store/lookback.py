"""The earlier releases that a run builds on. A fault in one is noted, and never stops the run."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from ropedata.store.faults import Unreadable
from ropedata.store.files import read_labels
from ropedata.store.releases import LATEST, Release, Store, date_of

_ALARMS_NEED = ("alarms", "ropes", "ledger")
# Reading more would slow every run. Older damage shows in `history` and in the report.
_RECENT = 3


@dataclass
class Lookback:
    """`faults` gathers why each file or folder could not be read."""

    store: Store
    as_of: date
    faults: list[Unreadable] = field(default_factory=list)
    _checked: dict[str, Release | None] = field(default_factory=dict)

    def reusable(self, fingerprint: str) -> Release | None:
        """The day's last release, if it was made from the same inputs and is still whole."""
        names = [name for name in self._names() if date_of(name) == self.as_of]
        release = self._check(names[0]) if names else None
        if release and release.fingerprint == fingerprint:
            is_whole = all(fault.path.parent != release.path for fault in self.faults)
            return release if is_whole else None
        return None

    def earlier(self) -> Iterator[Release]:
        """The releases up to the day from which alarms can be carried on, the newest first."""
        return filter(None, map(self._check, self._names()))

    def check_recent(self) -> None:
        for name in self._names()[:_RECENT]:
            self._check(name)

    def _names(self) -> list[str]:
        return [name for name in reversed(self.store.releases()) if date_of(name) <= self.as_of]

    def _check(self, name: str) -> Release | None:
        if name not in self._checked:
            self._checked[name] = self._mended(name)
        return self._checked[name]

    def _mended(self, name: str) -> Release | None:
        try:
            release = self.store.open(name)
        except Unreadable as fault:
            self.faults.append(fault)
            return None
        if not (faults := release.faults()):
            return release
        self.faults += faults.values()
        release = replace(release, stand_ins=dict(self._copies(release, [*faults])))
        return release if release.faults().keys().isdisjoint(_ALARMS_NEED) else None

    def _copies(self, release: Release, tables: list[str]) -> Iterator[tuple[str, Path]]:
        """Until the next release, `latest/` has a second copy of each file."""
        for table in tables:
            copy = self.store.path / LATEST / f"{table}.parquet"
            with suppress(Unreadable):
                if read_labels(copy).get("release") == release.name:
                    yield table, copy
