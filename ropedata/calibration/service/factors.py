"""A drum's or a pulley's factors from the evidence of its gauges, and how a change is judged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ropedata.arrays import Flags, Vector
from ropedata.calibration.results import Z95, Estimate
from ropedata.calibration.rigs.drums import STRESS_FACTOR
from ropedata.calibration.rigs.method.assessment import blank
from ropedata.calibration.rigs.method.experiment import Parameter
from ropedata.calibration.service.changes import Evidence, Watch
from ropedata.calibration.service.response import Response

_GAIN, _MODEL = 0.015, 0.01
"""Lasting errors: of a gauge's own signal; and the shell model's, of the nominal strain."""
_WANDER, _ROUGH = 0.003, 0.001
"""The same two from one period to the next."""
_LEAST_FACTOR, _LEAST_GAUGE = 0.04, 0.06
"""The least change of a gauge's signal that counts, if a factor explains it and if none does."""
_USUAL_STEP, _SPILL = 0.2, 0.2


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
        reach = [(part.size(np.e) - part.size(1 / np.e)) / 2 for part in response.parts]
        gains = np.hypot(_GAIN, _MODEL * self._faintness[first:])
        size = first + len(gains)
        is_gauge = np.arange(size) >= first
        spill = np.zeros((size, size))
        spill[:first, first:] = _SPILL * self.effects * response.yardsticks / self._signals
        # A thinner wall is also held more firmly by its discs and rings.
        spill[0, 1:first] = 2 * np.array(reach)
        least = np.where(is_gauge, _LEAST_GAUGE, _LEAST_FACTOR)
        # A faint gauge's signal is mostly what the model has least right.
        least[1:] = np.maximum(least, _MODEL * self._faintness)[1:]
        return Watch(
            np.r_[self.stress, reach, gains],
            np.hypot(_WANDER, _ROUGH * self._faintness),
            least,
            np.r_[_USUAL_STEP, reach, np.full(len(gains), _USUAL_STEP)],
            # Walls thin, parts soften, and gauges come loose.
            np.r_[1, np.full(size - 1, -1)],
            spill,
            is_gauge,
        )

    def parameter(self, unknown: int) -> Parameter:
        return self.response.parts[unknown - 1].parameter if unknown else STRESS_FACTOR

    def levels(self, evidence: Evidence) -> tuple[Vector, Vector]:
        """Each unknown's mean and standard error, with the model's own error in the parts'."""
        means, covariance = evidence.posterior(self.watch.prior)
        errors = np.sqrt(covariance.diagonal(axis1=-2, axis2=-1))
        is_part = ~self.watch.is_gauge & (np.arange(len(self.watch.prior)) > 0)
        return means, np.hypot(errors, is_part * _MODEL * self._faintness)

    def value(self, unknown: int, sizes: Vector) -> Vector:
        return self.response.parts[unknown - 1].value(sizes) if unknown else 1 + sizes

    def estimates(self, unknown: int, means: Vector, errors: Vector) -> list[Estimate]:
        """One for each of the `means`. Below its handbook value a factor's error is held to that."""
        parameter, row = self.parameter(unknown), blank(self.parameter(unknown))
        ends = self.value(unknown, means + Z95 * np.outer([-1, 0, 1], errors))
        found = []
        for lower, value, upper in ends.T.tolist():
            stderr = (upper - lower) / (2 * Z95)
            is_sure = 0 < stderr <= parameter.max_stderr * max(value, parameter.start) < np.inf
            found.append(replace(row.found(value, stderr), lower=lower, upper=upper) if is_sure else row)
        return found

    def shown_by(self, unknown: int, trusted: Flags) -> Sequence[str]:
        """The gauges whose signals a change of this factor moves most."""
        effects = self.effects[unknown] * trusted
        return np.array(self.response.gauges)[effects > effects.max() / 4].tolist()  # type: ignore[no-any-return]

    @property
    def _signals(self) -> Vector:
        return np.maximum(self.response.signals, _MODEL * self.response.nominal)

    @cached_property
    def _faintness(self) -> Vector:
        """For each unknown, the nominal strain over the signal that it is a share of."""
        response = self.response
        leading = response.yardsticks[self.effects[1:].argmax(axis=1)]
        return np.r_[0, response.nominal / np.r_[leading, self._signals]]
