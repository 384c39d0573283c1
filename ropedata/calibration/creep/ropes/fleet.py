"""Calibrates creep for every rope of a site, and for every rope type."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean

import numpy as np

from ropedata.calibration.creep.diagnostics import MOST_BORROWED, under
from ropedata.calibration.creep.estimates import law_estimates
from ropedata.calibration.creep.family import Family, FamilyFit, fit_families
from ropedata.calibration.creep.priors import (
    IDLE,
    LOAD,
    ROPES,
    SCALE,
    SHAPE,
    THERMAL,
    UNKNOWN_STIFFNESS,
    Population,
)
from ropedata.calibration.creep.ropes.assembly import assemble
from ropedata.calibration.creep.ropes.preparation import Prepared
from ropedata.calibration.creep.ropes.season import climate_of
from ropedata.calibration.creep.ropes.track import Track
from ropedata.calibration.engine import Normal
from ropedata.calibration.results import Estimate, Outcome, Status
from ropedata.creep_laws import LAWS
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
    site: Site,
    records: Mapping[str, Record],
    lookouts: Mapping[str, Lookout],
    mapper: Mapper,
    keeper: Mapper,
) -> RopeCreep:
    by_type = defaultdict(list)
    for names in filter(None, site.ropes_of.values()):
        climate = climate_of([records[name].readings for name in names])
        for name in names:
            prepared = Prepared.of(records[name], lookouts.get(name, Lookout()), climate)
            by_type[site.type_of(name)].append(prepared)
    families = [
        Family(
            [each.series for each in ropes],
            _population(site.rope_types[name]),
            _copies(site, ropes),
        )
        for name, ropes in by_type.items()
    ]
    outcomes, tracks = [], dict[str, Track]()
    fits = fit_families(families, mapper, keeper)
    for (name, ropes), family, fit in zip(by_type.items(), families, fits, strict=True):
        own = [assemble(*each, fit.voters > 0) for each in zip(ropes, fit.members, strict=True)]
        rows = list(map(_rope_outcome, own))
        points = sum(row.points for row in rows)
        outcomes += [_type_outcome(name, ropes, family.population, fit, points), *rows]
        tracks |= {track.rope.name: track for track in own}
    return RopeCreep(outcomes, {name: tracks[name] for name in records})


def _population(rope_type: RopeType) -> Population:
    population = ROPES if rope_type.stiffness else replace(ROPES, load=UNKNOWN_STIFFNESS)
    if rope_type.law == "power":
        return replace(population, laws={"power": 0.75, "power-steady": 0.25})
    if rope_type.law is None:
        return population
    # Whoever names another law has said how the rope beds in.
    levels = {name: each for name, each in population.levels.items() if name != "bedding"}
    return replace(population, laws={rope_type.law: 1.0}, levels=levels)


def _copies(site: Site, ropes: Sequence[Prepared]) -> dict[int, int]:
    """One reading of a conveyance is one rope's worth of evidence, however many ropes share it."""
    firsts: dict[tuple[str, np.datetime64], int] = {}
    copies = {}
    for place, record in enumerate(each.record for each in ropes):
        if len(record.age) and record.readings.shared.all():
            key = site.ropes[record.name].hoist, record.readings.time[0]
            if (first := firsts.setdefault(key, place)) != place:
                copies[place] = first
    return copies


def _rope_outcome(track: Track) -> Outcome:
    prepared, member = track.prepared, track.member
    fit = under(member.law, member.fits if member.accepted else track.fits)[0]
    rows = _estimates(
        [prepared], fit.model.law, fit.unknowns, member.status, fit.model.prior.unknowns
    )
    points = int((prepared.bins.reasons(member) == "").sum())
    return Outcome(track.rope.name, "rope", "creep", points, tuple(rows), member.checks)


def _type_outcome(
    name: str, ropes: Sequence[Prepared], population: Population, fit: FamilyFit, points: int
) -> Outcome:
    named = [law for law in fit.shares if LAWS[law].parameter == "exponent"] or [*fit.shares]
    law = max(named, key=fit.shares.__getitem__)
    own = fit.pools[law]
    mean, prior = own.mean, population.mean(law)
    telling = SHAPE if LAWS[law].parameter else SCALE
    status = _status(mean, prior, telling) if fit.voters else "assumed"
    rows = _estimates(ropes, law, mean, status, prior)
    scatter = np.linalg.solve(mean.loadings, np.linalg.solve(mean.loadings, own.spread).T)
    return Outcome(name, "rope_type", "creep", points, tuple(rows), scatter=scatter)


def _estimates(
    ropes: Sequence[Prepared], law: str, posterior: Normal, status: Status, prior: Normal
) -> list[Estimate]:
    """The parameters, as strains, of one rope or of the typical rope among several."""
    duties = [each.record.duty for each in ropes]
    slope = geometric_mean([each.record.slope / each.record.duty.length for each in ropes])
    steady = geometric_mean([each.series.steady / each.record.duty.length for each in ropes])
    held = None if LAWS[law].parameter else 0.0
    rows = law_estimates(LAWS[law], posterior, status, slope, steady, held)
    coefficient = Estimate("coefficient")
    if LAWS[law].parameter == "exponent" and all(duty.loading_strain for duty in duties):
        coefficient = rows[1].scaled(klykov.COEFFICIENT * klykov.EXPONENT / slope)
    coefficient = replace(coefficient, parameter="coefficient", published=klykov.COEFFICIENT)
    rows.append(coefficient)

    logged = np.any([each.conditions.any(axis=0) for each in ropes], axis=0)
    expansion, stiffness = duties[0].rope_type.thermal_expansion, duties[0].rope_type.stiffness
    for place, is_seen, row, unit in (
        (LOAD, logged[0] and stiffness, Estimate("load_factor", "1", 1.0), 1),
        (THERMAL, logged[1], Estimate("thermal_expansion", "1/K", expansion), expansion),
        (IDLE, any(each.record.work.idle for each in ropes), Estimate("idle_creep"), 1),
    ):
        if is_seen:
            own = "assumed" if status == "assumed" else _status(posterior, prior, place)
            rows.append(
                row.found(posterior.mean[place], posterior.loadings[place], own).scaled(unit)
            )
    return rows


def _status(posterior: Normal, prior: Normal, place: int) -> Status:
    left = posterior.covariance[place, place] / prior.covariance[place, place]
    return "fitted" if left <= MOST_BORROWED else "pooled"
