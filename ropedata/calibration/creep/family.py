"""Fits families of sisters: each alone, and then under what the others suggest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import islice
from typing import TypeVar

import numpy as np

from ropedata.arrays import Vector
from ropedata.calibration.checks import failure
from ropedata.calibration.creep import diagnostics
from ropedata.calibration.creep.fits import Fit
from ropedata.calibration.creep.fitting import BREAKDOWNS, Fitting, Guess
from ropedata.calibration.creep.priors import UNKNOWNS, Population, Prior
from ropedata.calibration.creep.series import Series
from ropedata.calibration.engine import (
    Levels,
    Likelihood,
    NoisePrior,
    Pool,
    pool,
    pooled_noise,
    pooled_shares,
)
from ropedata.calibration.results import Check, Status, failed
from ropedata.mapping import Mapper

Result = TypeVar("Result")

_NEGLIGIBLE = 0.05
"""The weight of a law that has no say in a forecast: what a 95 % interval leaves out."""
_PLAIN = 0.9
"""The chance of no wander or odd bedding-in at which no other law need be tried."""
_SILENT = Likelihood(np.zeros((UNKNOWNS, UNKNOWNS)), np.zeros(UNKNOWNS))


@dataclass(frozen=True)
class Family:
    """`copies` names, for a member whose readings are another's, that other one."""

    members: Sequence[Series]
    population: Population
    copies: Mapping[int, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Vote:
    """What a member's own readings say, by law. `levels` are log likelihoods under the best."""

    guess: Guess
    likelihoods: Mapping[str, Likelihood]
    evidence: Mapping[str, float]
    levels: Mapping[str, Vector]
    is_sound: bool


@dataclass(frozen=True)
class Member:
    """`fits` has the likeliest law first. They keep their anomalies even if a check fails."""

    series: Series
    priors: Mapping[str, Prior]
    guess: Guess | None = None
    membership: float | None = None
    """The chance that it is like its sisters, if it has any."""
    fits: tuple[Fit, ...] = ()
    checks: tuple[Check, ...] = ()

    @property
    def law(self) -> str:
        """The one whose parameters are published."""
        return next(iter(self.priors))

    @property
    def accepted(self) -> Fit | None:
        return self.fits[0] if self.fits and not failed(self.checks) else None

    @property
    def likely(self) -> list[Fit]:
        return [fit for fit in self.fits if fit.weight > _NEGLIGIBLE]

    @property
    def status(self) -> Status:
        if self.accepted is None:
            return "assumed"
        leans = any(each.check == "identifiability" and not each.passed for each in self.checks)
        return "pooled" if leans else "fitted"


@dataclass(frozen=True)
class FamilyFit:
    """`pools` has the family's own mean and spread by law, and `shares` each law's weight."""

    pools: Mapping[str, Pool]
    shares: Mapping[str, float]
    voters: int
    members: list[Member]


def fit_families(families: Sequence[Family], mapper: Mapper, keeper: Mapper) -> list[FamilyFit]:
    """`keeper` maps the fits that do not depend on sisters, and so may be kept between runs."""

    def vague(family: Family, laws: Sequence[str]) -> dict[str, Prior]:
        return {law: family.population.vague(law) for law in laws}

    first = [vague(each, [*each.population.laws][:1]) for each in families]
    members = [[Member(s, own) for s in f.members] for f, own in zip(families, first, strict=True)]
    votes = _each(keeper, "screen readings", _vote, members)
    # Other laws are tried unless a member and its sisters plainly keep to the first.
    again = []
    for family, own in zip(families, votes, strict=True):
        priors, in_doubt = vague(family, [*family.population.laws]), _may_depart(family, own)
        again.append(
            {
                place: Member(family.members[place], priors, vote.guess)
                for place, vote in enumerate(own)
                if vote and len(priors) > 1 and in_doubt[place]
            }
        )
    found = _each(keeper, "weigh laws", _vote, [[*each.values()] for each in again])
    for own, places, better in zip(votes, again, found, strict=True):
        for place, vote in zip(places, better, strict=True):
            own[place] = vote or own[place]
    pooled = [_pooled(*each) for each in zip(families, votes, strict=True)]
    fitted = _each(mapper, "fit creep", refit, [each.members for each in pooled])
    return [replace(family, members=own) for family, own in zip(pooled, fitted, strict=True)]


def refit(member: Member) -> Member:
    """Under its priors. A rise is sought afresh, and other anomalies are tested again."""
    if not len(member.series):
        return member
    try:
        fitting = Fitting(member.series, member.priors, member.guess)
        fits, lead = fitting.fits(), fitting.lead
        checks = (
            *diagnostics.soundness(fits[0], lead),
            *diagnostics.cautions(member.law, fits, lead, member.membership),
        )
    except BREAKDOWNS:
        cause = "the readings are far from any creep curve. Check the columns and their units."
        fits, checks = (), (failure(cause),)
    return replace(member, guess=None, fits=fits, checks=checks)


def _each(
    mapper: Mapper, stage: str, work: Callable[[Member], Result], groups: list[list[Member]]
) -> list[list[Result]]:
    done = iter(mapper(stage, work, [member for group in groups for member in group]))
    return [list(islice(done, len(group))) for group in groups]


def _vote(member: Member) -> Vote | None:
    if len(member.series) < 2:
        return None
    try:
        fitting = Fitting(member.series, member.priors, member.guess)
        fit, laws, priors = fitting.fits()[0], fitting.posteriors.items(), member.priors
        return Vote(
            fitting.guess,
            {law: each.mixture.likelihood(priors[law].unknowns) for law, each in laws},
            {law: each.log_evidence for law, each in laws},
            {
                name: np.log(np.maximum(chances, 1e-300) / fit.model.prior.levels[name].shares)
                for name, chances in fit.chances.items()
            },
            not failed(diagnostics.soundness(fit, fitting.lead)),
        )
    except BREAKDOWNS:
        return None


def _counted(family: Family, votes: Sequence[Vote | None]) -> list[Vote | None]:
    return [
        vote if vote and vote.is_sound and place not in family.copies else None
        for place, vote in enumerate(votes)
    ]


def _pooled_levels(counted: Sequence[Vote | None], name: str, usual: Levels) -> list[Levels]:
    evidence = [vote.levels.get(name) if vote else None for vote in counted]
    return [
        Levels(usual.sizes, (*each,)) for each in pooled_shares(np.array(usual.shares), evidence)
    ]


def _may_depart(family: Family, votes: Sequence[Vote | None]) -> list[bool]:
    plain = np.full(len(votes), float(not family.population.compares))
    for name in {"wander", "bedding"} & family.population.levels.keys():
        levels = _pooled_levels(_counted(family, votes), name, family.population.levels[name])
        chances = np.array([each.shares for each in levels])
        for own, vote in zip(chances, votes, strict=True):
            own *= np.exp(vote.levels.get(name, 0)) if vote else 1
        plain *= chances[:, 0] / chances.sum(axis=1)
    return list(plain < _PLAIN)


def _pooled(family: Family, votes: Sequence[Vote | None]) -> FamilyFit:
    """Each member's priors, to which that member gave nothing."""
    population, counted, laws = family.population, _counted(family, votes), family.population.laws
    # A law that was not tried counts as ruled out.
    evidence = [
        np.array([v.evidence.get(law, -np.inf) for law in laws]) if v else None for v in counted
    ]
    shares = pooled_shares(np.array([*laws.values()]), [*evidence, None])
    pools = {
        law: pool(
            [vote.likelihoods.get(law, _SILENT) if vote else _SILENT for vote in votes],
            population.mean(law),
            population.within(law),
            votes=np.array([float(bool(vote and law in vote.evidence)) for vote in counted]),
            outlier_spread=population.vague(law).unknowns.covariance,
        )
        for law in laws
    }
    levels = cache(partial(_pooled_levels, counted))  # Most are the same under every law.

    def sizes(law: str, place: int) -> dict[str, Levels]:
        return {k: levels(k, usual)[place] for k, usual in population.levels_under(law).items()}

    noises, voters = _noises(family, counted), sum(vote is not None for vote in counted)
    members = []
    for own, (series, vote) in enumerate(zip(family.members, votes, strict=True)):
        place = family.copies.get(own, own)
        priors = {
            law: Prior(share, pools[law].priors[place], sizes(law, place), noises[place])
            for law, share in zip(laws, shares[place], strict=True)
            if not vote or law in vote.evidence
        }
        has_sisters = voters > (counted[place] is not None)
        lead = next(iter(vote.guess.starts if vote else laws))
        membership = float(pools[lead].membership[place]) if has_sisters else None
        members.append(Member(series, priors, vote.guess if vote else None, membership))
    return FamilyFit(pools, dict(zip(laws, shares[-1], strict=True)), voters, members)


def _noises(family: Family, votes: Sequence[Vote | None]) -> list[NoisePrior]:
    population, methods = family.population, [each.method for each in family.members]
    lone = population.vague(next(iter(population.laws))).noise
    evidence = [next(iter(v.guess.starts.values())).evidence if v else None for v in votes]
    by_method = {
        method: pooled_noise(
            [each if own == method else None for each, own in zip(evidence, methods, strict=True)],
            lone,
            population.noise.within,
        )
        for method in set(methods)
    }
    return [by_method[method][place] for place, method in enumerate(methods)]
