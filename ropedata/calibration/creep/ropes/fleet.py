"""Calibrates creep for every rope of a site, and for every rope type."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean

import numpy as np

from ropedata.calibration.core import Normal
from ropedata.calibration.creep import constants
from ropedata.calibration.creep.estimates import law_estimates, scaled, steady_rate
from ropedata.calibration.creep.laws import LAWS
from ropedata.calibration.creep.model.family import Family, FamilyFit, fit_families
from ropedata.calibration.creep.model.priors import IDLE, LOAD, SCALE, SHAPE, THERMAL, Hyperprior
from ropedata.calibration.creep.ropes.assembly import assemble
from ropedata.calibration.creep.ropes.conditions import climate_of
from ropedata.calibration.creep.ropes.preparation import RopeSeries, prepare, rope_hyperprior
from ropedata.calibration.creep.ropes.track import Track
from ropedata.calibration.results import Estimate, Outcome, Status
from ropedata.guard import Lookout
from ropedata.logbook import Record
from ropedata.mapping import Mapper
from ropedata.models import klykov
from ropedata.site import RopeType, Site


@dataclass(frozen=True)
class RopeCreep:
    outcomes: list[Outcome]
    tracks: dict[str, Track]


def calibrate_ropes(
    site: Site, records: Mapping[str, Record], lookouts: Mapping[str, Lookout], mapper: Mapper
) -> RopeCreep:
    by_type = defaultdict(list)
    for names in filter(None, site.ropes_of.values()):
        climate = climate_of([records[name].readings for name in names])
        for name in names:
            by_type[site.type_of(name)].append(prepare(records[name], climate))
    families = [
        Family([rope.series for rope in ropes], _hyperprior(site.rope_types[name]))
        for name, ropes in by_type.items()
    ]
    outcomes, tracks = [], dict[str, Track]()
    for (name, ropes), fit in zip(by_type.items(), fit_families(families, mapper), strict=True):
        own = [assemble(*each, fit.voters > 0) for each in zip(ropes, fit.members, strict=True)]
        rows = list(map(_rope_outcome, own))
        outcomes += [_type_outcome(name, ropes, fit, sum(row.points for row in rows)), *rows]
        tracks |= {track.rope.name: track for track in own}
    return RopeCreep(outcomes, {name: tracks[name] for name in records})


def _hyperprior(rope_type: RopeType) -> Hyperprior:
    return rope_hyperprior(LAWS[rope_type.law or "power"], bool(rope_type.stiffness))


def _rope_outcome(track: Track) -> Outcome:
    rope, member, fit = track.rope, track.member, track.member.accepted or track.fit
    points = int((rope.bins.reasons(member) == "").sum())
    posterior = fit.parameters if member.accepted else member.prior.parameters
    rows = _estimates([rope], posterior, member.status, member.prior.parameters)
    rows.insert(3, steady_rate(fit, member.status, 1 / rope.duty.length))
    return Outcome(rope.name, "rope", "creep", points, tuple(rows), member.checks)


def _type_outcome(name: str, ropes: Sequence[RopeSeries], fit: FamilyFit, points: int) -> Outcome:
    """Sisters share how likely a steady term is, but not its size."""
    prior = _hyperprior(ropes[0].duty.rope_type).family_mean
    telling = SHAPE if ropes[0].series.law.parameter else SCALE
    status = _status(fit.mean, prior, telling) if fit.voters else "assumed"
    return Outcome(
        name, "rope_type", "creep", points, (*_estimates(ropes, fit.mean, status, prior),)
    )


def _estimates(
    ropes: Sequence[RopeSeries], posterior: Normal, status: Status, prior: Normal
) -> list[Estimate]:
    """The parameters, as strains, of one rope or of the typical rope among several."""
    amplitude, law = geometric_mean([rope.duty.amplitude for rope in ropes]), ropes[0].series.law
    held = None if law.parameter else 0.0
    rows = law_estimates(law, posterior, status, amplitude * klykov.EXPONENT, held)
    coefficient = Estimate("coefficient", published=klykov.COEFFICIENT)
    if law.parameter == "exponent" and all(rope.duty.loading_strain for rope in ropes):
        found = scaled(rows[1], klykov.COEFFICIENT / amplitude)
        coefficient = replace(found, parameter="coefficient", published=klykov.COEFFICIENT)
    rows.append(coefficient)

    rope_type = ropes[0].duty.rope_type
    logged = np.any([rope.effects.any(axis=0) for rope in ropes], axis=0)
    expansion = rope_type.thermal_expansion
    for place, is_seen, row, unit in (
        (LOAD, logged[0] and rope_type.stiffness, Estimate("load_factor", "1", 1.0), 1),
        (THERMAL, logged[1], Estimate("thermal_expansion", "1/K", expansion), expansion),
        (IDLE, any(rope.work.idle for rope in ropes), Estimate("idle_creep"), 1),
    ):
        if is_seen:
            own = "assumed" if status == "assumed" else _status(posterior, prior, place)
            rows.append(
                scaled(row.found(posterior.mean[place], posterior.stderr[place], own), unit)
            )
    return rows


def _status(posterior: Normal, prior: Normal, place: int) -> Status:
    left = posterior.covariance[place, place] / prior.covariance[place, place]
    return "fitted" if left <= constants.MOST_BORROWED else "pooled"
