"""Reads a store: its releases, their tables, and a parameter's history."""

import json
import re
import warnings
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from ropedata.errors import StoreError, suggest
from ropedata.store.faults import Damaged, Inaccessible, Unreadable
from ropedata.store.files import read_labels, read_parquet, read_parts, reading
from ropedata.store.messages import lines_of
from ropedata.store.schemas import SCHEMAS, stamp
from ropedata.units.display import Display

RELEASES, PREVIEWS, LATEST = "releases", "previews", "latest"
_RELEASE_NAME = re.compile(r"\d{4}-\d\d-\d\d\.\d{3}")
_FIRST_FORMAT = {"idle": 2, "covariance": 3, "settings": 3, "trends": 3, "cycles": 3}


@dataclass(frozen=True)
class Release:
    """One run's tables, which never change. `path` is their folder."""

    path: Path
    site_name: str
    timezone: str
    fingerprint: str
    display: Display
    format_version: int
    stand_ins: Mapping[str, Path] = field(default_factory=dict, compare=False, repr=False)
    """Sound copies of unreadable files, by table."""
    renamed: Mapping[str, Mapping[str, str]] = field(
        default_factory=dict, compare=False, repr=False
    )
    """By kind of subject, the present name of each former one, in folded case."""

    @property
    def name(self) -> str:
        """The as-of date and the run's number on it, as in ``2026-06-30.001``."""
        return self.path.name

    @property
    def as_of(self) -> date:
        """The last day whose records were used."""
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
        for column in equal.keys() - columns:
            raise StoreError(f'Table {name} has no column "{column}". {suggest(column, columns)}')
        rows = self.arrow(name)
        for column, value in equal.items():
            rows = rows if value is None else rows.filter(pc.field(column) == value)
        frame: pd.DataFrame = rows.to_pandas()
        return frame

    def arrow(self, name: str) -> pa.Table:
        """A table in today's schema. What is newer than the release's format is null or empty."""
        if (file := self._file(name)) is None:
            return SCHEMAS[name].empty_table()
        rows = read_parquet(file, SCHEMAS[name])
        return stamp(rows, self.as_of, self.name, self.site_name, self.timezone)

    def predict(
        self,
        rope_type: str,
        months: ArrayLike,
        *,
        length: float | str,
        since: float = 0,
        tension: float | str | None = None,
    ) -> pd.DataFrame:
        """How far one new rope of the type creeps between month `since` and each of `months`.

        It gives `months`, `value`, `lower` and `upper` (95 %), in metres. `tension` is the rope's
        peak force, as in `ropes.force_n`; by default it carries what the type's ropes have. It
        warns when it extrapolates beyond the loads and ages seen.
        """
        from ropedata.store.prediction import predict

        return predict(self, rope_type, months, length, since, tension)

    def require(self, table: str, purpose: str) -> None:
        """Refuse a release that is older than the `table`."""
        if self.format_version < _FIRST_FORMAT[table]:
            raise StoreError(
                f"Release {self.name} was made by an earlier ropedata, and lacks what {purpose} "
                'needs. A new "ropedata run" supplies it.'
            )

    def settings(self) -> dict[str, str]:
        """The keys of its site file, from format 3 on."""
        return dict(zip(*self.arrow("settings").select([0, 1]).to_pydict().values(), strict=True))

    def label(self, name: str) -> str:
        """Empty if it has none of that name."""
        return read_labels(self.path / "parameters.parquet").get(name, "")

    def faults(self) -> dict[str, Unreadable]:
        """The tables that cannot be read to their end, and why."""
        found = {}
        for name in SCHEMAS:
            try:
                if file := self._file(name):
                    deque(read_parts(file, SCHEMAS[name]), maxlen=0)
            except Unreadable as fault:
                found[name] = fault
        return found

    def _file(self, table: str) -> Path | None:
        is_known = self.format_version >= _FIRST_FORMAT.get(table, 1)
        return self.stand_ins.get(table, self.path / f"{table}.parquet") if is_known else None

    def present_name(self, subject_kind: str, subject: str) -> str:
        """What this release calls the subject of an earlier one."""
        return self.renamed.get(subject_kind, {}).get(subject.casefold(), subject)

    def in_present_names(self, earlier: pa.Table) -> pa.Table:
        """An earlier release's table of subjects, with each under its name in this one."""
        if not any(self.renamed.values()):
            return earlier
        names = map(
            self.present_name, *earlier.select(["subject_kind", "subject"]).to_pydict().values()
        )
        place = earlier.column_names.index("subject")
        return earlier.set_column(place, "subject", pa.array([*names], pa.string()))

    def problems(self) -> list[str]:
        """Why files were rejected, readings lost, fits failed and alarms cannot be answered."""
        lines = lines_of(self.troubled_inputs(), "problem")
        failures = (
            f"{check.subject}, {check.calibration}: {check.message}"
            for check in self.failed_fits().itertuples()
        )
        return [*lines, *failures, *self.undeclared_ropes().values()]

    def undeclared_ropes(self) -> dict[str, str]:
        """The problem of each rope that has an open alarm, but has gone from the site file."""
        alarmed = self.table("alarms", subject_kind="rope")["subject"]
        return {
            rope: f"Rope {rope} has an open alarm, but the site file no longer names it. If it "
            f'was renamed, give its entry formerly = ["{rope}"]. If not, put its entry back, and '
            'either log an "inspected" event or give the day it was "removed". After the next run '
            "it may be deleted."
            for rope in alarmed[~alarmed.isin(self.table("ropes")["rope"])]
        }

    def troubled_inputs(self) -> pd.DataFrame:
        """The rows of `inputs` that have a `problem`. In format 1 that is a rejected file."""
        inputs = self.table("inputs")
        problem = inputs["problem"].fillna(inputs["message"][inputs["status"] == "rejected"])
        return inputs.assign(problem=problem)[problem.notna()]

    def failed_fits(self) -> pd.DataFrame:
        """The rows of `checks` that cost a subject its fit."""
        checks = self.table("checks")
        return checks[checks["serious"] & ~checks["passed"]]


