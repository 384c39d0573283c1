"""What the calibration of any running log reports: trends, gaps, and departures from a level."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from ropedata.arrays import Flags, Indices, Times
from ropedata.calibration.results import Check, Estimate, Outcome, SubjectKind
from ropedata.measurements.running.periods import Periods

NO_LOG = "nothing was logged, or its file could not be read."
IDLE = "no hoisting was logged."
_LONG_GAP = 100
"""Periods. A longer gap, as from a wrong clock, is one row."""
_BLIND = 3
"""Periods running whose logs cannot be fitted, after which somebody must look."""


@dataclass(frozen=True)
class Departure:
    """Grounds for an alarm. `topic` is what moved, which stood at its new level from `onset`.

    `raised` is the time of the last reading of the period that made it sure.
    """

    subject: str
    subject_kind: SubjectKind
    alarm: str
    topic: str
    since: np.datetime64
    onset: np.datetime64
    raised: np.datetime64
    message: str


@dataclass(frozen=True, eq=False)
class Monitored:
    """The frames are rows of the tables `trends` and `cycles`."""

    outcomes: list[Outcome] = field(default_factory=list)
    trends: list[pd.DataFrame] = field(default_factory=list)
    cycles: list[pd.DataFrame] = field(default_factory=list)
    departures: list[Departure] = field(default_factory=list)

    def __add__(self, other: "Monitored") -> "Monitored":
        return Monitored(**{name: own + vars(other)[name] for name, own in vars(self).items()})


@dataclass(frozen=True, eq=False)
class Timeline:
    """The `numbers` of the periods that have a log, ascending, and the `last` reading of each."""

    periods: Periods
    numbers: Indices
    last: Times

    @property
    def starts(self) -> Times:
        return self.periods.starts(self.numbers)

    def day(self, place: int) -> str:
        start = pd.Timestamp(self.periods.starts(self.numbers[[place]])[0], tz="UTC")
        return f"{start.tz_convert(self.periods.zone):%Y-%m-%d}"

    def trends(
        self, of: Outcome, found: Mapping[str, Sequence[Estimate]], reasons: Sequence[str]
    ) -> pd.DataFrame:
        """For each logged period, `found` has each parameter's row, and `reasons` any fault."""
        spans = [(n, n + 1, place) for place, n in enumerate(self.numbers.tolist())]
        firsts, ends, places = np.array(sorted([*spans, *self._gaps()])).T
        known = {"start": self.periods.starts(firsts), "end": self.periods.starts(ends)}
        names = {key: getattr(of, key) for key in ("subject", "subject_kind", "calibration")}
        frames = []
        for parameter, estimates in found.items():
            rows = [[*estimates, Estimate(parameter)][place] for place in places.tolist()]
            values = {key: [getattr(row, key) for row in rows] for key in _SHOWN}
            reason = np.array([*reasons, NO_LOG], dtype=object)[places]
            frames.append(
                pd.DataFrame(names | {"parameter": parameter, **known, **values, "reason": reason})
            )
        return pd.concat(frames)

    def checks(self, reasons: Sequence[str], lone: Flags) -> Iterator[Check]:
        """One for each cause of gaps. It is serious if the newest logs of work cannot be fitted."""
        unlogged = [*self._gaps()]
        if unlogged:
            count = sum(end - first for first, end, _ in unlogged)
            after = self.day(int(np.searchsorted(self.numbers, unlogged[-1][0])))
            message = f"There are gaps in the trend ({count}, the last before {after}): {NO_LOG}"
            yield Check("gaps", False, message, count, 0)
        at_work = [reason for reason in reasons if reason != IDLE]
        for reason in filter(None, dict.fromkeys(reasons)):
            places = [place for place, each in enumerate(reasons) if each == reason]
            is_blind = all(at_work[-_BLIND:]) and [reason] == (at_work or reasons)[-1:]
            lead = "Nothing is being watched" if is_blind else "There are gaps in the trend"
            message = f"{lead} ({len(places)}, the last on {self.day(places[-1])}): {reason}"
            yield Check("gaps", False, message, len(places), 0, serious=is_blind)
        if lone.any():
            message = (
                f"Periods that were unlike both their neighbours ({lone.sum()}, the last on "
                f"{self.day(int(np.flatnonzero(lone)[-1]))}) are shown, but raise no alarm."
            )
            yield Check("lone-periods", False, message, int(lone.sum()), 0)

    def _gaps(self) -> Iterator[tuple[int, int, int]]:
        for before, after in pairwise(self.numbers.tolist()):
            if after - before > _LONG_GAP:
                yield before + 1, after, -1
            else:
                yield from ((n, n + 1, -1) for n in range(before + 1, after))


_SHOWN = ("value", "lower", "upper", "status")
