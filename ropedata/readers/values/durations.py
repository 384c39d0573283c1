"""Elapsed times: as one is typed, and as a clock shows them that starts again each day.

`10:30` is hours and minutes, unless its header says otherwise. A gap longer than a clock's period
cannot be seen.
"""

import re
import unicodedata

import numpy as np

from ropedata.readers.document import Floats
from ropedata.readers.values.date_syntax import parse_clock
from ropedata.units import DAY
from ropedata.units.vocabulary import parse_unit

_HOUR = 3600.0
_SECONDS_IN = {"week": 7 * DAY, "day": DAY, "hour": _HOUR, "minute": 60.0, "second": 1.0}
# Units that mean a time only beside another term, as in "1j 2h 30m".
_SHORT = {"m": "minute", "w": "week", "j": "day", "д": "day", "м": "minute", "tag": "day"}
_SHORT |= dict.fromkeys(["jour", "día", "dia", "giorno", "dzień", "день"], "day")
_TERM = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d]+)\.?[, ]*")
_TERMS_THEN_CLOCK = re.compile(rf"(?P<terms>(?:{_TERM.pattern}){{1,5}})(?P<clock>\d+:[\d:.,]+)?")
# .NET writes 1.02:00:00, and others 1:02:00:00, 1-02:00:00 or 1 02:00.
_DAYS_THEN_CLOCK = re.compile(r"(\d{1,4})(?:[-+.:](?=\d\d:\d\d:)| )(\d\d?:[\d:.,]+)")
_ISO = re.compile(r"P(\d+D)?T(?=\d)([\d.,]+H)?([\d.,]+M)?([\d.,]+S)?")
_LONGEST = 60


def parse_duration(cell: object) -> float | None:
    """The seconds in an elapsed time.

    >>> [parse_duration(text) / 3600 for text in ("26:30", "1 day, 2:30:00", "1d 2h 30m")]
    [26.5, 26.5, 26.5]
    """
    seconds = parse_clock(cell)
    if seconds is not None or not isinstance(cell, str) or len(cell) > _LONGEST:
        return seconds
    text = " ".join(unicodedata.normalize("NFKC", cell).split())
    if match := _DAYS_THEN_CLOCK.fullmatch(text):
        text = f"{match[1]} d {match[2]}"
    elif match := _ISO.fullmatch(text):
        text = " ".join(filter(None, match.groups())).replace("M", "min")
    if (match := _TERMS_THEN_CLOCK.fullmatch(text)) is None:
        return None
    typed = _TERM.findall(match["terms"])
    short = _SHORT if len(typed) > 1 or match["clock"] else {}
    terms = [(number, seconds_in(short.get(word.casefold(), word))) for number, word in typed]
    sizes = [size for _, size in terms if size]
    clock = parse_clock(match["clock"]) if match["clock"] else 0.0
    if clock is None or len(sizes) < len(terms) or sizes != sorted(set(sizes), reverse=True):
        return None
    numbers = (float(number.replace(",", ".")) for number, _ in terms)
    return clock + sum(number * size for number, size in zip(numbers, sizes, strict=True))


def seconds_in(word: str) -> float | None:
    """The seconds in a unit of time from a second to a week."""
    unit = parse_unit(word)
    name = unit.powers[0][0] if unit and [power for _, power in unit.powers] == [1] else ""
    return _SECONDS_IN.get(name)


def unwrap_clock(seconds: Floats) -> tuple[Floats, float | None]:
    """Times counted on across the restarts of a clock, and its period if it did restart.

    A step against the order of the rows is a restart if it then becomes an ordinary interval.
    """
    known = ~np.isnan(seconds)
    steps = np.diff(seconds[known])
    if not len(steps) or (latest := seconds[known].max()) > DAY:
        return seconds, None
    period = next(period for period in (_HOUR, DAY / 2, DAY) if latest <= period)
    if DAY / 2 < latest < DAY / 2 + _HOUR and seconds[known].min() >= _HOUR:
        period = DAY / 2  # a twelve-hour clock goes from 12:59 to 1:00
    direction = -1 if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0) else 1
    steps = steps * direction
    restarts = (steps < 0) & (steps + period <= 2 * steps.max())
    if not restarts.any():
        return seconds, None
    periods = np.concatenate([[0], np.cumsum(restarts)]) * direction
    unwrapped = seconds.copy()
    unwrapped[known] += (periods - periods.min()) * period
    return unwrapped, period
