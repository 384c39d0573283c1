"""A winding test: which turns lie on the drum at each row, and at what tension each was laid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.rigs.drums import LEAST_EFFECT, DrumRig
from ropedata.calibration.rigs.gauges import GaugedWall, read_gauges
from ropedata.calibration.rigs.method.experiment import Values, smooth
from ropedata.calibration.rigs.method.trial import (
    Trial,
    in_use,
    leave_out,
    stack,
    with_passes,
)
from ropedata.errors import FitError
from ropedata.models.drum import Drum, Loading, layer_capacity, wind
from ropedata.models.layers import MOST_TURNS, TRANSVERSE_MODULUS, Layers
from ropedata.site import Site

_INFLUENCE = 3.0
"""A gauge hardly feels a turn that is laid more than this many 1/β away."""
_MOST_LAYERS = 20
_SLACK = 0.05
"""Of the greatest tension of a run."""
_TENSION_SLIP = 0.2
"""Of the tension in the rows on each side."""


@dataclass(frozen=True, eq=False)
class Winding:
    """`laid` is the tension at which each turn (column) on the drum at each row was laid."""

    rows: pd.DataFrame
    laid: Matrix
    layers: Layers

    @property
    def layer_count(self) -> int:
        return self.layers.count(self.laid.shape[1])

    @property
    def fullest(self) -> Vector:
        """The turns' tensions at the row where the drum bears most."""
        laid: Vector = self.laid[self.laid.sum(axis=1).argmax()]
        return laid


class WindingRig(DrumRig):
    """A calibration from a drum that a rope is wound on."""

    def __init__(self, site: Site, subject: str) -> None:
        super().__init__(site, subject)
        self.pitch = self.need(self.drum.pitch, f"{self.key}.pitch")
        self.first_turn = self.need(self.drum.first_turn, f"{self.key}.first_turn")
        name = self.need(site.hoists[subject].rope_type, f"hoists.{subject}.rope_type")
        self.rope = rope = site.rope_types[name]
        area = self.need(rope.metallic_area, f"rope_types.{name}.metallic_area")
        self.rope_stiffness = area * self.need(rope.elastic_modulus, f"rope_types.{name}.modulus")
        self.turns_per_layer = self.drum.turns_per_layer or layer_capacity(
            self.width, self.pitch, self.first_turn
        )
        if self.drum.turns_per_layer and not self.drum.layer_height:
            self.need(rope.diameter, f"rope_types.{name}.diameter")

    def trip_turns(self) -> int:
        """The most on the drum in ordinary hoisting."""
        if self.drum.turns_per_layer:
            return self.need(self.drum.turns, f"{self.key}.turns")
        if (self.drum.turns or 0) > self.turns_per_layer:
            self.need(self.drum.turns_per_layer, f"{self.key}.turns_per_layer")
        return self.drum.turns or self.turns_per_layer

    def centre(self, turn: Vector) -> Vector:
        """Of a turn in the first layer."""
        return self.first_turn + self.pitch * (turn - 1)

    def model(self, values: Values, winding: Winding) -> tuple[Drum, Layers]:
        """The drum and the rope on it, with any of their parameters that `values` gives."""
        drum = self.drum.model(values.get("disc_factor", 1.0), values.get("ring_factor", 1.0))
        modulus = values.get("transverse_modulus", winding.layers.transverse_modulus)
        return drum, replace(winding.layers, transverse_modulus=modulus)

    def elastic(self, values: Values, winding: Winding, tensions: Matrix) -> Loading:
        """The whole drum, wound at `tensions` as `models.drum.wind` takes them."""
        drum, layers = self.model(values, winding)
        return wind(
            drum,
            tensions,
            pitch=self.pitch,
            first_turn=self.first_turn,
            rope_stiffness=self.rope_stiffness,
            layers=layers,
        )

    def wound(self, trials: Sequence[Trial]) -> Winding:
        rows = stack(trials, along="turns")
        rows = leave_out(rows, (rows["turns"] < 0) | (rows["tension"] < 0), "it is negative")
        rows = with_passes(self._within_capacity(_without_slips(rows)))
        used = in_use(rows)
        laid = np.zeros((len(rows), int(np.ceil(used["turns"].max()))))
        for _, run in used.groupby("run"):
            laid[run.index] = _lay(run, laid.shape[1])
        if not laid.any():
            raise FitError("no turn is wound under tension. Check the turns and the tension.")
        if laid.shape[1] <= self.turns_per_layer:
            return Winding(rows, laid, Layers.single(self.turns_per_layer))
        modulus = self.rope.transverse_modulus or TRANSVERSE_MODULUS
        return Winding(rows, laid, self.drum.layers(self.rope.diameter, modulus))

    def _within_capacity(self, rows: pd.DataFrame) -> pd.DataFrame:
        turns, per_layer = rows["turns"], self.turns_per_layer
        if self.drum.turns_per_layer is None:
            reason = f"one layer holds only {per_layer} turns, and the drum has no turns_per_layer"
            return leave_out(rows, turns > per_layer, reason)
        most = min(_MOST_LAYERS * per_layer, MOST_TURNS)
        rows = leave_out(rows, turns > most, f"its count is over {most}, which no such drum holds")
        # A slip at either end of a file has too few neighbours for `_without_slips` to see it.
        counts = np.unique(in_use(rows)["turns"])
        gaps = np.diff(counts)
        if gaps.size > 1 and gaps[-1] > max(per_layer, 2 * gaps[:-1].max()):
            return leave_out(rows, turns == counts[-1], "its turns are out of sequence")
        return rows

    def gauged(
        self,
        trials: Sequence[Trial],
        winding: Winding,
        kinds: Sequence[str],
        response: Callable[[Values, Vector], Matrix],
    ) -> GaugedWall:
        points = read_gauges(trials, winding.rows, kinds, self.notes)
        if winding.layer_count > 1:
            layer = np.ceil(points["x"] / self.turns_per_layer).clip(1, winding.layer_count)
            points = points.assign(layer=layer.astype(int))
        # A full signal is the nominal strain under the heaviest column of turns.
        pressure = self.elastic({}, winding, winding.fullest).pressure.max()
        heaviest = max(winding.laid.max(), pressure * self.shell.radius * self.pitch)
        nominal = heaviest / (self.shell.wall * self.pitch * self.shell.modulus)
        model_error = [self.model_error(points, layer) for layer in range(winding.layer_count)]
        # A greater error in each layer, as from a miscount, would pass for a soft rope.
        most = LEAST_EFFECT * winding.laid.max() / heaviest
        return GaugedWall(points, self.width, nominal, response, np.hstack(model_error), most)

    def model_error(self, points: pd.DataFrame, layer: int) -> Matrix:
        """It changes while a layer passes over a gauge, and stays once the layer is past."""
        turns, position = points[["x", "position"]].to_numpy(float).T
        in_layer = np.clip(turns - layer * self.turns_per_layer, 0, self.turns_per_layer)
        running = self.centre(self.turns_per_layer + 1 - in_layer if layer % 2 else in_layer)
        return smooth(self.shell.beta * (running - position), -_INFLUENCE, _INFLUENCE, 9)


