"""Calibrates creep for every rope of a site, and for every rope type."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean

import numpy as np

from ropedata.calibration.creep.curve import estimates, scaled, unfitted
from ropedata.calibration.creep.diagnostics import MOST_BORROWED
from ropedata.calibration.creep.families import Family, FamilyFit, fit_families
from ropedata.calibration.creep.law import EXPONENT, LOAD, THERMAL, Belief, Law
from ropedata.calibration.creep.noise import NoiseBelief
from ropedata.calibration.creep.pooling import Expectation
from ropedata.calibration.creep.rope_series import RopeSeries, prepare
from ropedata.calibration.creep.track import Track
from ropedata.calibration.creep.tracking import follow
from ropedata.calibration.results import Estimate, Outcome, Status
from ropedata.mapping import Mapper
from ropedata.measurements.ledger import RopeLog
from ropedata.models import klykov
from ropedata.site import RopeType, Site


@dataclass(frozen=True)
class RopeCreep:
    outcomes: list[Outcome]
    tracks: dict[str, Track]


def calibrate_ropes(site: Site, logs: Mapping[str, RopeLog], mapper: Mapper) -> RopeCreep:
    by_type = defaultdict(list)
    for name, log in logs.items():
        by_type[site.type_of(name)].append(prepare(site, name, log))
    families = [
        Family([rope.series for rope in ropes], _expectation(site.rope_types[name]))
        for name, ropes in by_type.items()
    ]
    outcomes, tracks = [], {}
    for (name, ropes), fit in zip(by_type.items(), fit_families(families, mapper), strict=True):
        outcomes.append(_type_outcome(name, ropes, fit))
        for rope, curve in zip(ropes, fit.curves, strict=True):
            tracks[rope.name] = follow(rope, curve, has_sisters=fit.voters > 0)
            outcomes.append(_rope_outcome(tracks[rope.name]))
    return RopeCreep(outcomes, {name: tracks[name] for name in logs})


def _expectation(rope_type: RopeType) -> Expectation:
    """Wide priors round Klykov's law and the rope's physics, and a tape measure's noise."""
    return Expectation(
        centre=(klykov.EXPONENT, 0.0, 1.0, 1.0, 0.0, 0.0),
        between=(0.06, 0.55, 0.25 if rope_type.stiffness else 3.0, 0.4, 5.0, 5.0),
        spread=(0.03, 0.25, 0.1, 0.15, 1.5, 1.5),
        exponents=(-1.0, 1.0),
        noise=NoiseBelief.around(0.008, factor=2.7),
    )


def _rope_outcome(track: Track) -> Outcome:
    curve = track.curve
    points = int((track.rope.cells.reasons(curve) == "").sum())
    rows = _estimates([track.rope], curve.posterior, curve.status, curve.prior)
    return Outcome(track.rope.name, "rope", "creep", points, rows, curve.checks)


def _type_outcome(name: str, ropes: Sequence[RopeSeries], fit: FamilyFit) -> Outcome:
    prior = _expectation(ropes[0].duty.rope_type).of_family_mean()
    status = _status(fit.mean, prior, EXPONENT) if fit.voters else "assumed"
    points = sum(
        int((rope.cells.reasons(curve) == "").sum())
        for rope, curve in zip(ropes, fit.curves, strict=True)
    )
    # Sisters share how likely a steady term is, but not its size.
    rows = _estimates(ropes, fit.mean, status, prior)
    rows = tuple(row for row in rows if row.parameter != "steady_rate")
    return Outcome(name, "rope_type", "creep", points, rows)


def _estimates(
    ropes: Sequence[RopeSeries], belief: Belief, status: Status, prior: Belief
) -> tuple[Estimate, ...]:
    """The parameters, as strains, of one rope or of the typical rope among several."""
    amplitude = geometric_mean([rope.duty.amplitude for rope in ropes])
    like = ropes[0].series.law
    slope = amplitude * klykov.EXPONENT
    rows = estimates(unfitted(), Law(slope, slope * like.steady / like.slope), belief, status)
    coefficient = Estimate("coefficient", published=klykov.COEFFICIENT)
    if all(rope.duty.loading_strain for rope in ropes):
        coefficient = replace(
            scaled(rows[1], klykov.COEFFICIENT / amplitude),
            parameter=coefficient.parameter,
            published=coefficient.published,
        )
    rows.append(coefficient)

    rope_type = ropes[0].duty.rope_type
    logged = np.any([rope.effects.any(axis=1) for rope in ropes], axis=0)
    for place, is_logged, row in (
        (LOAD, logged[0] and rope_type.stiffness, Estimate("load_factor", "1", 1.0)),
        (THERMAL, logged[1], Estimate("thermal_expansion", "1/K", rope_type.thermal_expansion)),
    ):
        if is_logged:
            own = "assumed" if status == "assumed" else _status(belief, prior, place)
            row = row.found(belief.mean[place], belief.stderr[place], own)
            rows.append(scaled(row, row.published))
    return tuple(rows)


def _status(posterior: Belief, prior: Belief, place: int) -> Status:
    left = posterior.covariance[place, place] / prior.covariance[place, place]
    return "fitted" if left <= MOST_BORROWED else "pooled"
