"""Reduces a running log as it is read, so that memory holds one period of it at most."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from operator import itemgetter

import numpy as np
from scipy.ndimage import median_filter

from ropedata.arrays import Flags
from ropedata.measurements.batch import TIME, Batch
from ropedata.measurements.columns.roles import GAUGE
from ropedata.measurements.running.cycles import Rainflow
from ropedata.measurements.running.excerpts import after_outages, excerpts
from ropedata.measurements.running.jumps import Stitcher
from ropedata.measurements.running.periods import Periods
from ropedata.measurements.running.piece import Piece
from ropedata.measurements.steps.bridges import LARGEST_STRAIN
from ropedata.readers.document import Table
from ropedata.readers.notes import Notes
from ropedata.site import Source
from ropedata.units import DAY

_DRIVES = ("turns", "depth", "tension")
_INTERVAL = 250_000
"""Microseconds. Faster samples are averaged for the fit, and counted as they are."""
_CALM = 0.03
"""Of the drive's range so far. Over a longer step a gauge's own signal may jump."""


def drive_of(samples: Batch) -> str:
    """The role that a trip moves: a drum's turns or depth, or a pulley's tension."""
    known = (name for name in _DRIVES if not np.isnan(samples.values.get(name, np.nan)).all())
    return next(known, _DRIVES[-1])


@dataclass
class RunningLog:
    """Takes batches in strain and UTC. `zone` is the site's."""

    source: Source
    zone: str
    table: Table
    notes: Notes
    _stitchers: dict[str, Stitcher] = field(default_factory=lambda: defaultdict(Stitcher))
    _jumps: Counter[str] = field(default_factory=Counter)
    _first_jump: int | None = None
    _extremes: tuple[float, float] = (np.inf, -np.inf)
    _last: Batch | None = None

    def reduce(self, batches: Iterable[Batch]) -> Batch:
        parts = groupby(self._by_period(filter(len, batches)), itemgetter(0))
        pieces = [self._piece(batch for _, batch in own) for _, own in parts]
        if self._jumps:
            gauges = ", ".join(name.removeprefix(GAUGE) for name in self._jumps)
            self.notes.add(
                f"{self.table.where}, {self.table.row_word} {self._first_jump}: {gauges} jumped "
                f"while the load did not ({self._jumps.total()} in all). That was taken for a "
                "reset of the zero or a spike, and not for strain."
            )
        return Batch.join(pieces) if pieces else Batch(np.empty(0, np.int64), {})

    def _by_period(self, batches: Iterable[Batch]) -> Iterator[tuple[tuple[int, int], Batch]]:
        """A piece also ends at midnight, so that a run as of any day can leave out the later."""
        clocks = Periods(self.source.period or DAY, self.zone), Periods(DAY, self.zone)
        for batch in batches:
            periods, days = (each.numbers(batch[TIME]) for each in clocks)
            edges = 1 + np.flatnonzero(np.diff(periods) | np.diff(days))
            for first, end in pairwise([0, *edges, len(batch)]):
                yield (periods[first], days[first]), batch.take(slice(first, end))

    def _piece(self, batches: Iterable[Batch]) -> Batch:
        walls = [GAUGE + name for name, gauge in self.source.gauges.items() if gauge.turn is None]
        counts, slow = {name: Rainflow() for name in walls}, []
        for batch in batches:
            outages, calm = self._continuity(batch)
            for name in filter(batch.values.__contains__, walls):
                strains = np.where(np.abs(batch[name]) > LARGEST_STRAIN, np.nan, batch[name])
                strains, jumps = self._stitchers[name].stitch(strains, calm)
                if len(jumps):
                    self._jumps[name] += len(jumps)
                    row = int(batch.rows[jumps[0]])
                    self._first_jump = min(self._first_jump or row, row)
                batch = batch.updated({name: strains})
                for number, stretch in enumerate(np.split(strains, np.flatnonzero(outages))):
                    if number:
                        counts[name].end()
                    counts[name].add(stretch)
            slow.append(_averaged(batch))
        samples = _in_order(slow)
        spectra = {name: each.spectrum() for name, each in counts.items()}
        ranges = np.unique(np.concatenate([[], *(own for own, _ in spectra.values())]))
        tallies = {
            name: np.bincount(np.searchsorted(ranges, own), count, len(ranges)).astype(float)
            for name, (own, count) in spectra.items()
        }
        residues = {name: each.residue for name, each in counts.items()}
        start, end = samples[TIME][[0, -1]]
        return Piece(start, end, _excerpted(samples), ranges, tallies, residues).rows(
            int(samples.rows[0])
        )

    def _continuity(self, batch: Batch) -> tuple[Flags, Flags]:
        """The samples that follow an outage, and those at which the load has hardly moved."""
        name, last = drive_of(batch), self._last or batch.take(slice(1))
        self._last = batch.take(np.array([len(batch) - 1]))
        drive = np.concatenate([last[name], batch[name]])
        low, high = self._extremes
        low, high = self._extremes = min(low, np.nanmin(drive)), max(high, np.nanmax(drive))
        outages = after_outages(np.concatenate([last[TIME], batch[TIME]]))[1:]
        return outages, ~outages & (np.abs(np.diff(drive)) <= _CALM * (high - low))


def merged(pieces: Sequence[Piece]) -> Batch:
    """The excerpts of one period, which may be from several files or several loggers."""
    if len(pieces) == 1:
        return pieces[0].samples
    return _excerpted(_in_order([piece.samples for piece in pieces]))


def _in_order(batches: Sequence[Batch]) -> Batch:
    joined = Batch.join(batches)
    if (np.diff(joined[TIME]) < np.timedelta64(0)).any():
        joined = joined.take(np.argsort(joined[TIME], kind="stable"))
    return _averaged(joined)


def _averaged(batch: Batch) -> Batch:
    ticks = batch[TIME].astype("datetime64[us]").astype(np.int64)
    starts = np.flatnonzero(np.diff(ticks // _INTERVAL, prepend=-1))
    within = np.add.reduceat(ticks % _INTERVAL, starts) // np.diff(starts, append=len(batch))
    means = {TIME: (ticks[starts] // _INTERVAL * _INTERVAL + within).astype("datetime64[us]")}
    for name, values in batch.values.items():
        if name in _DRIVES or name.startswith(GAUGE):
            known = ~np.isnan(values)
            with np.errstate(invalid="ignore"):
                sums = np.add.reduceat(np.where(known, values, 0.0), starts)
                means[name] = sums / np.add.reduceat(known.astype(float), starts)
    return Batch(batch.rows[starts], means)


def _excerpted(samples: Batch) -> Batch:
    name = drive_of(samples)
    samples = samples.take(~np.isnan(samples[name]))
    if name != "tension":
        # A running median leaves a moving drum's place as it is, but for a lone wrong value.
        samples = samples.updated({name: median_filter(samples[name], 3, mode="nearest")})
    return samples.take(excerpts(samples[name]))
