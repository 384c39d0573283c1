"""One date or time of day as it is typed."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import lru_cache

from ropedata.readers.headers import ZONE_ABBREVIATION
from ropedata.readers.values.languages import is_beside_date, months_named, words_in

_ROMAN_MONTHS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_CLOCK = (
    r"(?P<hour>\d{1,5})(?-i:[:h])(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+|:\d{3,})?))?"
    r"(?:\s*(?:(?P<half>[ap])\.?\s?m\.?|uhr))?"
)
_TIME_OF_DAY = re.compile(_CLOCK, re.IGNORECASE)
_ZONE = (
    r"(?P<zone>(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?)?)"
    rf"(?: ?\(?(?P<abbreviation>(?-i:{ZONE_ABBREVIATION}))\)?)?"
)
# The time may stand after the date, before it, or before its year.
_WITH_TIME = re.compile(
    rf"(?:(?P<before>.+?)(?:,?\s+|(?<=\d)[T_-]))?{_CLOCK}\s*{_ZONE}(?:,?\s+(?P<after>.+))?",
    re.IGNORECASE,
)
_DOTTED_TIME = re.compile(r"(.*\d[-./]\d\d?[-./]\d{2,4},? )(\d\d?)\.(\d\d)(?:\.(\d\d))?()")
_COMPACT_TIME = re.compile(r"([\d-]{8,10}[T_ ])(\d\d)(\d\d)(\d\d)?(\D.*|)")
_IN_CHARACTERS = re.compile(r"(\d{4})\s?[年년]\s?(\d\d?)\s?[月월]\s?(\d\d?)\s?[日일]")
_IN_FIGURES = re.compile(r"(\d{1,4})([-./])\s?(\d{1,2})\2\s?(\d{1,4})|(\d{4})(\d\d)(\d\d)")
_WITH_ROMAN_MONTH = re.compile(
    rf"(\d\d?)[-./ ] ?({'|'.join(_ROMAN_MONTHS)})[-./ ] ?(\d{{4}}|\d\d)", re.IGNORECASE
)
_AMONG_WORDS = re.compile(r"(?P<before>\D*)(?P<figures>\d(?:.*\d)?)(?P<after>\D*)")
_SIGNS_IN_DATES = re.compile(r"[^\x00-\x7f]|[-\w\s.,/'()]")
_MOST_WORDS = 6
_LONGEST = 60
YEARS = range(1900, 2200)


@dataclass(frozen=True)
class Day:
    """What a date means with the day first, and with the month first. None if impossible.

    Dates written with points are `dotted`: no country puts the month first in those.
    One with a short year, as in 25-03-01, could also have the `year_first`.
    A `month_name` was read in its likeliest language, which the rest of its column may overrule.
    """

    day_first: date | None
    month_first: date | None
    dotted: bool = False
    year_first: date | None = None
    month_name: str = ""


@dataclass(frozen=True)
class Stamp:
    """A date, the seconds since its midnight, and its zone as seconds ahead of UTC or by name."""

    day: Day
    seconds: float | None = None
    offset: int | None = None
    abbreviation: str | None = None


def parse_stamp(text: str) -> Stamp | None:
    """
    >>> parse_stamp("31 Jan 2024 9:30 PM").seconds
    77400.0
    """
    if len(text) > _LONGEST:
        return None
    text = text.strip() if text.isascii() else unicodedata.normalize("NFKC", text).strip()
    if compact := _COMPACT_TIME.fullmatch(text) or _DOTTED_TIME.fullmatch(text):
        text = f"{compact[1]}{':'.join(filter(None, compact.group(2, 3, 4)))}{compact[5]}"
    match = _WITH_TIME.fullmatch(text) if ":" in text or "h" in text else None
    if match is None:
        return Stamp(day) if (day := parse_day(text)) else None
    day = parse_day(" ".join(filter(None, match.group("before", "after"))))
    seconds = _seconds(match)
    if day is None or seconds is None or seconds > 86_400:
        return None
    ahead = int(match["hours"] or 0) * 3600 + int(match["minutes"] or 0) * 60
    offset = (-ahead if match["sign"] == "-" else ahead) if match["zone"] else None
    return Stamp(day, seconds, offset, match["abbreviation"] if offset is None else None)


def parse_clock(cell: object) -> float | None:
    """The seconds in a time of day, or in an elapsed time such as 36:15:00."""
    if isinstance(cell, time):
        return cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    match = _TIME_OF_DAY.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return _seconds(match) if match else None


@lru_cache(maxsize=16_384)
def parse_day(text: str) -> Day | None:
    """A date without a time. A weekday, and words such as "de" or "г.", may stand beside it."""
    text = _IN_CHARACTERS.sub(r"\1-\2-\3", text)
    match = _AMONG_WORDS.fullmatch(text)
    if match is None or _SIGNS_IN_DATES.sub("", text) or match["before"][-1:] in ("-", "."):
        return None
    day = _in_figures(match["figures"])
    if day is None:
        return _with_month_name(text)
    return (
        day if all(map(is_beside_date, words_in(f"{match['before']} {match['after']}"))) else None
    )


def full_year(year: int) -> int:
    """A year of two figures lies between 1970 and 2069."""
    return year + 1900 * (year < 100) + 100 * (year < 70)


def _in_figures(text: str) -> Day | None:
    if match := _IN_FIGURES.fullmatch(text):
        first, second, third = filter(None, match.group(1, 3, 4, 5, 6, 7))
        if len(first) == 4:
            return _plain(_date(first, int(second), third))
        readings = _date(third, int(second), first), _date(third, int(first), second)
        year_first = _date(first, int(second), third) if len(third) == 2 else None
        return Day(*readings, match[2] == ".", year_first) if any(readings) else None
    if match := _WITH_ROMAN_MONTH.fullmatch(text):
        return _plain(_date(match[3], _ROMAN_MONTHS.index(match[2].upper()) + 1, match[1]))
    return None


def _with_month_name(text: str) -> Day | None:
    """Two numbers and a month's name, in any order. Of two short numbers the day is the first."""
    numbers = re.findall(r"\d+", text)
    if len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    words = words_in(text)
    if len(day) > 2 or not _date(year, 1, day) or len(words) > _MOST_WORDS:
        return None
    # "mar" may be March or a Tuesday, so each word is tried as the month.
    for position, word in enumerate(words):
        months = months_named(word) if len(word) > 1 else []
        if months and all(map(is_beside_date, words[:position] + words[position + 1 :])):
            found = next(filter(None, (_date(year, month, day) for month in months)), None)
            return Day(found, found, month_name=word) if found else None
    return None


def _plain(day: date | None) -> Day | None:
    return Day(day, day) if day else None


def _date(year: str, month: int, day: str) -> date | None:
    number = full_year(int(year)) if len(year) == 2 else int(year)
    try:
        return date(number, month, int(day)) if number in YEARS else None
    except ValueError:
        return None


def _seconds(clock: re.Match[str]) -> float | None:
    hour = int(clock["hour"])
    if clock["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if clock["half"] in "pP" else 0)
    second = float(re.sub("[,:]", ".", clock["second"] or "0"))
    return hour * 3600 + int(clock["minute"]) * 60 + second
