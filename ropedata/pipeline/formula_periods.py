"""A `formula` source that has a `period`: all its files are one log, of one subject."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np
import pandas as pd

from ropedata.arrays import Vector
from ropedata.calibration.formula import unfitted
from ropedata.calibration.results import Estimate, Outcome, failed
from ropedata.mapping import Mapper
from ropedata.measurements.running.periods import Periods
from ropedata.pipeline import gathering
from ropedata.pipeline.formula import calibrate_table
from ropedata.pipeline.gathering import FormulaTable
from ropedata.pipeline.ingest import Input
from ropedata.service.estimated import Estimated, follow
from ropedata.service.trends import Monitored, Timeline
from ropedata.site import Site, Source

_MOST_ROWS = 2000
"""Of all periods since the last change, from which `parameters` is fitted."""


def monitor_formulas(
    site: Site, inputs: Sequence[Input], end: datetime, keeper: Mapper
) -> Monitored:
    found = Monitored()
    for number, source in enumerate(site.sources):
        if source.period and source.kind == "formula":
            own = [each for each in inputs if each.source == number]
            if tables := gathering.formula_tables(site, own, end, by_period=True):
                found += _monitor(site, site.monitored[number], tables, keeper)
    return found


def _monitor(site: Site, subject: str, tables: Sequence[FormulaTable], keeper: Mapper) -> Monitored:
    _, source, _, units = tables[-1]
    roles = [column.role for column in source.declared.columns]
    rows = pd.concat(each.rows for each in tables).drop_duplicates(roles)
    if not isinstance(rows[source.time].dtype, pd.DatetimeTZDtype):
        cause = f'a period needs dates, and "{source.time}" has none. Name another column in time.'
        return Monitored([unfitted(subject, source.parameters, cause)])
    rows = rows.sort_values(source.time or "", kind="stable", ignore_index=True)
    if rows.empty:
        return Monitored()
    times = rows[source.time].to_numpy("datetime64[us]")
    periods = Periods(source.period or 0, site.timezone)
    numbers, place_of_row = np.unique(periods.numbers(times), return_inverse=True)
    order, ends = np.argsort(place_of_row, kind="stable"), np.cumsum(np.bincount(place_of_row))
    columns = {role: rows[role].to_numpy() for role in roles if role != source.time}
    columns[source.time or ""] = times
    items = [
        {role: values[own] for role, values in columns.items()}
        for own in np.split(order, ends[:-1])
    ]
    fitted = keeper("fit periods", partial(_fit_period, subject, source), items)
    timeline = Timeline(periods, numbers, times[order[ends - 1]])
    blanks = tuple(Estimate(name, "", value) for name, value in source.parameters.items())
    found, current = Monitored(), np.ones(len(numbers), dtype=bool)
    for name in dict.fromkeys(name for period in fitted for name in period):
        absent = Estimated(reason="this group has no readings.")
        blank = Outcome(name, "specimen", "formula", 0, blanks)
        own, since = follow(blank, timeline, [period.get(name, absent) for period in fitted])
        found, current = found + own, current & since
    recent = (
        rows[current[place_of_row]] if current.any() else rows[place_of_row == len(numbers) - 1]
    )
    recent = recent[:: len(recent) // _MOST_ROWS + 1].reset_index(drop=True)
    checks = {each.subject: each.checks for each in found.outcomes}
    outcomes = [
        each
        if failed(each.checks)
        else replace(each, checks=(*checks.get(each.subject, ()), *each.checks))
        for each in calibrate_table(FormulaTable(subject, source, recent, units))
    ]
    return replace(found, outcomes=outcomes)


def _fit_period(subject: str, source: Source, columns: dict[str, Vector]) -> dict[str, Estimated]:
    rows = pd.DataFrame(columns).assign(file="", row=0)
    outcomes = calibrate_table(FormulaTable(subject, source, rows, {}))
    return {each.subject: Estimated.of(each) for each in outcomes if each.estimates}
