"""Calibrates the sources that have a `period`, and gathers their tables and alarms."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from ropedata.calibration.results import Estimate, Outcome
from ropedata.mapping import Mapper
from ropedata.measurements.ledger.attribution import with_days
from ropedata.pipeline import gathering
from ropedata.pipeline.formula_periods import monitor_formulas
from ropedata.pipeline.ingest import Input
from ropedata.pipeline.running_logs import ArchivedLog
from ropedata.regulation.alarms.lifecycle import Inspection
from ropedata.regulation.dates import INSTANT, day_at, end_of
from ropedata.service.monitor import monitor
from ropedata.service.trends import Monitored
from ropedata.site import Site


def monitor_site(site: Site, inputs: Sequence[Input], as_of: date, keeper: Mapper) -> Monitored:
    end, logs = end_of(site, as_of), defaultdict(list)
    for each in inputs:
        source = site.sources[each.source]
        if source.is_running_log and each.entry and each.entry.segment.first:
            logs[source.kind, source.hoist or ""].append(each)
    found = monitor_formulas(site, inputs, site.end_of(as_of), keeper)
    for (kind, hoist), own in logs.items():
        sources = (site.sources[number] for number in sorted({each.source for each in own}))
        gauges = {name: gauge for source in sources for name, gauge in source.gauges.items()}
        if len((log := ArchivedLog(site, own, end, keeper)).timeline.numbers):
            found += monitor(site, kind, hoist, gauges, log, keeper)
    return found


def with_tests(tests: Sequence[Outcome], service: Monitored) -> list[Outcome]:
    """What a running log shows is today's. Until a change, a test gives what the log cannot."""
    merged = {(each.subject, each.calibration): each for each in tests}
    changed = {each.subject for each in service.departures if each.alarm == "changed"}
    for each in service.outcomes:
        test = merged.get(key := (each.subject, each.calibration))
        found = {row.parameter: row for row in each.estimates if row.status == "fitted"}
        if test is None or each.subject in changed:
            merged[key] = each
        elif found:
            fitted = (row for row in test.estimates if row.status == "fitted")
            tested = {row.parameter: _independent(row, found.values()) for row in fitted}
            estimates = [found.get(r.parameter, tested.get(r.parameter, r)) for r in each.estimates]
            settled = [f"determined:{name}" for name in tested.keys() - found.keys()]
            checks = [check for check in each.checks if check.check not in settled]
            checks += [check for check in test.checks if check.serious and not check.passed]
            merged[key] = replace(each, estimates=(*estimates,), checks=(*checks,))
        else:
            own = (check for check in each.checks if not check.check.startswith("determined:"))
            merged[key] = replace(test, checks=(*test.checks, *own))
    return [*merged.values()]


def _independent(row: Estimate, others: Iterable[Estimate]) -> Estimate:
    """A test's errors are not the log's, so its loadings come after theirs."""
    apart = np.zeros(max(len(each.loadings) for each in others))
    return replace(row, loadings=np.append(apart, row.loadings))


def tables_of(found: Monitored) -> dict[str, pd.DataFrame]:
    parts = {"trends": found.trends, "cycles": found.cycles}
    return {name: pd.concat(own) if own else pd.DataFrame() for name, own in parts.items()}


def inspections(site: Site, inputs: Sequence[Input], as_of: date) -> dict[str, list[Inspection]]:
    """By the hoist or the formula that they name. That of a rope says nothing of its drum."""
    rows, found = gathering.log_rows(site, inputs, "events"), defaultdict(list)
    if len(rows):
        rows = rows[(rows["event"] == "inspected") & (rows["time"] < site.end_of(as_of))]
        rows = with_days(site, rows)
        for name, time, timed in zip(
            rows["subject"], rows["time"].to_numpy(), rows["timed"], strict=True
        ):
            until = time if timed else end_of(site, day_at(site, time)) - INSTANT
            found[site.monitored_named(name) or name].append(Inspection(until, time))
    return found