@dataclass(frozen=True)
class Store:
    """A folder of releases. Reading takes no lock, since a release appears whole or not at all."""

    path: Path
    shelf: str = RELEASES
    """The subfolder. `PREVIEWS` holds the runs as of future dates."""

    def releases(self) -> list[str]:
        """The releases' names, oldest first."""
        names = (folder.name for folder in (self.path / self.shelf).glob("*"))
        return sorted(filter(_RELEASE_NAME.fullmatch, names))

    def latest(self) -> Release:
        """The release of the latest date."""
        if not (names := self.releases()):
            raise StoreError(f'{self.path} holds no release yet. Make one with "ropedata run".')
        return self.open(names[-1])

    def release(self, name: str | date) -> Release:
        """The release of that name, or the last one made as of that date."""
        names = self.releases() or [self.latest().name]
        matching = [each for each in names if str(name) in (each, str(date_of(each)))]
        if not matching:
            raise StoreError(f'{self.path}: no release "{name}". It has {names[0]} to {names[-1]}.')
        return self.open(matching[-1])

    def history(self, subject: str | None = None, parameter: str | None = None) -> pd.DataFrame:
        """Rows of `parameters` from every release, oldest first.

        A damaged release is passed over with a warning. A name that no release has is an error.
        """
        wanted = {"subject": subject, "parameter": parameter}
        wanted = {column: name for column, name in wanted.items() if name is not None}
        known: dict[str, set[str]] = {column: set() for column in wanted}
        found, newest = [SCHEMAS["parameters"].empty_table()], None
        for each in reversed(self.releases() or [self.latest().name]):
            try:
                release = self.open(each)
                rows = release.arrow("parameters")
            except Unreadable as fault:
                warnings.warn(fault.passed_over(), stacklevel=2)
                continue
            if newest is None:
                newest = release
                if subject is not None and subject not in rows["subject"].to_pylist():
                    names = {newest.present_name(kind, subject) for kind in newest.renamed}
                    wanted["subject"] = min(names - {subject}, default=subject)
            rows = newest.in_present_names(rows)
            for column, name in wanted.items():
                known[column].update(rows[column].unique().to_pylist())
                rows = rows.filter(pc.field(column) == name)
            found.append(rows)
        for column, name in wanted.items():
            if name not in known[column]:
                hint = suggest(str(name), sorted(known[column]))
                raise StoreError(f'{self.path}: no {column} "{name}" in any release. {hint}')
        frame: pd.DataFrame = pa.concat_tables(found[::-1]).to_pandas()
        return frame

    def open(self, name: str) -> Release:
        """The release of exactly that name. Every file has its labels, so any sound one will do."""
        folder = self.path / self.shelf / name
        fault: Unreadable = Damaged(folder)
        for table in SCHEMAS:
            try:
                with suppress(Damaged):
                    return _labelled_by(folder / f"{table}.parquet")
            except Inaccessible as error:
                fault = error
        raise fault


def _labelled_by(file: Path) -> Release:
    with reading(file):
        labels = read_labels(file)
        return Release(
            file.parent,
            labels["site_name"],
            labels["timezone"],
            labels["fingerprint"],
            Display("imperial" if labels.get("display_units") == "imperial" else "metric"),
            int(labels["format_version"]),
            renamed=json.loads(labels.get("renamed", "{}")),
        )


def open_store(path: str | Path) -> Store:
    """Open the store in the folder `path` for reading."""
    store = Store(Path(path).absolute())
    with suppress(Unreadable):  # The other releases can still be read.
        store.latest()  # Refuses an empty store, and one of a newer format.
    return store


def date_of(name: str) -> date:
    """The as-of date in a release's name."""
    return date.fromisoformat(name.partition(".")[0])


def records(table: pd.DataFrame) -> list[Any]:
    """The rows, with their columns as attributes."""
    return list(table.itertuples())
