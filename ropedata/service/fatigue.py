"""Each gauge's rainflow count for a period, and Miner's sum."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from ropedata.arrays import Matrix, Times
from ropedata.calibration.results import Check
from ropedata.measurements.columns.roles import GAUGE
from ropedata.measurements.running.cycles import Rainflow
from ropedata.measurements.running.piece import Piece
from ropedata.models.fatigue import damage
from ropedata.site import Gauge

_BINS = 64
_JOINED = np.timedelta64(10, "s")
"""Files that follow each other so closely are one signal."""


def spectra(pieces: Sequence[Piece], gauges: Sequence[str]) -> Matrix:
    """Rows of a gauge's number, the upper edge of a bin of ranges, and its count."""
    rows = [np.empty((0, 3))]
    for number, name in enumerate(GAUGE + gauge for gauge in gauges):
        count, end = Rainflow(), pieces[0].start
        for piece in (each for each in pieces if name in each.counts):
            if piece.start - end > _JOINED:
                count.end()
            counted = piece.counts[name] > 0
            count.merge(piece.ranges[counted], piece.counts[name][counted])
            count.add(piece.residues[name])
            end = piece.end
        count.end()
        ranges, counts = count.spectrum()
        if len(ranges):
            totals = np.bincount(np.ceil(_BINS * (ranges / ranges[-1])).astype(int), counts)
            bins = np.flatnonzero(totals)
            edges = ranges[-1] * bins / _BINS
            rows.append(np.column_stack([np.full(len(bins), number), edges, totals[bins]]))
    return np.vstack(rows)


def tabulate_cycles(
    hoist: str, gauges: Mapping[str, Gauge], modulus: float, starts: Times, found: Sequence[Matrix]
) -> pd.DataFrame:
    """The rows of `cycles`. The stress is taken as the modulus times the gauge's strain."""
    numbers, ranges, counts = np.vstack(found).T
    damages = np.full(len(ranges), np.nan)
    for number, gauge in enumerate(gauges.values()):
        if gauge.detail_category:
            own = numbers == number
            damages[own] = counts[own] * damage(modulus * ranges[own], gauge.detail_category)
    return pd.DataFrame(
        {
            "hoist": hoist,
            "gauge": np.array([*gauges], dtype=object)[numbers.astype(int)],
            "start": np.repeat(starts, [len(each) for each in found]),
            "strain_range": ranges,
            "count": counts,
            "damage": damages,
        }
    )


def miners_sums(cycles: pd.DataFrame, hours: float, faulty: Sequence[str]) -> Iterator[Check]:
    for gauge, total in cycles.dropna().groupby("gauge", sort=False)["damage"].sum().items():
        message = (
            f"Miner's sum at gauge {gauge} is {total:.3g} for the {hours:,.1f} hours that were "
            "logged, on EN 1993-1-9's curve. It leaves out all other hoisting."
        ) + " The gauge is faulty, so the true sum may be greater." * (gauge in faulty)
        yield Check(f"fatigue:{gauge}", bool(total < 1), message, total, 1.0)
