"""Calibrates creep for specimens: bare curves of strain against elapsed time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import nan
from statistics import geometric_mean

import numpy as np
from numpy.typing import NDArray

from ropedata.calibration.checks import failure
from ropedata.calibration.core import Vector
from ropedata.calibration.creep.cells import Cells
from ropedata.calibration.creep.curve import Curve, estimates, scaled, unfitted
from ropedata.calibration.creep.families import Family, fit_families
from ropedata.calibration.creep.law import PINNED, Law, Series
from ropedata.calibration.creep.noise import NoiseBelief
from ropedata.calibration.creep.pooling import Expectation
from ropedata.calibration.creep.prediction import clock_of, predict
from ropedata.calibration.creep.specimen import Form, Specimen, observations, refusals
from ropedata.calibration.results import Outcome
from ropedata.mapping import Mapper
from ropedata.models import klykov

_MOST_CELLS = 200
_NO_EFFECTS = (PINNED,) * 4


@dataclass(frozen=True)
class _Prepared:
    """`order` lists the readings that count, by time. `sign` is −1 for creep in compression."""

    specimen: Specimen
    order: NDArray[np.intp]
    refused: NDArray[np.object_]
    cells: Cells
    time: Vector
    value: Vector
    sign: float
    slope: float


@dataclass(frozen=True)
class SpecimenFit:
    """One unit of the series' age is `months` long."""

    prepared: _Prepared
    series: Series
    curve: Curve
    months: float

    @property
    def onset(self) -> float | None:
        """The time at which creep began to speed up, in months."""
        return None if self.curve.onset is None else float(self.prepared.time[self.curve.onset])

    def predict(self, time: Vector) -> tuple[Vector, Vector]:
        """What a reading at each time would be, and its standard error."""
        if not self.curve.fitted:
            return np.full(len(time), nan), np.full(len(time), nan)
        value, error = predict(self.series, self.curve, np.where(time > 0, time / self.months, nan))
        return self.prepared.sign * value, error

    def outcome(self, form: Form) -> Outcome:
        prepared, curve, specimen = self.prepared, self.curve, self.prepared.specimen
        rows = unfitted(specimen.unit)
        if curve.fitted:  # Nothing may stand in for a specimen.
            exponent, *sized = estimates(
                rows, curve.law, curve.posterior, curve.status, self.months
            )
            if form.exponent is not None:
                exponent = exponent.found(form.exponent, nan, "fixed")
            rows = [exponent, *(scaled(row, prepared.sign) for row in sized)]
        reasons = prepared.refused.copy()
        reasons[prepared.order] = prepared.cells.reasons(curve)
        points = observations(specimen, self._fitted(), reasons)
        used = int(points["used"].sum())
        return Outcome(specimen.name, "specimen", "creep", used, tuple(rows), curve.checks, points)

    def _fitted(self) -> Vector:
        curve, time = self.curve, self.prepared.specimen.time
        age = np.where((time > 0) & bool(curve.fitted), time / self.months, nan)
        value = curve.terms[0] * (not curve.law.through_origin) + curve.law.value(curve.shared, age)
        for cell, term in curve.found("step").items():
            value += curve.terms[term] * (age > self.series.age[cell - 1])
        return np.asarray(self.prepared.sign * value)


def calibrate_specimens(
    sources: Sequence[Sequence[Specimen]], form: Form, mapper: Mapper
) -> tuple[list[Outcome], list[SpecimenFit]]:
    """Specimens of one source are sisters. One that cannot be fitted has only an outcome."""
    outcomes, groups = [], []
    for source in sources:
        prepared = [_prepare(specimen) for specimen in source]
        cause = "it needs two different readings at different times above 0."
        outcomes += [
            Outcome(each.specimen.name, "specimen", "creep", 0, (*unfitted(),), (failure(cause),))
            for each in prepared
            if not each.slope
        ]
        if usable := [each for each in prepared if each.slope]:
            groups.append(usable)
    scales = [geometric_mean([np.median(each.time) for each in group]) for group in groups]
    families = [_family(*each, form) for each in zip(groups, scales, strict=True)]
    fits = [
        SpecimenFit(*each, months)
        for group, months, family, fit in zip(
            groups, scales, families, fit_families(families, mapper), strict=True
        )
        for each in zip(group, family.members, fit.curves, strict=True)
    ]
    return outcomes + [fit.outcome(form) for fit in fits], fits


def _prepare(specimen: Specimen) -> _Prepared:
    time, value = specimen.time, specimen.value
    refused = refusals(specimen)
    # As the exponent nears 0 the law has no value at time 0, and loading has not ended there.
    refused[time == 0] = "at time 0"
    order = np.flatnonzero(refused == "")
    order = order[np.lexsort((value[order], time[order]))]
    time, value = time[order], value[order]
    if len(time) > _MOST_CELLS:  # Cells are short early on, where the curve bends most.
        labels = (np.sqrt(time / time[-1]) * _MOST_CELLS * (1 - 1e-9)).astype(np.int64)
    else:
        labels = np.unique(time, return_inverse=True)[1]
    cells = Cells.gather(labels, value)
    time, value = cells.mean(time), cells.mean(value)
    slope = _rough_slope(time, value) if len(time) > 1 else 0.0
    sign = -1.0 if slope < 0 else 1.0
    return _Prepared(specimen, order, refused, cells, time, sign * value, sign, abs(slope))


def _rough_slope(time: Vector, value: Vector) -> float:
    """Strain per unit of log time, from pairs of readings half the test apart."""
    half = len(time) // 2
    slopes = (value[half:] - value[:-half]) / np.log(time[half:] / time[:-half])
    return float(np.median(slopes) or np.mean(slopes))


def _family(group: Sequence[_Prepared], months: float, form: Form) -> Family:
    slope = geometric_mean([each.slope for each in group])
    members = []
    for each in group:
        age = each.time / months
        steady = each.slope * (each.time[-1] / np.median(each.time)) ** klykov.EXPONENT / age[-1]
        law = Law(slope, steady, through_origin=not form.offset)
        clock, effects = clock_of(age, age[-1]), np.zeros((4, len(age)))
        members.append(
            Series(
                law,
                age,
                each.value,
                clock,
                each.cells.counts,
                effects,
                (),
                each.slope,
                np.ptp(each.value),
            )
        )
    # A specimen may be of any material, so these are wider than a rope's.
    expected = Expectation(
        centre=(klykov.EXPONENT, 0.0, *_NO_EFFECTS),
        between=(0.12, 2.0, *_NO_EFFECTS),
        spread=(0.08, 0.7, *_NO_EFFECTS),
        exponents=(-1.0 if form.offset else 0.01, 1.0),
        noise=NoiseBelief.around(0.1 * slope, factor=10),
    )
    if form.exponent is not None:
        expected = replace(
            expected,
            centre=(form.exponent, *expected.centre[1:]),
            between=(PINNED, *expected.between[1:]),
            spread=(PINNED, *expected.spread[1:]),
            exponents=(form.exponent - 1, form.exponent + 1),
        )
    return Family(members, expected)