def _without_slips(rows: pd.DataFrame) -> pd.DataFrame:
    """Leave out a lone wrong count or tension, which would spoil every later row of its pass."""
    columns = rows.groupby("sheet")[["turns", "tension"]]
    earlier, before, after, later = (columns.shift(by) for by in (2, 1, -1, -2))
    heading = np.sign(after["turns"] - before["turns"])
    steady = (heading * (before["turns"] - earlier["turns"]) > 0) & (
        heading * (later["turns"] - after["turns"]) > 0
    )
    astray = (rows[["turns", "tension"]] - (before + after) / 2).abs() - (after - before).abs()
    rows = leave_out(rows, steady & (astray["turns"] > 0), "its turns are out of sequence")
    wild = astray["tension"] > _TENSION_SLIP * (before["tension"] + after["tension"]) / 2
    return leave_out(rows, (heading.abs() > 0) & wild, "its tension is far from its neighbours'")


def _lay(run: pd.DataFrame, count: int) -> Matrix:
    """A turn keeps the tension at which it ran on, until it is unwound and laid again."""
    turn = np.arange(1, count + 1)
    # A slack row, as for the zeros, tells nothing of the tension at which turns were then laid.
    taut = run["tension"].where(run["tension"] > _SLACK * run["tension"].max())
    run = run.assign(tension=taut.bfill().ffill().fillna(0.0))
    turns, tension = run["turns"].to_numpy(float), run["tension"].to_numpy(float)
    # Turns already on the drum are taken to have run on at the tension at which they run off.
    first = run[run["pass"] == run["pass"].iloc[0]].sort_values("turns", kind="stable")
    before = np.interp(turn, first["turns"], first["tension"])
    ran_on, share = laying(turns, count)
    laid = np.where(ran_on < 0, before, np.interp(ran_on, np.arange(len(run)), tension))
    return np.asarray(share * laid)


def laying(turns: Vector, count: int) -> tuple[Matrix, Matrix]:
    """For each row and turn: the row at which that turn last ran on, and the share that is on.

    The row is a fraction between two samples, or -1 for a turn that was laid before the first.
    """
    turn, row = np.arange(1, count + 1), np.arange(len(turns))[:, np.newaxis]
    before, now = np.r_[turns[0], turns[:-1]][:, np.newaxis], turns[:, np.newaxis]
    with np.errstate(invalid="ignore", divide="ignore"):
        reached = row - 1 + np.minimum((turn - before) / (now - before), 1)
    ran_on = np.maximum.accumulate(np.where((now > before) & (turn > before), reached, -1.0))
    return ran_on, np.clip(now - turn + 1, 0, 1)
