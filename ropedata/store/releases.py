"""Reads a store: its releases, their tables, and a parameter's history."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from ropedata.errors import StoreError, suggest
from ropedata.store.files import read_labels, reading
from ropedata.store.schemas import SCHEMAS

RELEASES = "releases"
_RELEASE_NAME = re.compile(r"\d{4}-\d\d-\d\d\.\d{3}")


@dataclass(frozen=True)
class Release:
    """One run's tables, which never change."""

    path: Path
    site_name: str
    timezone: str
    fingerprint: str

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def as_of(self) -> date:
        return date_of(self.name)

    @property
    def end(self) -> pd.Timestamp:
        """The first moment after the as-of day at the site."""
        midnight = pd.Timestamp(self.as_of + timedelta(days=1))
        return midnight.tz_localize(self.timezone, ambiguous=True, nonexistent="shift_forward")

    def day(self, time: pd.Timestamp) -> date:
        """The date at the site."""
        return time.tz_convert(self.timezone).date()

    def table(self, name: str, **equal: str | None) -> pd.DataFrame:
        """A table, or its rows with the given values: `table("ledger", rope="R1")`."""
        if name not in SCHEMAS:
            raise StoreError(f'{self.path}: no table "{name}". {suggest(name, SCHEMAS)}')
        columns = SCHEMAS[name].names
        filters = [(column, "=", value) for column, value in equal.items() if value is not None]
        for column in equal.keys() - columns:
            raise StoreError(f'Table {name} has no column "{column}". {suggest(column, columns)}')
        file = self.path / f"{name}.parquet"
        read_labels(file)
        with reading(file):
            # By the schema, so that a column newer than the release reads as nulls.
            rows = pq.read_table(
                file, schema=SCHEMAS[name], filters=filters or None, page_checksum_verification=True
            )
        frame: pd.DataFrame = rows.to_pandas()
        return frame

    def problems(self) -> list[str]:
        """Why files were rejected and fits failed."""
        return [*self.table("inputs", status="rejected")["message"]] + [
            f"{check.subject}, {check.calibration}: {check.message}"
            for check in self.failed_fits().itertuples()
        ]

    def failed_fits(self) -> pd.DataFrame:
        """The rows of `checks` that cost a subject its fit."""
        checks = self.table("checks")
        return checks[checks["serious"] & ~checks["passed"]]


@dataclass(frozen=True)
class Store:
    """A folder of releases. Reading takes no lock, since a release appears whole or not at all."""

    path: Path

    def releases(self) -> list[str]:
        """The releases' names, oldest first."""
        names = (folder.name for folder in (self.path / RELEASES).glob("*"))
        return sorted(filter(_RELEASE_NAME.fullmatch, names))

    def latest(self) -> Release:
        if not (names := self.releases()):
            raise StoreError(f'{self.path} holds no release yet. Make one with "ropedata run".')
        return self._open(names[-1])

    def release(self, name: str | date) -> Release:
        """The release of that name, or the last one made as of that date."""
        names = self.releases()
        matching = [each for each in names if str(name) in (each, str(date_of(each)))]
        if not matching:
            latest = self.latest().name
            raise StoreError(f'{self.path}: no release "{name}". It has {names[0]} to {latest}.')
        return self._open(matching[-1])

    def history(self, subject: str | None = None, parameter: str | None = None) -> pd.DataFrame:
        """Rows of `parameters` from every release, oldest first, with a `release` column."""
        frames = [
            self._open(name)
            .table("parameters", subject=subject, parameter=parameter)
            .assign(release=name)
            for name in self.releases() or [self.latest().name]
        ]
        return pd.concat(frames, ignore_index=True)

    def _open(self, name: str) -> Release:
        folder = self.path / RELEASES / name
        file = folder / "parameters.parquet"
        labels = read_labels(file)
        with reading(file):
            return Release(folder, labels["site_name"], labels["timezone"], labels["fingerprint"])


def open_store(path: str | Path) -> Store:
    """Open the store in the folder `path` for reading."""
    store = Store(Path(path).absolute())
    store.latest()  # Refuses an empty store, and one of a newer format.
    return store


def date_of(name: str) -> date:
    """The as-of date in a release's name."""
    return date.fromisoformat(name.partition(".")[0])


def records(table: pd.DataFrame) -> list[Any]:
    """The rows, with their columns as attributes."""
    return list(table.itertuples())
