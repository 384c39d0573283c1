"""What is believed of creep before any reading, with the reason for each number.

Times are in months, and widths are standard deviations. The readings overrule them all.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import hypot, log

import numpy as np

from ropedata.arrays import Matrix
from ropedata.calibration.engine import Levels, NoiseModel, NoisePrior, Normal
from ropedata.creep_laws import LAWS
from ropedata.logbook import DAY
from ropedata.models import klykov

# The unknowns, as places in a vector. SCALE, STEADY and a time constant are natural logarithms.
SHAPE, SCALE, STEADY, IDLE, LOAD, THERMAL = range(6)
UNKNOWNS = 8
CONDITIONS = slice(LOAD, UNKNOWNS)
SEASON = slice(THERMAL + 1, UNKNOWNS)
"""The cosine and sine of a yearly swing, which stands in for temperature where none is logged."""

NOISE_KINDS = NoiseModel.kinds_of((0.6, 1.3, 3.0, 15.0), (4 * DAY, 12 * DAY, 1.0, 3.5))
"""Drift over white noise, and its correlation time. Slower drift is the wander's business."""
_RARE = (NOISE_KINDS[:, :2] == NOISE_KINDS[:, :2].max(axis=0)).sum(axis=1)
_NOISE_SHARES = np.append(0.15, 0.85 * 0.4 ** _RARE[1:] / (0.4 ** _RARE[1:]).sum())
"""Few logs have no drift at all, and few the greatest or the slowest."""
_ODD_WIDTH = 2.5
"""One rope in twenty is unlike its sisters, and has priors this much wider than a lone rope's."""


@dataclass(frozen=True)
class Spread:
    """A prior's centre, and its width between families and within one."""

    centre: float
    between: float
    within: float


@dataclass(frozen=True)
class Prior:
    """One subject's, under one law, which has this `share`."""

    share: float
    unknowns: Normal
    levels: Mapping[str, Levels]
    noise: NoisePrior


@dataclass(frozen=True)
class Population:
    """A family's priors. `laws` has the share of each law that its members may follow.

    The first is the one whose parameters are published.
    """

    laws: Mapping[str, float]
    exponent: Spread
    settling: Spread
    """The exponent, where a steady rate takes over from the power law."""
    time_constant: Spread
    scale: Spread
    steady: Spread
    noise: Spread
    levels: Mapping[str, Levels]
    lawful: Mapping[str, Levels] = field(default_factory=dict)
    """What replaces some `levels` once the other laws have been weighed, under the power law."""
    compares: bool = False
    """Whether every law is fitted, even where the first plainly holds."""
    idle: Spread = Spread(0.2, 0.3, 0.15)
    """No measurement is known. This spans an idle rope that rests and one that creeps on."""
    load: Spread = Spread(1.0, 0.25, 0.1)
    """Makers give a rope's modulus to about a quarter."""
    thermal: Spread = Spread(0.8, 0.45, 0.15)
    """The rope is seldom at the temperature of the thermometer."""
    season: Spread = Spread(0.0, 4.5, 1.0)
    """[K], each phase of the swing: from a deep upcast shaft to a downcast one."""

    def spreads(self, law: str) -> list[Spread]:
        shape, scale = self.exponent, self.scale
        if LAWS[law].parameter == "time_constant":
            # At its steepest, a term that dies out then has about the power law's slope.
            shape, scale = self.time_constant, replace(scale, centre=log(5))
        elif LAWS[law].steady:
            shape = self.settling
        conditions = self.load, self.thermal, self.season, self.season
        return [shape, scale, self.steady, self.idle, *conditions]

    def levels_under(self, law: str) -> Mapping[str, Levels]:
        return {**self.levels, **self.lawful} if law == "power" else self.levels

    def mean(self, law: str) -> Normal:
        centres, widths = np.transpose([(each.centre, each.between) for each in self.spreads(law)])
        return Normal(centres, np.diag(widths**2))

    def within(self, law: str) -> Matrix:
        return np.diag([each.within**2 for each in self.spreads(law)])

    def vague(self, law: str) -> Prior:
        """For a subject that may be unlike any other in its creep and its stiffness."""
        mean, widths = self.mean(law), np.ones(UNKNOWNS)
        widths[[SCALE, LOAD, THERMAL]] = _ODD_WIDTH
        widths[SHAPE] = 1 if LAWS[law].steady else _ODD_WIDTH
        unknowns = Normal(mean.mean, (mean.covariance + self.within(law)) * widths**2)
        width = hypot(self.noise.between, self.noise.within)
        noise = NoisePrior(_NOISE_SHARES, log(self.noise.centre), width)
        return Prior(self.laws[law], unknowns, self.levels, noise)


