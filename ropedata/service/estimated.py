"""Follows parameters that another calibration estimates for each period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import isfinite
from typing import Self

import numpy as np
import pandas as pd

from ropedata.arrays import Flags, Indices, Matrix
from ropedata.calibration.results import Estimate, Outcome, errors_of, failed
from ropedata.service.changes import Evidence, Watch, find_changes
from ropedata.service.trends import Departure, Monitored, Timeline

_LEAST, _USUAL, _FREE = 0.01, 0.3, 1e3
"""Of a parameter's size: the least step that counts, a usual one, and a flat prior."""
_FINEST = 1e-4
"""Of that size. Exact readings would have infinite weight."""


@dataclass(frozen=True, eq=False)
class Estimated:
    """One period of one subject."""

    estimates: tuple[Estimate, ...] = ()
    reason: str = ""

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        if failed(outcome.checks):
            cause = next(each for each in outcome.checks if each.serious and not each.passed)
            return cls(reason=cause.message.removeprefix("No fit: "))
        return cls(outcome.estimates)

    @property
    def correlations(self) -> Matrix:
        """Among its estimates with a standard error."""
        _, errors = errors_of(self.estimates)
        errors /= np.linalg.norm(errors, axis=1, keepdims=True)
        return errors @ errors.T


def follow(
    blank: Outcome, timeline: Timeline, periods: Sequence[Estimated]
) -> tuple[Monitored, Flags]:
    """The trend of the parameters of `blank`, and the periods that have their present values.

    The outcome has the mean of those. Its interval is a single period's, which allows for any
    error that they share.
    """
    published = {row.parameter: row for row in blank.estimates}
    found = {
        name: [next((r for r in p.estimates if r.parameter == name), row) for p in periods]
        for name, row in published.items()
    }
    reasons = [each.reason for each in periods]
    seen = {name: rows for name, rows in found.items() if any(isfinite(r.stderr) for r in rows)}
    lone, current, departures = np.zeros(len(periods), bool), np.ones(len(periods), bool), []
    if seen:
        evidence, watch, places = _evidence(seen, periods)
        changes, lone[places] = find_changes(evidence, watch)
        current[: places[max(each.onset for each in changes)] if changes else 0] = False
        for change in changes:
            name, rows = [*seen.items()][change.unknown]
            first = min(each.since for each in changes if each.unknown == change.unknown)
            before = _mean([rows[place] for place in places[:first] if not lone[place]])
            now = _mean([row for row, flag in zip(rows, current & ~lone, strict=True) if flag])
            message = (
                f"{name} has gone from {before.value:.4g} to {now.value:.4g} since about "
                f"{timeline.day(places[first])}. Either the machine has changed, or what "
                "measures it."
            )
            since, onset = timeline.starts[places[[change.since, change.onset]]]
            raised = timeline.last[places[change.raised]]
            names = blank.subject, blank.subject_kind, "changed", name
            departures.append(Departure(*names, since, onset, raised, message))
    current &= ~lone
    means = (_mean([rows[place] for place in np.flatnonzero(current)]) for rows in found.values())
    outcome = replace(blank, estimates=(*means,), checks=(*timeline.checks(reasons, lone),))
    return Monitored([outcome], [timeline.trends(blank, found, reasons)], [], departures), current


def _mean(rows: Sequence[Estimate]) -> Estimate:
    if not (known := [row for row in rows if isfinite(row.stderr)]):
        return rows[-1]
    numbers = [(row.value, row.stderr, row.lower, row.upper) for row in known]
    value, stderr, lower, upper = np.mean(numbers, axis=0).tolist()
    return replace(known[-1], value=value, stderr=stderr, lower=lower, upper=upper)


def _evidence(
    seen: dict[str, list[Estimate]], periods: Sequence[Estimated]
) -> tuple[Evidence, Watch, Indices]:
    """Of the periods at the places that are returned, in units of each parameter's first size."""
    values, errors = (
        pd.DataFrame({name: [getattr(row, key) for row in rows] for name, rows in seen.items()})
        for key in ("value", "stderr")
    )
    values = values.where(errors.notna())
    first = values.bfill().iloc[0]
    size = np.maximum(first.abs().to_numpy(), 10 * errors.bfill().to_numpy()[0])
    # A few readings may agree by chance, so no period is taken for surer than is usual.
    stderr = np.maximum(errors.to_numpy(), errors.expanding().median().to_numpy()) / size
    moves, count = (values - first).to_numpy() / size, len(seen)
    places = np.flatnonzero(np.isfinite(moves).any(axis=1))
    information = np.zeros((len(places), count, count))
    for matrix, place in zip(information, places.tolist(), strict=True):
        own = np.flatnonzero(np.isfinite(moves[place]))
        covariance = periods[place].correlations * np.outer(stderr[place, own], stderr[place, own])
        matrix[np.ix_(own, own)] = np.linalg.inv(covariance + _FINEST**2 * np.eye(len(own)))
    score = (information @ np.nan_to_num(moves[places])[..., np.newaxis])[..., 0]
    ones = np.ones(count)
    least = _LEAST * first.abs().to_numpy() / size
    watch = Watch(
        _FREE * ones, 0 * ones, least, _USUAL * ones, 0 * ones, np.zeros((count, count)), ones < 0
    )
    return Evidence(information, score), watch, places
