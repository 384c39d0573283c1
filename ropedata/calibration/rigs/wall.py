"""The whole-drum model's parameters, from hoop and axial gauges during winding."""

from collections.abc import Sequence
from dataclasses import replace
from math import nan

import numpy as np
import pandas as pd

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.results import Check, failed
from ropedata.calibration.rigs.drums import DISC_FACTOR, LEAST_EFFECT, RING_FACTOR, STRESS_FACTOR
from ropedata.calibration.rigs.gauges import STRAIN_GAUGES, strains
from ropedata.calibration.rigs.method.assessment import Assessment, assess
from ropedata.calibration.rigs.method.experiment import Parameter, Values
from ropedata.calibration.rigs.method.rig import Curves, profiles
from ropedata.calibration.rigs.method.trial import Trial
from ropedata.calibration.rigs.winding import Winding, WindingRig
from ropedata.models import fidrovskaya
from ropedata.models.drum import layer_factor
from ropedata.models.layers import TRANSVERSE_MODULUS, handbook_factor
from ropedata.site import Site

_TRANSVERSE_MODULUS = Parameter(
    "transverse_modulus",
    TRANSVERSE_MODULUS,
    spread=1.5,
    relative=True,
    max_stderr=0.25,
    possible=(0.02e9, 210e9),  # From about rubber's to solid steel's.
    advice="It shows in how much less each layer adds to the strain than the one below. Wind more "
    "layers. A drum that is large for its rope barely feels it, and then hardly depends on it.",
    unit="Pa",
)
_LAYER_FACTOR = Parameter(
    "layer_factor",
    1.0,
    spread=1.0,
    relative=True,
    max_stderr=0.05,
    advice="Put a hoop gauge at mid-span, and wind at least one more layer over it.",
)
_MISCOUNTED = Check(
    "layers",
    False,
    "Check turns_per_layer, and that the turns count on through the layers from the empty drum. "
    "One turn too many in a layer misplaces every later one.",
)


