"""A drum's or a pulley's factors from the evidence of its gauges, and how a change is judged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from math import e

import numpy as np

from ropedata.arrays import Z95, Flags, Matrix, Vector
from ropedata.calibration.results import Estimate
from ropedata.calibration.rigs.drums import STRESS_FACTOR
from ropedata.calibration.rigs.method.experiment import Parameter
from ropedata.service.changes import Evidence, Watch
from ropedata.service.response import Response

_GAIN, _MODEL = 0.015, 0.01
"""Lasting errors: of a gauge's own signal; and the shell model's, of the nominal strain."""
_WANDER, _ROUGH = 0.003, 0.001
"""The same two from one period to the next."""
_LEAST_FACTOR, _LEAST_GAUGE = 0.04, 0.06
"""The least change of a gauge's signal that counts, if a factor explains it and if none does."""
_USUAL_STEP, _THICKNESS = 0.2, 0.01
"""Of a gauge's signal; and how far a sound wall may be from its drawing."""
_SPILL, _LOCAL_SPILL = 0.1, 6.0
"""The share of a change's effect that the model may have wrong; and times that for a thin place."""
_HANDBOOK = 0.05
"""How far the strain of a wall of known thickness may be from the calculated one."""
_UNUSUAL, _UNHEARD_OF = 4.0, 1e3
"""Log odds against a move. Stresses rise, parts soften, gauges come loose, and no wall thickens."""


@dataclass(frozen=True, eq=False)
class Factors:
    """The unknowns are the stress, the size of each part, and each gauge's gain.

    `stress` is how far the stress factor may be from 1 before any reading.
    """

    response: Response
    stress: float

    @property
    def first_gauge(self) -> int:
        return 1 + len(self.response.parts)

    @cached_property
    def effects(self) -> Vector:
        """For each factor (row), the share by which a size of 1 changes each gauge's signal."""
        response = self.response
        whole = response.signals / response.yardsticks
        return np.array([whole, *(part.effects for part in response.parts)])

    @cached_property
    def watch(self) -> Watch:
        response, first = self.response, self.first_gauge
        reach = [(part.size(e) - part.size(1 / e)) / 2 for part in response.parts]
        is_wall, is_local = self._walls[1:first], self._walls[1:first] & self._placed[1:first]
        gains = np.hypot(_GAIN, _MODEL * self._faintness[first:])
        size, each = first + len(gains), np.ones(len(gains))
        is_gauge = np.arange(size) >= first
        spill = np.zeros((size, size))
        spill[:first, first:] = _SPILL * self.effects * response.yardsticks / self._signals
        # Thinning is modelled to first order, and a thin place may be of any length.
        spill[1:first, :first] = np.outer(is_wall, np.r_[2 * _SPILL, ~is_wall * reach])
        spill[1:first][is_local, 1:] *= _LOCAL_SPILL
        least = np.where(is_gauge, _LEAST_GAUGE, _LEAST_FACTOR)
        # A faint gauge's signal is mostly what the model has least right.
        least[1:] = np.maximum(least, _MODEL * self._faintness)[1:]
        return Watch(
            np.r_[self.stress, np.where(is_wall, _THICKNESS, reach), gains],
            np.hypot(_WANDER, _ROUGH * self._faintness),
            least,
            np.r_[_USUAL_STEP, np.where(is_wall, _USUAL_STEP, reach), _USUAL_STEP * each],
            np.r_[_UNUSUAL, np.where(is_wall, _UNHEARD_OF, -_UNUSUAL), -_UNUSUAL * each],
            spill,
            is_gauge,
        )

    def parameter(self, unknown: int) -> Parameter:
        return self.response.parts[unknown - 1].parameter if unknown else STRESS_FACTOR

    def prior(self, changed: Sequence[int]) -> Vector:
        """What has `changed` is no longer held near its first value."""
        watch = self.watch
        return np.hypot(watch.prior, np.isin(range(len(watch.prior)), changed) * watch.width)

    def levels(
        self, evidence: Evidence, changed: Sequence[int], is_bare: Flags
    ) -> tuple[Vector, Matrix]:
        """The unknowns' means and covariance, with the model's own error in the parts'.

        The stress anywhere on the wall includes what any thinning adds to it there. Evidence that
        `is_bare` of tension shows only that part, and the rest is the handbook's.
        """
        trust = np.diag(np.arange(len(self._walls)) == 0) / _HANDBOOK**2
        evidence = replace(
            evidence, information=evidence.information + np.multiply.outer(is_bare, trust)
        )
        means, covariance = evidence.posterior(self.prior(changed))
        sums = np.maximum(
            np.eye(len(self._walls)), np.outer(self._walls, self._walls & ~self._placed)
        )
        # The stress is a logarithm, and a thinning a share.
        thinned = np.where(self._walls & (np.arange(len(sums)) > 0), 1 + means, 1).clip(0.1)
        means = np.where(thinned == 1, means, np.log(thinned))
        covariance = covariance / thinned[..., np.newaxis] / thinned[..., np.newaxis, :]
        is_part = ~self.watch.is_gauge & ~self._walls
        return means @ sums.T, sums @ covariance @ sums.T + np.diag(
            is_part * _MODEL * self._faintness
        ) ** 2

    def value(self, unknown: int, sizes: Vector) -> Vector:
        """At these of its `levels`."""
        if self._walls[unknown]:
            return np.exp(sizes)
        return self.response.parts[unknown - 1].value(sizes)

    def estimates(self, unknown: int, means: Vector, errors: Vector) -> list[Estimate]:
        """For each of the `means`. A weak part's error is judged against its handbook value."""
        parameter, row = self.parameter(unknown), self.parameter(unknown).blank
        ends = self.value(unknown, means + Z95 * np.outer([-1, 0, 1], errors))
        found = []
        for lower, value, upper in ends.T.tolist():
            stderr = (upper - lower) / (2 * Z95)
            is_sure = 0 < stderr <= parameter.max_stderr * max(value, parameter.start) < np.inf
            found.append(
                replace(row.found(value, stderr), lower=lower, upper=upper) if is_sure else row
            )
        return found

    def shown_by(self, unknown: int, trusted: Flags) -> Sequence[str]:
        """The gauges whose signals a change of this factor moves most."""
        effects = self.effects[unknown] * trusted
        return [*compress(self.response.gauges, effects > effects.max() / 4)]

    @cached_property
    def _walls(self) -> Flags:
        parts, gauges = self.response.parts, np.zeros(len(self.response.gauges), dtype=bool)
        return np.array([True, *(part.is_wall for part in parts), *gauges])

    @cached_property
    def _placed(self) -> Flags:
        parts, gauges = self.response.parts, np.zeros(len(self.response.gauges), dtype=bool)
        return np.array([False, *(part.place is not None for part in parts), *gauges])

    @property
    def _signals(self) -> Vector:
        return np.maximum(self.response.signals, _MODEL * self.response.nominal)

    @cached_property
    def _faintness(self) -> Vector:
        """For each unknown, the nominal strain over the signal that it is a share of."""
        response = self.response
        leading = response.yardsticks[self.effects[1:].argmax(axis=1)]
        return np.append(0, response.nominal / np.append(leading, self._signals))
