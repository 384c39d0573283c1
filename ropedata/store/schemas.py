"""The tables of a release, each declared once and enforced when it is written.

A column, once released, keeps its name and meaning. New ones go at the end of its entry.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

_TEXT, _REAL, _COUNT, _FLAG = pa.string(), pa.float64(), pa.int64(), pa.bool_()
_TIME, _DATE, _NAMES = pa.timestamp("us", tz="UTC"), pa.date32(), pa.list_(pa.string())

Rows = pd.DataFrame | Iterable[pd.DataFrame]
"""A table to publish. A large one is made in parts as it is written, and so is never whole."""
Column = tuple[pa.DataType, str]
"""A type and a meaning, which is empty where the name says it all."""


@dataclass(frozen=True)
class Declaration:
    """A table, with its entry in the manual's reference."""

    about: str
    columns: Mapping[str, Column]

    @property
    def schema(self) -> pa.Schema:
        return pa.schema((name, kind) for name, (kind, _) in self.columns.items())


def _table(about: str, /, **columns: Column) -> Declaration:
    return Declaration(about, columns)


STAMP = _table(
    "Every table says which site and release it is from, so that they can be read together.",
    as_of=(_DATE, "The last day whose records were used"),
    release=(_TEXT, "Its name"),
    site=(_TEXT, "The site's `name`"),
)
_SUBJECT = {"subject": (_TEXT, ""), "subject_kind": (_TEXT, "")}
_CALIBRATED = _SUBJECT | {"calibration": (_TEXT, "")}
_INTERVAL = {"lower": (_REAL, ""), "upper": (_REAL, "")}
_ORIGIN = {
    "used": (_FLAG, ""),
    "reason": (_TEXT, "Why it was left out"),
    "file": (_TEXT, ""),
    "row": (_COUNT, ""),
}
_DUE_DATE = (_DATE, "`due` as a date at the site")