class Wall(WindingRig):
    name = "wall"
    gauges = STRAIN_GAUGES

    def __init__(self, site: Site, subject: str) -> None:
        super().__init__(site, subject)
        self.need(self.drum.disc, f"{self.key}.disc")
        length = site.display.length
        near, clear = length(0.5 / self.shell.beta), length(fidrovskaya.reach(self.shell))
        rings = " or ".join(length(ring.position) for ring in self.drum.rings)
        advice = {
            STRESS_FACTOR: f"Put a hoop gauge under the rope, {clear} or as far as can be from "
            "any disc or ring.",
            DISC_FACTOR: f"Put an axial gauge within {near} of a disc, and wind the rope past it.",
            RING_FACTOR: f"Put a hoop and an axial gauge within {near} of the ring at {rings}, "
            "and wind the rope past them.",
        }
        if not rings:
            del advice[RING_FACTOR]
        self.factors = tuple(replace(factor, advice=text) for factor, text in advice.items())
        given = self.rope.transverse_modulus
        self.transverse_modulus = replace(
            _TRANSVERSE_MODULUS, start=given or TRANSVERSE_MODULUS, published=given or nan
        )
        of_layers = (self.transverse_modulus, _LAYER_FACTOR) if self.drum.turns_per_layer else ()
        self.parameters = STRESS_FACTOR, DISC_FACTOR, RING_FACTOR, *of_layers

    def study(self, trials: Sequence[Trial]) -> Assessment:
        winding = self.wound(trials)
        # Unwinding, and winding again at the same tensions, repeat states that are solved once.
        states, state_of_row = np.unique(winding.laid, axis=0, return_inverse=True)

        def response(values: Values, positions: Vector) -> Matrix:
            wall = self.elastic(values, winding, states).wall(positions)
            return values["stress_factor"] * strains(wall)[:, state_of_row]

        layered = winding.layer_count > 1
        parameters = (*self.factors, self.transverse_modulus) if layered else self.factors
        gauged = self.gauged(trials, winding, self.gauges, response)
        least_effect = {parameter.name: LEAST_EFFECT for parameter in parameters}
        experiment = gauged.experiment(parameters, locate=True)
        assessment = assess(experiment, "turns on the drum", "1", least_effect)
        if failed(assessment.checks):
            return assessment.adding(_MISCOUNTED) if layered else assessment
        # Until the second layer has passed mid-span, the factor would only repeat the prior.
        if winding.laid.shape[1] > 1.5 * self.turns_per_layer:
            assessment = self._with_layer_factor(assessment, winding)
        elif self.drum.turns_per_layer:
            assessment = assessment.adding(_LAYER_FACTOR.undetermined)
        return replace(assessment, profiles=self._profiles(assessment, winding))

    def _with_layer_factor(self, assessment: Assessment, winding: Winding) -> Assessment:
        """For as many full layers as the test reached, each turn at one tension."""
        count, handbook = winding.layer_count, handbook_factor(winding.layer_count)

        def factor(values: Values) -> float:
            drum, layers = self.model(values, winding)
            return layer_factor(
                drum,
                count,
                pitch=self.pitch,
                first_turn=self.first_turn,
                rope_stiffness=self.rope_stiffness,
                layers=layers,
            )

        assessment = assessment.deriving(replace(_LAYER_FACTOR, published=handbook), factor)
        if (found := assessment.estimates["layer_factor"]).status != "fitted":
            return assessment.adding(_LAYER_FACTOR.undetermined)
        cautious = found.value <= handbook
        message = (
            f"At a steady tension, {count} layers load the wall {found.value:.2f} times as much as "
            f"one. The handbook (DNV 2.22) allows for {handbook:g}"
        ) + ("." if cautious else ", so it is the less cautious.")
        return assessment.adding(Check("handbook", cautious, message, found.value, handbook))

    def _profiles(self, assessment: Assessment, winding: Winding) -> pd.DataFrame:
        known = {name: v for name, v in assessment.values.items() if assessment.determined(name)}
        if assessment.determined("layer_factor"):
            # The profiles must agree with that factor, however vague the modulus behind it.
            known["transverse_modulus"] = assessment.values["transverse_modulus"]
        positions = self.along()
        along = profiles(positions, *(self._curves(v, winding, positions) for v in ({}, known)))
        if winding.layer_count == 1:
            return along
        published, fitted = (self.elastic(v, winding, winding.fullest) for v in ({}, known))
        by_layer = pd.DataFrame(
            {
                "quantity": "tension left in each layer, fully wound",
                "unit": "N",
                "position_m": fitted.centres,
                "published": published.tensions[-1],
                "fitted": fitted.tensions[-1],
                "layer": winding.layers.places(fitted.centres.size)[0] + 1,
            }
        )
        by_layer = by_layer[winding.fullest > 0].sort_values(["layer", "position_m"])
        return pd.concat([by_layer, along], ignore_index=True)

    def _curves(self, values: Values, winding: Winding, positions: Vector) -> Curves:
        loading = self.elastic(values, winding, winding.fullest)
        wall, factor = loading.wall(positions), values.get("stress_factor", 1.0)
        pressure = np.interp(positions, loading.columns, loading.pressure[-1], np.nan, np.nan)
        curves = {
            ("rope pressure, fully wound", "Pa"): pressure,
            ("inner hoop stress, fully wound", "Pa"): factor * wall.hoop_stress[0, -1],
            ("inner bending stress, fully wound", "Pa"): factor * wall.axial_stress[0, -1],
            ("greatest von Mises stress while winding", "Pa"): factor * wall.von_mises.max(axis=0),
        }
        if winding.layer_count > 1:
            return curves
        tension = pressure * self.shell.radius * self.pitch
        return {("tension left in the turns, fully wound", "N"): tension, **curves}