ROPES = Population(
    # Klykov's law; with wear added; and bedding-in that dies out, as rope makers draw it.
    laws={"power": 0.5, "power-steady": 0.3, "three-phase": 0.2},
    # Klykov gives one figure with no error. Constructions are let differ by a third of it.
    exponent=Spread(klykov.EXPONENT, 0.06, 0.03),
    # From Klykov's to a bedding-in that dies out as 1/t.
    settling=Spread(-0.2, 0.35, 0.07),
    # Makers draw a bedding-in of days to months.
    time_constant=Spread(log(0.4), 1.2, 0.4),
    # Over Klykov's slope: a factor of 1.7 between types, and 1.3 within.
    scale=Spread(0.0, 0.55, 0.25),
    # Over the law's rate after a year. On 500 m the centre is 12 mm a month.
    steady=Spread(log(0.25), 0.8, 0.3),
    # [m]: a tape measure, within a factor of about three.
    noise=Spread(0.008, 0.95, 0.3),
    levels={
        # How far the pace of creep is off, for months at a time. Output is seldom quite steady.
        "wander": Levels((0.0, 0.12, 0.35), (0.35, 0.45, 0.2)),
        # How far the bedding-in is from the law's.
        "bedding": Levels((0.0, 0.15, 0.8), (0.6, 0.15, 0.25)),
        # [m]. Lengths are logged exactly, by tape, or rounded to a hand's breadth.
        "cut_error": Levels((0.0, 0.01, 0.03), (0.5, 0.25, 0.25)),
        # [m] that a new termination may draw, and that an idle rope may give back.
        "seating": Levels((0.0, 0.015), (0.7, 0.3)),
        "recovery": Levels((0.0, 0.02), (0.75, 0.25)),
        # [K]. The air at the surface has a greater season than the shaft's, and an earlier one.
        "unfelt": Levels((0.0, 3.0), (0.65, 0.35)),
    },
    # A pace that wanders mostly comes with wear, and an odd bedding-in is another law's.
    lawful={
        "wander": Levels((0.0, 0.12, 0.35), (0.87, 0.09, 0.04)),
        "bedding": Levels((0.0, 0.15, 0.8), (0.91, 0.03, 0.06)),
    },
)
WEAR_ERROR = 0.12
"""Of a steady rate, in a forecast. Wear goes with output, which may change however even it was."""
UNKNOWN_STIFFNESS = Spread(1.0, 3.0, 0.1)
"""The load's factor, where a rope type gives no stiffness."""

SPECIMENS = Population(
    laws=dict.fromkeys(LAWS, 1 / len(LAWS)),
    # A specimen may be of any material, and has no reason to keep to a law.
    exponent=Spread(klykov.EXPONENT, 0.12, 0.08),
    settling=Spread(klykov.EXPONENT, 0.12, 0.08),
    time_constant=Spread(0.0, 1.5, 0.7),
    scale=Spread(0.0, 2.0, 0.7),
    # Over the late rate. Most tests end in primary creep.
    steady=Spread(log(0.1), 1.5, 0.7),
    # In slopes, within a factor of ten.
    noise=Spread(0.05, 2.3, 0.5),
    levels={"wander": Levels((0.0, 0.1, 0.3, 1.0), (0.25, 0.25, 0.3, 0.2))},
    compares=True,
)
