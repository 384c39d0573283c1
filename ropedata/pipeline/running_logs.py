"""A hoist's running log in the archive, read a few periods at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np

from ropedata.logbook import naive
from ropedata.mapping import Mapper
from ropedata.measurements.running.periods import Periods
from ropedata.measurements.running.piece import Piece, pieces_in
from ropedata.pipeline.ingest import Input
from ropedata.service.monitor import PeriodLog, Studied
from ropedata.service.trends import Timeline
from ropedata.site import Site

_ROWS_AT_ONCE = 50_000


class ArchivedLog:
    """The pieces of some `inputs` that began before `end`. `keeper` maps the work on them."""

    def __init__(
        self, site: Site, inputs: Sequence[Input], end: np.datetime64, keeper: Mapper
    ) -> None:
        self._site, self._inputs, self._end, self._keeper = site, inputs, end, keeper
        self._periods = Periods(site.sources[inputs[0].source].period or 0, site.timezone)
        self._pieces = lru_cache(maxsize=2)(self._read)
        self._holders: dict[int, list[int]] = defaultdict(list)
        last: dict[int, np.datetime64] = {}
        for index, number, time in self._spans():
            self._holders[number].append(index)
            last[number] = max(time, last.get(number, time))
        numbers = sorted(last)
        self.timeline = Timeline(
            self._periods, np.array(numbers, np.intp), np.array([last[n] for n in numbers])
        )

    def files(self, place: int) -> str:
        holders = self._holders[int(self.timeline.numbers[place])]
        return self._inputs[holders[0]].file + " and others" * (len({*holders}) > 1)

    def study(
        self,
        work: Callable[[PeriodLog], Studied],
        left_out: Mapping[int, tuple[str, ...]],
        is_shown: bool = False,
    ) -> list[Studied]:
        done, waiting, rows = list[Studied](), list[PeriodLog](), 0
        for count, (place, names) in enumerate(left_out.items(), 1):
            pieces, gauges = self._period(int(self.timeline.numbers[place]))
            waiting.append(PeriodLog(pieces, (*(g for g in gauges if g not in names),), is_shown))
            rows += sum(len(piece.samples) for piece in pieces)
            if rows > _ROWS_AT_ONCE or count == len(left_out):
                done += self._keeper("fit periods", work, waiting)
                waiting, rows = [], 0
        return done

    def _spans(self) -> Iterator[tuple[int, int, np.datetime64]]:
        """Each input's periods, with the last time in each. Most files need not be opened."""
        for index, each in enumerate(self._inputs):
            assert each.entry and each.entry.segment.first and each.entry.segment.last
            ends = np.array([naive(each.entry.segment.first), naive(each.entry.segment.last)])
            first, last = self._periods.numbers(ends).tolist()
            if first == last and ends[1] < self._end and each.entry.key("period"):
                yield index, first, ends[1]
            elif ends[0] < self._end:
                for number, pieces in self._pieces(index).items():
                    yield index, number, max(piece.end for piece in pieces)

    def _read(self, index: int) -> dict[int, list[Piece]]:
        entry = self._inputs[index].entry
        assert entry
        pieces, by_period = (
            [p for p in pieces_in(entry.table) if p.start < self._end],
            dict[int, list[Piece]](),
        )
        starts = np.array([piece.start for piece in pieces], "datetime64[us]")
        for number, piece in zip(self._periods.numbers(starts).tolist(), pieces, strict=True):
            by_period.setdefault(number, []).append(piece)
        return by_period

    def _period(self, number: int) -> tuple[tuple[Piece, ...], list[str]]:
        """A piece that lies within another of its source is a copy, and counts once."""
        found = [
            (self._inputs[index].source, piece)
            for index in self._holders[number]
            for piece in self._pieces(index)[number]
        ]
        found.sort(key=lambda each: (each[1].start, each[1].start - each[1].end))
        pieces, reached = [], dict[int, np.datetime64]()
        for source, piece in found:
            if source not in reached or piece.end > reached[source]:
                pieces.append(piece)
                reached[source] = piece.end
        gauges = {gauge for source in reached for gauge in self._site.sources[source].gauges}
        return (*pieces,), sorted(gauges)