TABLES = {
    "parameters": _table(
        "Each calibrated value. A rope type's are the mean of its ropes, and a running log's are "
        "those since its last change.",
        as_of=STAMP.columns["as_of"],
        **_CALIBRATED,
        parameter=(_TEXT, ""),
        value=(_REAL, ""),
        stderr=(_REAL, ""),
        **_INTERVAL,
        unit=(_TEXT, ""),
        published=(_REAL, "The handbook value"),
        status=(_TEXT, ""),
        points=(_COUNT, "Readings used"),
    ),
    "covariance": _table(
        "Each ordered pair of parameters that have a `stderr`, the diagonal included.",
        **_CALIBRATED,
        first=(_TEXT, ""),
        second=(_TEXT, ""),
        covariance=(_REAL, ""),
        scatter=(_REAL, "Their covariance from rope to rope, for a rope type"),
    ),
    "settings": _table(
        "The site file in SI, less `notify`, `heartbeat` and `dask`.",
        key=(_TEXT, ""),
        value=(_TEXT, ""),
    ),
    "checks": _table(
        "Each test of a fit's soundness.",
        **_CALIBRATED,
        check=(_TEXT, ""),
        value=(_REAL, ""),
        limit=(_REAL, ""),
        passed=(_FLAG, ""),
        message=(_TEXT, ""),
        serious=(_FLAG, "Failing it fails the fit"),
    ),
    "inputs": _table(
        "Each file that the release rests on.",
        file=(_TEXT, "Rows that a log no longer holds are listed as `NAME@HASH`"),
        sha256=(_TEXT, "Of the content used"),
        kind=(_TEXT, ""),
        rows=(_COUNT, ""),
        status=(_TEXT, "`ok`, `vanished` or `rejected`. The last two are used from the archive"),
        message=(_TEXT, ""),
        subjects=(_NAMES, "Whose readings it holds"),
        problem=(_TEXT, "What makes the run exit 1"),
        loss=(_TEXT, "The rows that its last change took away"),
        unread=(_NAMES, "Its columns that are not looked at"),
    ),
    "ropes": _table(
        "Each rope, past and present.",
        rope=(_TEXT, ""),
        hoist=(_TEXT, ""),
        rope_type=(_TEXT, ""),
        installed=(_TIME, ""),
        removed=(_TIME, ""),
        length_m=(_REAL, ""),
        basis=(_TEXT, "Its forecast rests on `readings`, `take-ups`, `rope_type` or `published`"),
        last_reading=(_TIME, ""),
        clock=(_TEXT, "Work is counted by `counter`, `duty`, `stops` or `calendar`"),
        pace=(_REAL, "The rate of work that the forecast assumes, where 1 is the usual"),
        tension_n=(_REAL, "The last measured. Null for a wave time"),
        tension_time=(_TIME, ""),
        detectable_m=(_REAL, "The least recent, lasting rise that the guard would have noticed"),
        force_n=(_REAL, "Its peak force, by Klykov's (2)"),
    ),
    "ledger": _table(
        "Every reading of a rope, and what became of it.",
        rope=(_TEXT, ""),
        time=(_TIME, ""),
        age_months=(_REAL, ""),
        reading_m=(_REAL, ""),
        cumulative_stretch_m=(_REAL, "At the usual load and temperature, take-ups added back"),
        fitted_m=(_REAL, "The curve through that total stretch"),
        **_ORIGIN,
        published_m=(_REAL, "Klykov's curve, shifted to start at the same point"),
        excess_m=(_REAL, ""),
        work_months=(_REAL, "Work done, in months at the usual pace"),
        expected_m=(_REAL, "The fitted reading, at this row's load and temperature"),
        remark=(_TEXT, ""),
    ),
    "steps": _table(
        "Every event, and each `unexplained` step.",
        rope=(_TEXT, ""),
        time=(_TIME, ""),
        event=(_TEXT, ""),
        step_m=(_REAL, "Its effect on the reading"),
        stderr_m=(_REAL, ""),
        status=(_TEXT, "`fixed` as logged, `fitted` to the readings, or `assumed` until the next"),
        excess_before_m=(_REAL, ""),
        logged_m=(_REAL, "The length in the log"),
    ),
    "months": _table(
        "Each rope's months of service, from the start of its log. The last four columns are as "
        "logged, and the other lengths are fitted.",
        rope=(_TEXT, ""),
        month=(_COUNT, "Of service, from 1"),
        growth_m=(_REAL, ""),
        taken_up_m=(_REAL, ""),
        excess_m=(_REAL, "At its end: `opening_m` + `growth_m` − `taken_up_m` + `moved_m`"),
        start=(_TIME, ""),
        end=(_TIME, ""),
        partial=(_FLAG, ""),
        opening_m=(_REAL, ""),
        moved_m=(_REAL, "By a recap or a new zero"),
        total_growth_m=(_REAL, ""),
        total_taken_up_m=(_REAL, ""),
        readings=(_COUNT, ""),
        last_reading_time=(_TIME, ""),
        last_reading_m=(_REAL, ""),
        logged_take_up_m=(_REAL, ""),
    ),
    "idle": _table(
        "Spells without work.",
        rope=(_TEXT, ""),
        start=(_TIME, ""),
        end=(_TIME, "Null while the hoist stands"),
        planned=(_FLAG, ""),
    ),
    "forecast": _table(
        "Each rope's coming year if it is not shortened, and null while it is out of service. "
        "These rows are void, though written, while its hoist is in `inspect` or `measure`.",
        rope=(_TEXT, ""),
        days_ahead=(_COUNT, "0 to 365, from the end of the as-of day"),
        time=(_TIME, ""),
        excess_m=(_REAL, ""),
        growth_m=(_REAL, ""),
        growth_lower_m=(_REAL, ""),
        growth_upper_m=(_REAL, ""),
        reading_m=(_REAL, "The reading to expect, season included"),
    ),
    "regulation": _table(
        "What to do about each hoist, the most urgent first.",
        hoist=(_TEXT, ""),
        state=(_TEXT, ""),
        excess_m=(_REAL, ""),
        tolerance_m=(_REAL, ""),
        due=(_TIME, "Null if there is no forecast, or nothing is due within a year"),
        due_earliest=(_TIME, ""),
        due_latest=(_TIME, ""),
        take_up_m=(_REAL, "Null, with no rows in `plan`, if the record is in doubt"),
        kind=(_TEXT, ""),
        basis=(_TEXT, ""),
        message=(_TEXT, ""),
        reading_m=(_REAL, "Today's expected reading, season included. The due date follows it"),
        rope_tolerance_m=(_REAL, ""),
        limiting_rope=(_TEXT, "The rope whose own limit sets `due`, if one does"),
        newest_m=(_REAL, "The newest reading"),
        newest_time=(_TIME, ""),
        beyond_limit=(_FLAG, "Whether that is past the limit"),
        due_date=_DUE_DATE,
    ),
    "plan": _table(
        "The coming year's take-ups, if each brings every rope back to 0 on its due date.",
        hoist=(_TEXT, ""),
        rope=(_TEXT, ""),
        due=(_TIME, ""),
        take_up_m=(_REAL, ""),
        imbalance=(_REAL, "The rope's tension just before, over the hoist's mean, less 1"),
        due_date=_DUE_DATE,
    ),
    "alarms": _table(
        "Open and acknowledged alarms, the most urgent first.",
        **_SUBJECT,
        alarm=(_TEXT, ""),
        since=(_TIME, "When the fault began: an estimate that may move. Null for a specimen"),
        acknowledged=(_FLAG, ""),
        message=(_TEXT, ""),
        raised=(_TIME, "When it first showed. With `subject` and `alarm`, the alarm's identity"),
        voids=(_FLAG, "Whether it stops the forecast until it is acknowledged"),
        seen=(_TIME, "The time of the reading that the guard cites, if the guard raised it"),
        gap_m=(_REAL, "How much more stretch that reading shows than the earlier ones foresaw"),
    ),
    "observations": _table(
        "The points of each test. A running log gives its newest period, and under the "
        "calibration `gauges` each gauge's sensitivity in each period.",
        **_CALIBRATED,
        series=(_TEXT, "The gauge"),
        x_name=(_TEXT, ""),
        x_unit=(_TEXT, ""),
        x=(_REAL, ""),
        quantity=(_TEXT, ""),
        unit=(_TEXT, ""),
        measured=(_REAL, ""),
        published=(_REAL, ""),
        fitted=(_REAL, ""),
        **_ORIGIN,
        layer=(_COUNT, "The one being wound, if the drum has several"),
    ),
    "profiles": _table(
        "Curves along a wall.",
        **_CALIBRATED,
        quantity=(_TEXT, ""),
        unit=(_TEXT, ""),
        position_m=(_REAL, ""),
        published=(_REAL, ""),
        fitted=(_REAL, ""),
        layer=(_COUNT, "1 lies on the wall. Null if there is only one"),
    ),
    "trends": _table(
        "Each parameter in each period of a running log.",
        **_CALIBRATED,
        parameter=(_TEXT, ""),
        start=(_TIME, ""),
        end=(_TIME, ""),
        value=(_REAL, ""),
        **_INTERVAL,
        status=(_TEXT, ""),
        reason=(_TEXT, "Why the period has no fit"),
    ),
    "cycles": _table(
        "Each gauge's rainflow count (ASTM E1049) of every sample in each period, in 64 bins.",
        hoist=(_TEXT, ""),
        gauge=(_TEXT, ""),
        start=(_TIME, ""),
        strain_range=(_REAL, "The bin's upper edge"),
        count=(_REAL, ""),
        damage=(_REAL, "Its share of Miner's sum, if the gauge has a `detail_category`"),
    ),
}

