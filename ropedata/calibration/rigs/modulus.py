"""A rope's elastic modulus E and the ratio E′/E, from a tensile test (Klykov, eqs. 1, 6 and 7).

A rope follows E′ whenever the force is the greatest yet, and E otherwise.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import nan

import numpy as np
import pandas as pd

from ropedata.calibration.core import Matrix, Vector
from ropedata.calibration.results import Check, Estimate, failed
from ropedata.calibration.rigs.experiment import (
    Effect,
    Experiment,
    Parameter,
    Values,
    by_pass,
    drift,
    smooth,
)
from ropedata.calibration.rigs.rig import Rig
from ropedata.calibration.rigs.trial import Trial, in_use, leave_out, stack, with_passes
from ropedata.calibration.rigs.verdict import Findings, blank, judge
from ropedata.errors import FitError
from ropedata.models import klykov
from ropedata.site import Site

_USUAL_MODULUS = 100e9
_LEAST_UNLOADING = 0.1
"""Of the range of force. Less is the machine's tremor."""
_SLACK = 0.05
"""Of a specimen's greatest force."""
_FORCE_SLIP = 0.2
"""Of the force in the rows on each side, or of the test's median force if that is greater."""

RATIO = Parameter(
    "ratio",
    start=klykov.MODULUS_RATIO,
    spread=1.0,
    relative=True,
    vaguest=0.15,
    possible=(0.1, 1.0),
    advice="Record a new rope's first loading, and then unload it.",
    published=klykov.MODULUS_RATIO,
)

_SCALE = Effect("the extensometer's scale and the specimen", 0.005, most=0.15)
_BEDDING = Effect("differences in bedding-in", 0.02)
_PASS = Effect("differences between passes", 0.001, weight=1.0)
_DRIFT = Effect("drift", 0.001, weight=1.0)
_CURVATURE = Effect("model error", 0.0005, weight=1.0)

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
            vaguest=0.15,
            # No rope is stiffer than the steel of its wires.
            possible=(20e9, 215e9),
            advice="Unload the rope by at least half, and record the way down.",
            unit="Pa",
            published=rope.elastic_modulus or nan,
        )

    def blanks(self) -> Sequence[Estimate]:
        return [blank(self.modulus), blank(RATIO)]

    def study(self, trials: Sequence[Trial]) -> Findings:
        rows = stack(trials, along="force")
        rows = leave_out(rows, rows["force"] < 0, "the force is negative")
        rows = with_passes(_without_breaks(_without_slips(rows)))
        sheet = rows.groupby("file")["sheet"].rank(method="dense").astype(int)
        points = rows.assign(
            series=rows["file"] + sheet.map(" (sheet {})".format).where(sheet > 1, ""),
            quantity="rope strain",
            measured=rows["strain"],
            zero=rows["sheet"],
        )
        force = points["force"].clip(lower=0).to_numpy(float)
        if not (span := np.ptp(in_use(points)["force"].to_numpy())):
            raise FitError("the force never changes. Check the column of force.")
        peak = np.maximum(force, _borne(points))
        scale = span / (self.area * self.modulus.start * RATIO.start)

        def strains(values: Values) -> tuple[Vector, Vector]:
            # Not klykov.initial_strain, which refuses the ratio above 1 that noise can ask for.
            stiffness = self.area * values["modulus"]
            return force / stiffness, peak / stiffness * (1 / values["ratio"] - 1)

        def effects(values: Values) -> dict[Effect, Matrix]:
            elastic, plastic = strains(values)
            since_pass = points["force"].groupby(points["pass"]).transform("first").to_numpy()
            # One specimen says nothing of how specimens differ, and the result is then its own.
            several = points["series"].nunique() > 1
            return {
                _SCALE: (elastic + plastic)[:, np.newaxis],
                _BEDDING: several * plastic[:, np.newaxis],
                _PASS: by_pass(points, scale * (force - since_pass) / span),
                _DRIFT: scale * drift(points),
                _CURVATURE: scale * smooth(force, force.min(), force.max(), 5),
            }

        def predict(values: Values) -> Vector:
            return np.add(*strains(values))

        parameters = self.modulus, RATIO
        experiment = Experiment(points, parameters, predict, effects, scale, noun="specimen")
        findings = judge(experiment, "force", "N")
        if failed(findings.checks):
            return findings
        unloading = (peak - force)[findings.observations["used"]].max()
        if unloading < _LEAST_UNLOADING * span:
            return _first_loading_only(findings)
        is_bedded = findings.determined("ratio") and findings.values["ratio"] > _BEDDED_RATIO
        return findings.adding(_BEDDED) if is_bedded else findings


def _without_slips(rows: pd.DataFrame) -> pd.DataFrame:
    """Leave out a lone high force, which every later row would take for one that was borne."""
    columns = rows.groupby("sheet")[["force", "strain"]]
    beside = columns.shift(1).combine(columns.shift(-1), np.maximum)
    usual = beside["force"].clip(lower=rows["force"].median())
    wild = (rows["force"] - beside["force"] > _FORCE_SLIP * usual) & (
        rows["strain"] <= beside["strain"]
    )
    return leave_out(rows, wild, "its force leaps, and the strain does not")


def _without_breaks(rows: pd.DataFrame) -> pd.DataFrame:
    """Leave out what follows a last fall to nothing, if no reading was taken on the way down.

    The rope has broken or the extensometer is off, and such a row would pass for unloading.
    """
    force, sheet = in_use(rows)["force"].reindex(rows.index), rows["sheet"]
    share = force / force.groupby(sheet).transform("max")
    taut = share.where(share > _SLACK).groupby(sheet)
    ended = taut.bfill().isna() & (taut.ffill() > 1 - _LEAST_UNLOADING)
    return leave_out(rows, ended, "the force fell to nothing in one step, as at a break")


def _borne(points: pd.DataFrame) -> Vector:
    """The greatest force as each row's pass began. A running maximum would take noise for loops."""
    so_far = points["force"].where(points["reason"] == "", 0).groupby(points["sheet"]).cummax()
    before = so_far.groupby(points["sheet"]).shift().fillna(so_far)
    return before.groupby(points["pass"]).transform("first").to_numpy(float)


def _first_loading_only(findings: Findings) -> Findings:
    slope = findings.values["modulus"] * findings.values["ratio"]
    message = (
        f"The test never unloads. Its slope, {slope / 1e9:.1f} GPa, is the modulus of total "
        "deformation E′ if the rope was new. That alone gives neither modulus nor ratio."
    )
    return replace(findings, estimates={}).adding(Check("unloading", False, message, slope))
