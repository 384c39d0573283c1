"""Dates an anomaly by the first reading at which the record, as it then stood, showed it."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache

from ropedata.calibration.creep.family import Member, refit
from ropedata.calibration.creep.series import Anomalies

_WAVERING = 5
"""Evidence that is barely enough comes and goes, so this many earlier readings are tried too."""


class Replay:
    """The priors are today's, so evidence that was barely enough may be dated weeks later."""

    def __init__(self, member: Member) -> None:
        self._member = member
        self._found_by = cache(self._search)

    def first_showing(self, shows: Callable[[Anomalies], bool], earliest: int) -> int:
        """The place of that reading in the series. The whole series is known to show it."""
        last = len(self._member.series) - 1
        earliest = min(earliest, last)

        def shown(reading: int) -> bool:
            return shows(self._found_by(reading))

        if earliest == last or shown(earliest):
            return earliest
        first = bisect_left(range(last), True, lo=earliest + 1, key=shown)
        reading = first - 1
        while reading > max(earliest, first - 1 - _WAVERING):
            first, reading = reading if shown(reading) else first, reading - 1
        return first

    def _search(self, last: int) -> Anomalies:
        then = refit(Member(self._member.series.before(last + 1), self._member.priors))
        return then.fits[0].model.anomalies if then.fits else Anomalies()
