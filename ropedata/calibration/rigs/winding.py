"""A winding test: which turns lie on the drum at each row, and at what tension each was laid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ropedata.calibration.core import Matrix, Vector
from ropedata.calibration.rigs.drums import DrumRig
from ropedata.calibration.rigs.experiment import Values, smooth
from ropedata.calibration.rigs.gauges import GaugedWall, read_gauges, strains
from ropedata.calibration.rigs.trial import (
    Trial,
    in_use,
    leave_out,
    stack,
    with_passes,
)
from ropedata.errors import FitError
from ropedata.models.drum import Loading, wind
from ropedata.site import Site

_FELT = 3.0
"""A gauge hardly feels a turn that is laid more than this many 1/β away."""
_SLACK = 0.05
"""Of the greatest tension of a run."""
_TENSION_SLIP = 0.2
"""Of the tension in the rows on each side."""


@dataclass(frozen=True, eq=False)
class Winding:
    """`laid` is the tension at which each turn (column) on the drum at each row was laid."""

    rows: pd.DataFrame
    laid: Matrix

    @property
    def fullest(self) -> Vector:
        """The turns' tensions at the row where the drum bears most."""
        laid: Vector = self.laid[self.laid.sum(axis=1).argmax()]
        return laid


class WindingRig(DrumRig):
    """A calibration from a drum that is wound in one layer."""

    def __init__(self, site: Site, subject: str) -> None:
        super().__init__(site, subject)
        self.pitch = self.need(self.drum.pitch, f"{self.key}.pitch")
        self.first_turn = self.need(self.drum.first_turn, f"{self.key}.first_turn")
        name = self.need(site.hoists[subject].rope_type, f"hoists.{subject}.rope_type")
        rope = site.rope_types[name]
        area = self.need(rope.metallic_area, f"rope_types.{name}.metallic_area")
        self.rope_stiffness = area * self.need(rope.elastic_modulus, f"rope_types.{name}.modulus")

    def centre(self, turn: Vector) -> Vector:
        return self.first_turn + self.pitch * (turn - 1)

    def elastic(self, values: Values, tensions: Vector) -> Loading:
        """Every stage of winding the whole drum, with any of its factors that `values` gives."""
        return wind(
            self.drum.model(values.get("disc_factor", 1.0), values.get("ring_factor", 1.0)),
            tensions,
            pitch=self.pitch,
            first_turn=self.first_turn,
            rope_stiffness=self.rope_stiffness,
        )

    def wound(self, trials: Sequence[Trial]) -> Winding:
        rows = stack(trials, along="turns")
        capacity = int((self.width - self.first_turn) / self.pitch + 1e-9) + 1
        rows = leave_out(rows, (rows["turns"] < 0) | (rows["tension"] < 0), "it is negative")
        rows = leave_out(rows, rows["turns"] > capacity, f"one layer holds only {capacity} turns")
        rows = with_passes(_without_slips(rows))
        used = in_use(rows)
        laid = np.zeros((len(rows), int(np.ceil(used["turns"].max()))))
        for _, run in used.groupby("run"):
            laid[run.index] = _lay(run, laid.shape[1])
        if not laid.any():
            raise FitError("no turn is wound under tension. Check the turns and the tension.")
        return Winding(rows, laid)

    def gauged(
        self,
        trials: Sequence[Trial],
        winding: Winding,
        kinds: Sequence[str],
        response: Callable[[Values, Vector], Matrix],
    ) -> GaugedWall:
        points = read_gauges(trials, winding.rows, kinds, self.notes)
        nominal = winding.laid.max() / (self.shell.wall * self.pitch * self.shell.modulus)
        # The model's error changes while the rope passes over a gauge, and stays once it is past.
        passed = self.centre(points["x"].to_numpy(float)) - points["position"].to_numpy(float)
        model_error = smooth(self.shell.beta * passed, -_FELT, _FELT, 9)
        return GaugedWall(points, self.width, nominal, response, model_error)


def strains_by_turn(loading: Loading, laid: Matrix, positions: Vector) -> Matrix:
    """`strains` at each row of `laid`, from the stages of a winding at unit tension.

    What the laying of one turn does is in proportion to its own tension alone.
    """
    return laid @ np.diff(strains(loading.wall(positions)), axis=1)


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
    current = np.interp(turn, first["turns"], first["tension"])
    laid = np.empty((len(run), count))
    for row, now in enumerate(turns):
        if row and now > turns[row - 1]:
            step = slice(row - 1, row + 1)
            fresh = turn > turns[row - 1]
            current[fresh] = np.interp(turn[fresh], turns[step], tension[step])
        laid[row] = current * np.clip(now - turn + 1, 0, 1)
    return laid
