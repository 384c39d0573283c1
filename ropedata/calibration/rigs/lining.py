"""How widely a friction hoist's lining spreads each rope's load (Koszelski, eq. 4)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.rigs.drums import DISC_FACTOR, RING_FACTOR, DrumRig
from ropedata.calibration.rigs.gauges import STRAIN_GAUGES, GaugedWall, read_gauges, strains
from ropedata.calibration.rigs.method.assessment import Assessment, assess
from ropedata.calibration.rigs.method.experiment import Parameter, Values
from ropedata.calibration.rigs.method.rig import Curves, profiles
from ropedata.calibration.rigs.method.trial import Trial, in_use, leave_out, stack, with_passes
from ropedata.errors import FitError
from ropedata.models import koszelski
from ropedata.models.drum import Loading, hang
from ropedata.models.shell import deflection
from ropedata.site import Site

_RATIO = Parameter(
    "moment_ratio", 1.0, spread=1.0, possible=(0.0, 1.0), published=koszelski.LINING_RATIO
)
# Without it an error in the tension or the wall's thickness would pass for a change of width.
_STRESS_FACTOR = Parameter("stress_factor", 1.0, spread=0.1, relative=True)
_LEAST_EFFECT = 0.1
"""Of the hoop strain under one rope. Hoop gauges alone feel the width by less."""


class Lining(DrumRig):
    name = "lining"
    gauges = STRAIN_GAUGES
    # The paper's ratio is its own pulley's. A narrower lining exceeds it.
    published_stands_in = False

    def __init__(self, site: Site, subject: str) -> None:
        super().__init__(site, subject)
        self.need(self.drum.disc, f"{self.key}.disc")
        self.ropes = self.need(self.drum.rope_positions or None, f"{self.key}.rope_positions")
        places = ", ".join(site.display.length(position) for position in self.ropes)
        self.contact_width = Parameter(
            "contact_width",
            start=koszelski.pad_width(koszelski.LINING_RATIO, self.shell),
            spread=1.0,
            relative=True,
            max_stderr=0.35,
            # Under a wider contact the moment no longer peaks at the rope.
            possible=(0.0, np.pi / self.shell.beta),
            advice=f"Put an axial and a hoop gauge right under a rope (at {places}).",
            unit="m",
        )
        self.parameters = self.contact_width, _RATIO

    def study(self, trials: Sequence[Trial]) -> Assessment:
        rows = stack(trials, along="tension")
        rows = with_passes(leave_out(rows, rows["tension"] < 0, "the tension is negative"))
        if in_use(rows)["tension"].nunique() < 2:
            raise FitError("the tension never changes, so the gauges' zeros hide the strain.")
        tension, greatest = rows["tension"].to_numpy(float), float(rows["tension"].max())

        def response(values: Values, positions: Vector) -> Matrix:
            unit = values["stress_factor"] * strains(self.hang(values, 1.0).wall(positions))
            return np.asarray(unit[:, np.newaxis] * tension[:, np.newaxis])

        points = read_gauges(trials, rows, self.gauges, self.notes)
        radius, load = self.shell.radius, points["x"].to_numpy(float) / greatest
        nominal = float(deflection(greatest / radius, 0.0, self.shell)) / radius
        model_error = np.column_stack([load, load * (1 - load)])
        experiment = GaugedWall(points, self.width, nominal, response, model_error).experiment(
            (self.contact_width, _STRESS_FACTOR, DISC_FACTOR, RING_FACTOR), locate=False
        )
        assessment = assess(
            experiment, "tension of each rope", "N", {"contact_width": _LEAST_EFFECT}
        )
        if not assessment.determined("contact_width"):
            return assessment
        assessment = assessment.deriving(_RATIO, self.moment_ratio)
        positions, start = self.along(*self.ropes), experiment.start
        curves = (
            self._curves(values, greatest, positions) for values in (start, assessment.values)
        )
        return replace(assessment, profiles=profiles(positions, *curves))

    def moment_ratio(self, values: Values) -> float:
        width = min(values["contact_width"], self.contact_width.possible[1])
        return float(koszelski.pad_ratio(width, self.shell))

    def hang(self, values: Values, tension: float) -> Loading:
        drum = self.drum.model(values["disc_factor"], values["ring_factor"])
        return hang(drum, tension, rope_positions=self.ropes, contact_width=values["contact_width"])

    def _curves(self, values: Values, tension: float, positions: Vector) -> Curves:
        wall, factor = self.hang(values, tension).wall(positions), values["stress_factor"]
        width = values["contact_width"]
        ropes_above = (np.abs(np.subtract.outer(positions, self.ropes)) <= width / 2).sum(axis=1)
        pressure = ropes_above * tension / (self.shell.radius * width)
        return {
            ("pressure under the lining", "Pa"): pressure,
            ("inner hoop stress", "Pa"): factor * wall.hoop_stress[0],
            ("inner bending stress", "Pa"): factor * wall.axial_stress[0],
            ("von Mises stress", "Pa"): factor * wall.von_mises,
        }
