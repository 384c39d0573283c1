"""The whole-drum model's three factors, from hoop and axial gauges during winding."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ropedata.calibration.core import Matrix, Vector
from ropedata.calibration.results import Estimate
from ropedata.calibration.rigs.drums import DISC_FACTOR, FAINTEST, RING_FACTOR, STRESS_FACTOR
from ropedata.calibration.rigs.experiment import Values
from ropedata.calibration.rigs.gauges import STRAIN_GAUGES
from ropedata.calibration.rigs.rig import Curves, profiles
from ropedata.calibration.rigs.trial import Trial
from ropedata.calibration.rigs.verdict import Findings, blank, judge
from ropedata.calibration.rigs.winding import WindingRig, strains_by_turn
from ropedata.models import fidrovskaya
from ropedata.site import Site


class Wall(WindingRig):
    name = "wall"
    gauges = STRAIN_GAUGES

    def __init__(self, site: Site, subject: str) -> None:
        super().__init__(site, subject)
        self.need(self.drum.disc, f"{self.key}.disc")
        near = f"{0.5 / self.shell.beta:.2f} m"
        clear = f"{fidrovskaya.reach(self.shell):.2f} m"
        rings = " or ".join(f"{ring.position:g} m" for ring in self.drum.rings)
        advice = {
            STRESS_FACTOR: f"Put a hoop gauge under the rope, {clear} or as far as can be from "
            "any disc or ring.",
            DISC_FACTOR: f"Put an axial gauge within {near} of a disc, and wind the rope past it.",
            RING_FACTOR: f"Put a hoop and an axial gauge within {near} of the ring at {rings}, "
            "and wind the rope past them.",
        }
        if not rings:
            del advice[RING_FACTOR]
        self.parameters = tuple(replace(factor, advice=text) for factor, text in advice.items())

    def blanks(self) -> Sequence[Estimate]:
        return [blank(factor) for factor in (STRESS_FACTOR, DISC_FACTOR, RING_FACTOR)]

    def study(self, trials: Sequence[Trial]) -> Findings:
        winding = self.wound(trials)
        unit_tensions = np.ones(winding.laid.shape[1])

        def response(values: Values, positions: Vector) -> Matrix:
            loading = self.elastic(values, unit_tensions)
            return values["stress_factor"] * strains_by_turn(loading, winding.laid, positions)

        gauged = self.gauged(trials, winding, self.gauges, response)
        faintest = dict.fromkeys(("stress_factor", "disc_factor", "ring_factor"), FAINTEST)
        experiment = gauged.experiment(self.parameters, locate=True)
        findings = judge(experiment, "turns on the drum", "1", faintest)
        known = {name: v for name, v in findings.values.items() if findings.determined(name)}
        positions = self.along()
        curves = (self._curves(values, winding.fullest, positions) for values in ({}, known))
        return replace(findings, profiles=profiles(positions, *curves))

    def _curves(self, values: Values, tensions: Vector, positions: Vector) -> Curves:
        loading = self.elastic(values, tensions)
        wall, factor = loading.wall(positions), values.get("stress_factor", 1.0)
        tension = np.interp(positions, loading.centres, loading.tensions[-1], np.nan, np.nan)
        return {
            ("tension left in the turns, fully wound", "N"): tension,
            ("rope pressure, fully wound", "Pa"): tension / (self.shell.radius * self.pitch),
            ("inner hoop stress, fully wound", "Pa"): factor * wall.hoop_stress[0, -1],
            ("inner bending stress, fully wound", "Pa"): factor * wall.axial_stress[0, -1],
            ("greatest von Mises stress while winding", "Pa"): factor * wall.von_mises.max(axis=0),
        }
