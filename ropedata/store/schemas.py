"""The tables of a release, each declared once and enforced when it is written.

A column, once released, keeps its name and meaning. New ones go at the end of its entry.
"""

from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

_TEXT, _REAL, _COUNT, _FLAG = pa.string(), pa.float64(), pa.int64(), pa.bool_()
_TIME = pa.timestamp("us", tz="UTC")


def _schema(**columns: pa.DataType) -> pa.Schema:
    return pa.schema(columns.items())


_SUBJECT = {"subject": _TEXT, "subject_kind": _TEXT}

_CONTENTS: dict[str, pa.Schema] = {
    "parameters": _schema(
        as_of=pa.date32(),
        **_SUBJECT,
        calibration=_TEXT,
        parameter=_TEXT,
        value=_REAL,
        stderr=_REAL,
        lower=_REAL,
        upper=_REAL,
        unit=_TEXT,
        published=_REAL,
        status=_TEXT,
        points=_COUNT,
    ),
    "covariance": _schema(
        **_SUBJECT, calibration=_TEXT, first=_TEXT, second=_TEXT, covariance=_REAL, scatter=_REAL
    ),
    "settings": _schema(key=_TEXT, value=_TEXT),
    "checks": _schema(
        **_SUBJECT,
        calibration=_TEXT,
        check=_TEXT,
        value=_REAL,
        limit=_REAL,
        passed=_FLAG,
        message=_TEXT,
        serious=_FLAG,
    ),
    "inputs": _schema(
        file=_TEXT,
        sha256=_TEXT,
        kind=_TEXT,
        rows=_COUNT,
        status=_TEXT,
        message=_TEXT,
        subjects=pa.list_(_TEXT),
        problem=_TEXT,
        loss=_TEXT,
        unread=pa.list_(_TEXT),
    ),
    "ropes": _schema(
        rope=_TEXT,
        hoist=_TEXT,
        rope_type=_TEXT,
        installed=_TIME,
        removed=_TIME,
        length_m=_REAL,
        basis=_TEXT,
        last_reading=_TIME,
        clock=_TEXT,
        pace=_REAL,
        tension_n=_REAL,
        tension_time=_TIME,
        detectable_m=_REAL,
        force_n=_REAL,
    ),
    "ledger": _schema(
        rope=_TEXT,
        time=_TIME,
        age_months=_REAL,
        reading_m=_REAL,
        cumulative_stretch_m=_REAL,
        fitted_m=_REAL,
        used=_FLAG,
        reason=_TEXT,
        file=_TEXT,
        row=_COUNT,
        published_m=_REAL,
        excess_m=_REAL,
        work_months=_REAL,
        expected_m=_REAL,
        remark=_TEXT,
    ),
    "steps": _schema(
        rope=_TEXT,
        time=_TIME,
        event=_TEXT,
        step_m=_REAL,
        stderr_m=_REAL,
        status=_TEXT,
        excess_before_m=_REAL,
        logged_m=_REAL,
    ),
    "months": _schema(
        rope=_TEXT,
        month=_COUNT,
        growth_m=_REAL,
        taken_up_m=_REAL,
        excess_m=_REAL,
        start=_TIME,
        end=_TIME,
        partial=_FLAG,
        opening_m=_REAL,
        moved_m=_REAL,
        total_growth_m=_REAL,
        total_taken_up_m=_REAL,
        readings=_COUNT,
        last_reading_time=_TIME,
        last_reading_m=_REAL,
        logged_take_up_m=_REAL,
    ),
    "idle": _schema(rope=_TEXT, start=_TIME, end=_TIME, planned=_FLAG),
    "forecast": _schema(
        rope=_TEXT,
        days_ahead=_COUNT,
        time=_TIME,
        excess_m=_REAL,
        growth_m=_REAL,
        growth_lower_m=_REAL,
        growth_upper_m=_REAL,
        reading_m=_REAL,
    ),
    "regulation": _schema(
        hoist=_TEXT,
        state=_TEXT,
        excess_m=_REAL,
        tolerance_m=_REAL,
        due=_TIME,
        due_earliest=_TIME,
        due_latest=_TIME,
        take_up_m=_REAL,
        kind=_TEXT,
        basis=_TEXT,
        message=_TEXT,
        reading_m=_REAL,
        rope_tolerance_m=_REAL,
        limiting_rope=_TEXT,
        newest_m=_REAL,
        newest_time=_TIME,
        beyond_limit=_FLAG,
        due_date=pa.date32(),
    ),
    "plan": _schema(
        hoist=_TEXT, rope=_TEXT, due=_TIME, take_up_m=_REAL, imbalance=_REAL, due_date=pa.date32()
    ),
    "alarms": _schema(
        **_SUBJECT,
        alarm=_TEXT,
        since=_TIME,
        acknowledged=_FLAG,
        message=_TEXT,
        raised=_TIME,
        voids=_FLAG,
    ),
    "observations": _schema(
        **_SUBJECT,
        calibration=_TEXT,
        series=_TEXT,
        x_name=_TEXT,
        x_unit=_TEXT,
        x=_REAL,
        quantity=_TEXT,
        unit=_TEXT,
        measured=_REAL,
        published=_REAL,
        fitted=_REAL,
        used=_FLAG,
        reason=_TEXT,
        file=_TEXT,
        row=_COUNT,
        layer=_COUNT,
    ),
    "profiles": _schema(
        **_SUBJECT,
        calibration=_TEXT,
        quantity=_TEXT,
        unit=_TEXT,
        position_m=_REAL,
        published=_REAL,
        fitted=_REAL,
        layer=_COUNT,
    ),
    "trends": _schema(
        **_SUBJECT,
        calibration=_TEXT,
        parameter=_TEXT,
        start=_TIME,
        end=_TIME,
        value=_REAL,
        lower=_REAL,
        upper=_REAL,
        status=_TEXT,
        reason=_TEXT,
    ),
    "cycles": _schema(
        hoist=_TEXT, gauge=_TEXT, start=_TIME, strain_range=_REAL, count=_REAL, damage=_REAL
    ),
}

# Every table says which site and release it is from, so that they can be read together.
_STAMP = _schema(as_of=pa.date32(), release=_TEXT, site=_TEXT)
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
