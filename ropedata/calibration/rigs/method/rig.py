"""What every rig calibration has in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, TypeVar

import numpy as np
import pandas as pd

from ropedata.arrays import Vector
from ropedata.calibration.checks import failure
from ropedata.calibration.results import Check, Outcome, SubjectKind, failed
from ropedata.calibration.rigs.method.assessment import Assessment
from ropedata.calibration.rigs.method.experiment import Parameter
from ropedata.calibration.rigs.method.trial import Trial
from ropedata.errors import RopedataError
from ropedata.site import Site, Source

T = TypeVar("T")
Curves = Mapping[tuple[str, str], Vector]
"""Values along the wall, by quantity and unit."""


class Rig(ABC):
    """One calibration of one subject. Making it raises `SiteError` if the site lacks a key."""

    name: ClassVar[str]
    subject_kind: ClassVar[SubjectKind] = "hoist"
    gauges: ClassVar[tuple[str, ...]] = ()
    """It needs a gauge of one of these kinds, if any is named."""
    published_stands_in: ClassVar[bool] = True
    parameters: tuple[Parameter, ...]
    """Those that it publishes."""

    def __init__(self, site: Site, subject: str) -> None:
        self.site = site
        self.subject = subject
        self.notes: list[Check] = []
        """Checks made before the fit, which are still worth having if it then fails."""

    @classmethod
    def suits(cls, source: Source) -> bool:
        return not cls.gauges or any(g.measures in cls.gauges for g in source.gauges.values())

    @abstractmethod
    def study(self, trials: Sequence[Trial]) -> Assessment:
        """Fit the trials. May raise `FitError`."""

    def calibrate(self, trials: Sequence[Trial]) -> Outcome:
        """Never raises for bad data: the cause is a failed check."""
        blanks = [each.blank for each in self.parameters]
        estimates = [row.assumed() if self.published_stands_in else row for row in blanks]
        unfitted = Outcome(self.subject, self.subject_kind, self.name, 0, tuple(estimates))
        try:
            assessment = self.study(trials)
        except RopedataError as error:
            return replace(unfitted, checks=(*self.notes, failure(str(error))))
        shown = replace(
            unfitted,
            points=int(assessment.observations["used"].sum()),
            checks=(*self.notes, *assessment.checks),
            observations=assessment.observations,
        )
        if failed(assessment.checks):
            return shown
        estimates = [assessment.estimates.get(row.parameter, row) for row in blanks]
        return replace(shown, estimates=tuple(estimates), profiles=assessment.profiles)

    def need(self, value: T | None, key: str) -> T:
        return self.site.need(value, key, f"the {self.name} calibration")


def profiles(positions: Vector, published: Curves, fitted: Curves) -> pd.DataFrame:
    """The rows of `profiles`, for two sets of the same curves."""
    quantities, units = np.repeat(list(published), positions.size, axis=0).T
    return pd.DataFrame(
        {
            "quantity": quantities,
            "unit": units,
            "position_m": np.tile(positions, len(published)),
            "published": np.concatenate(list(published.values())),
            "fitted": np.concatenate([fitted[key] for key in published]),
        }
    )
