"""Fits families of sisters: screen each, pool them, screen again, pool again, fit each."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ropedata.calibration.checks import failure
from ropedata.calibration.creep.curve import Curve, conclude, stand_in
from ropedata.calibration.creep.diagnostics import soundness
from ropedata.calibration.creep.law import Belief, Series
from ropedata.calibration.creep.noise import NoiseBelief, pool_noise
from ropedata.calibration.creep.pooling import Expectation, pool
from ropedata.calibration.creep.screening import Survey, glance, survey
from ropedata.calibration.results import failed
from ropedata.errors import FitError
from ropedata.mapping import Mapper

_BREAKDOWNS = (FitError, ArithmeticError, np.linalg.LinAlgError)


@dataclass(frozen=True)
class Family:
    members: Sequence[Series]
    expected: Expectation


@dataclass(frozen=True)
class FamilyFit:
    """`mean` is the family's own, and `voters` counts the members that informed it."""

    mean: Belief
    voters: int
    curves: list[Curve]


@dataclass(frozen=True)
class _Member:
    series: Series
    belief: Belief
    noise: NoiseBelief
    survey: Survey | None = None
    sisterly: float = 1.0

    @property
    def is_trusted(self) -> bool:
        if self.survey is None or len(self.survey.series) < 2:
            return False
        return not failed(soundness(self.survey))


def fit_families(families: Sequence[Family], mapper: Mapper) -> list[FamilyFit]:
    members = [
        _Member(series, family.expected.open_belief(), family.expected.noise)
        for family in families
        for series in family.members
    ]
    for stage in "screen readings", "screen against sisters":
        members = mapper(stage, _screen, members)
        pools = [_pool(*each) for each in zip(_split(members, families), families, strict=True)]
        members = [member for _, _, sisters in pools for member in sisters]
    curves = iter(mapper("fit creep", _conclude, members))
    return [
        FamilyFit(mean, voters, list(islice(curves, len(sisters))))
        for mean, voters, sisters in pools
    ]


def _split(members: list[_Member], families: Sequence[Family]) -> Iterator[list[_Member]]:
    remaining = iter(members)
    return (list(islice(remaining, len(family.members))) for family in families)


def _screen(member: _Member) -> _Member:
    try:
        with np.errstate(over="raise", invalid="raise"):
            given = member.series, member.belief, member.noise
            found = survey(*given, member.survey) if member.survey else glance(*given)
    except _BREAKDOWNS:
        return replace(member, survey=None)
    return replace(member, survey=found)


def _conclude(member: _Member) -> Curve:
    if member.survey is not None:
        with suppress(*_BREAKDOWNS), np.errstate(over="raise", invalid="raise"):
            return conclude(member.survey, member.belief, member.noise, member.sisterly)
    cause = "the readings are far from any creep curve. Check the columns and their units."
    return stand_in(member.series, member.belief, member.noise, (failure(cause),))


def _pool(members: list[_Member], family: Family) -> tuple[Belief, int, list[_Member]]:
    surveys = [
        member.survey or glance(member.series.before(0), member.belief, member.noise)
        for member in members
    ]
    trusted = np.array([member.is_trusted for member in members], dtype=float)
    information = np.array([each.information for each in surveys]) * trusted[:, None, None]
    pooled = pool(
        information, np.array([each.shared for each in surveys]), trusted, family.expected
    )
    noises = pool_noise([each.evidence for each in surveys], trusted, family.expected.noise)
    members = [
        replace(member, belief=belief, noise=noise, sisterly=sisterly)
        for member, belief, noise, sisterly in zip(
            members, pooled.beliefs, noises, pooled.sisterly, strict=True
        )
    ]
    return pooled.family, int(trusted.sum()), members
