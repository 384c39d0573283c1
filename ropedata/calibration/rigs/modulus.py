"""A rope's elastic modulus E and the ratio E′/E, from a tensile test (Klykov, eqs. 1, 6 and 7).

A rope follows E′ whenever the force is the greatest yet, and E otherwise.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import nan

import numpy as np
import pandas as pd

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.results import Check, failed
from ropedata.calibration.rigs.method.assessment import Assessment, assess
from ropedata.calibration.rigs.method.experiment import (
    FINE,
    Experiment,
    Parameter,
    RandomEffect,
    Values,
    by_pass,
    drift,
    smooth,
)
from ropedata.calibration.rigs.method.rig import Rig
from ropedata.calibration.rigs.method.trial import Trial, stack, with_passes
from ropedata.calibration.rigs.tensile_rows import LEAST_UNLOADING, elastic_rows
from ropedata.errors import FitError
from ropedata.models import klykov
from ropedata.site import Site
from ropedata.units.display import Unit

_USUAL_MODULUS = 100e9

RATIO = Parameter(
    "ratio",
    start=klykov.MODULUS_RATIO,
    spread=1.0,
    relative=True,
    max_stderr=0.15,
    possible=(0.1, 1.0),
    advice="Record a new rope's first loading, and then unload it.",
    published=klykov.MODULUS_RATIO,
)

_SCALE = RandomEffect("the extensometer's scale and the specimen", 0.005, most=0.15, sizes=FINE)
_BEDDING = RandomEffect("differences in bedding-in", 0.02)
_TOE = RandomEffect("the curve of the first loading", 0.001, weight=0.2, sizes=(0.1, 1, 6, 36, 200))
_TOE_TERMS = np.arange(1, 13)
_PASS = RandomEffect("differences between passes", 0.001, weight=1.0)
_DRIFT = RandomEffect("drift", 0.001, weight=1.0)
_CURVATURE = RandomEffect("model error", 0.0005, weight=1.0)

_BEDDED_RATIO = 0.9
_BEDDED = Check(
    "bedding-in",
    False,
    "The rope hardly bedded in, as if it had borne this force before. If so, its modulus stands "
    "but its ratio is not that of a new rope. Test a new specimen.",
)


class Modulus(Rig):
    name = "modulus"
    subject_kind = "rope_type"

    def __init__(self, site: Site, subject: str) -> None:
        super().__init__(site, subject)
        rope = site.rope_types[subject]
        self.area = self.need(rope.metallic_area, f"rope_types.{subject}.metallic_area")
        self.modulus = Parameter(
            "modulus",
            start=rope.elastic_modulus or _USUAL_MODULUS,
            spread=1.0,
            relative=True,
            max_stderr=0.15,
            # No rope is stiffer than the steel of its wires.
            possible=(20e9, 215e9),
            advice="Unload the rope by at least half, and record the way down.",
            unit="Pa",
            published=rope.elastic_modulus or nan,
        )
        self.parameters = self.modulus, RATIO

    def study(self, trials: Sequence[Trial]) -> Assessment:
        rows = with_passes(elastic_rows(stack(trials, along="force")))
        sheet = rows.groupby("file")["sheet"].rank(method="dense").astype(int)
        points = rows.assign(
            series=rows["file"] + sheet.map(" (sheet {})".format).where(sheet > 1, ""),
            quantity="rope strain",
            measured=rows["strain"],
            zero=rows["sheet"],
        )
        force = points["force"].clip(lower=0).to_numpy(float)
        used = (points["reason"] == "").to_numpy()
        if not (span := np.ptp(force[used])):
            raise FitError("the force never changes. Check the column of force.")
        peak = np.maximum(force, _borne(points))
        scale = span / (self.area * self.modulus.start * RATIO.start)

        # A real rope beds in fastest at first. These waves leave E′ the secant of that curve, so
        # that its shape cannot bend E.
        bedded = (peak - peak[used].min()) / (np.ptp(peak[used]) or 1.0)
        waves = np.sin(np.pi * np.outer(bedded, _TOE_TERMS)) / _TOE_TERMS**2

        def strains(values: Values) -> tuple[Vector, Vector]:
            # Not klykov.initial_strain, which refuses the ratio above 1 that noise can ask for.
            stiffness = self.area * values["modulus"]
            return force / stiffness, peak / stiffness * (1 / values["ratio"] - 1)

        def effects(values: Values) -> dict[RandomEffect, Matrix]:
            elastic, plastic = strains(values)
            since_pass = points["force"].groupby(points["pass"]).transform("first").to_numpy()
            # One specimen says nothing of how specimens differ, and the result is then its own.
            several = points["series"].nunique() > 1
            return {
                _SCALE: (elastic + plastic)[:, np.newaxis],
                _BEDDING: several * plastic[:, np.newaxis],
                _TOE: scale * waves,
                _PASS: by_pass(points, scale * (force - since_pass) / span),
                _DRIFT: scale * drift(points),
                _CURVATURE: scale * smooth(force, force.min(), force.max(), 5),
            }

        def predict(values: Values) -> Vector:
            return np.add(*strains(values))

        experiment = Experiment(points, self.parameters, predict, effects, scale, noun="specimen")
        assessment = assess(experiment, "force", "N")
        if failed(assessment.checks):
            return assessment
        unloading = (peak - force)[assessment.observations["used"]].max()
        if unloading < LEAST_UNLOADING * span:
            return _first_loading_only(assessment, self.site.display.modulus_unit)
        is_bedded = assessment.determined("ratio") and assessment.values["ratio"] > _BEDDED_RATIO
        return assessment.adding(_BEDDED) if is_bedded else assessment


def _borne(points: pd.DataFrame) -> Vector:
    """The greatest force as each row's pass began. A running maximum would take noise for loops."""
    so_far = points["force"].where(points["reason"] == "", 0).groupby(points["sheet"]).cummax()
    before = so_far.groupby(points["sheet"]).shift().fillna(so_far)
    return before.groupby(points["pass"]).transform("first").to_numpy(float)


def _first_loading_only(assessment: Assessment, unit: Unit) -> Assessment:
    slope = assessment.values["modulus"] * assessment.values["ratio"]
    message = (
        f"The test never unloads. Its slope, {unit.text(slope)}, is the modulus of total "
        "deformation E′ if the rope was new. That alone gives neither modulus nor ratio."
    )
    return replace(assessment, estimates={}).adding(Check("unloading", False, message, slope))
