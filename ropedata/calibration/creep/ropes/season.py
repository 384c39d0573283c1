"""What temperature does to a rope's reading, at each reading and in an ordinary year."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.engine import Normal
from ropedata.logbook import Record
from ropedata.measurements.ledger import Readings

_WEATHER, _SWING = 2.0, 5.0
"""[K]. The scatter of a week's mean temperature about the season, and a usual season's phases."""


@dataclass(frozen=True)
class Season:
    """Columns [m] for the load, the temperature, and 1 K of each phase of the year.

    A reading with no temperature has the logged mean, plus a yearly swing that is fitted.
    `climate` is the hoist's own season, where its temperature is mostly logged.
    """

    record: Record
    climate: Normal | None

    @classmethod
    def of(cls, record: Record, climate: Normal | None) -> Self:
        is_logged = 2 * np.isnan(record.by_temperature).sum() < len(record.age)
        return cls(record, climate if is_logged else None)

    def at_readings(self) -> Matrix:
        columns = self._columns(self.record.readings.day, self.record.by_temperature)
        columns[:, 0] = self.record.by_load
        return columns

    def unfelt(self, day: Vector | NDArray[np.int64]) -> Matrix:
        """1 K of each phase, by which the rope's season may differ from the thermometer's."""
        return self.record.per_kelvin * _phases(day)[:, : 2 * bool(self.climate)]

    def expected(self, day: Vector) -> tuple[Matrix, Vector]:
        """The columns in an ordinary year, and the variance [m²] that the climate leaves."""
        if self.climate is None:
            return self._columns(day, np.full(len(day), np.nan)), np.zeros(len(day))
        record, rows = self.record, np.column_stack([np.ones(len(day)), _phases(day)])
        expansion = record.per_kelvin * (rows @ self.climate.mean - record.usual_temperature)
        return self._columns(day, expansion), self.climate.variance_of(rows) * record.per_kelvin**2

    def _columns(self, day: Vector | NDArray[np.int64], expansion: Vector) -> Matrix:
        record, unlogged, columns = self.record, np.isnan(expansion), np.zeros((len(day), 4))
        columns[:, 1] = expansion
        if unlogged.any():
            logged = ~np.isnan(record.by_temperature)
            known = np.column_stack([record.by_temperature, _phases(record.readings.day)])[logged]
            mean, *phases = known.sum(axis=0) / max(len(known), 1)
            columns[unlogged, 1] = mean
            columns[unlogged, 2:] = record.per_kelvin * (_phases(day[unlogged]) - phases)
        return columns


def climate_of(logs: Sequence[Readings]) -> Normal | None:
    """The mean and the yearly swing of the temperatures logged for all ropes of one hoist."""
    day, temperature = np.hstack([(each.day, each.temperature) for each in logs])
    if not (logged := ~np.isnan(temperature)).any():
        return None
    day, temperature = day[logged], temperature[logged]
    _, week, counts = np.unique(day // 7, return_inverse=True, return_counts=True)
    rows = np.column_stack([np.ones(len(day)), _phases(day)])
    weighted = rows.T / counts[week] / _WEATHER**2
    covariance = np.linalg.inv(weighted @ rows + np.diag([0, 1, 1]) / _SWING**2)
    return Normal(covariance @ weighted @ temperature, covariance)


def _phases(day: Vector | NDArray[np.int64]) -> Matrix:
    angle = 2 * np.pi * day / 365.25
    return np.column_stack([np.cos(angle), np.sin(angle)])