_CONTENTS = {name: table.schema for name, table in TABLES.items()}
_STAMP = STAMP.schema
SCHEMAS = {name: pa.unify_schemas([content, _STAMP]) for name, content in _CONTENTS.items()}
# `stamp` sets the dates, and only a drum wound in several layers has the last.
_OPTIONAL = {"as_of", "due_date", "layer"}


def conform(name: str, frame: pd.DataFrame) -> pa.Table:
    """`frame` as the table `name`, not yet stamped. A number that is not finite becomes null."""
    schema = _CONTENTS[name]
    if frame.empty:
        return schema.empty_table()
    absent = _OPTIONAL.intersection(schema.names).difference(frame.columns)
    frame = frame.assign(**dict.fromkeys(absent))
    if stray := set(frame.columns) ^ set(schema.names):
        raise ValueError(f"table {name} differs from its schema in {sorted(stray)}")
    return pa.table([_column(frame[field.name], field.type) for field in schema], schema=schema)


def stamp(table: pa.Table, as_of: date, release: str, site: str, zone: str) -> pa.Table:
    """`table` with `as_of`, `release`, `site` and any `due_date` set, in place or at its end."""
    if "due_date" in table.column_names:
        days = table["due"].to_pandas().dt.tz_convert(zone).dt.tz_localize(None)
        place = table.column_names.index("due_date")
        table = table.set_column(place, "due_date", pa.array(days.dt.floor("D")).cast(pa.date32()))
    for field, value in zip(_STAMP, (as_of, release, site), strict=True):
        column = pa.repeat(pa.scalar(value, field.type), len(table))
        if field.name in table.column_names:
            table = table.set_column(table.column_names.index(field.name), field, column)
        else:
            table = table.append_column(field, column)
    return table


def _column(values: pd.Series, kind: pa.DataType) -> pa.Array:
    if kind == _REAL:
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        return pa.array(numbers, mask=~np.isfinite(numbers))
    if kind == _TIME:
        values = pd.to_datetime(values, utc=True).dt.as_unit("us")
    return pa.array(values, from_pandas=True).cast(kind)
