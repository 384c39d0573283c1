"""Time zones as a cell or a header states them: an offset, or an abbreviation such as BST."""

import re
from collections import defaultdict
from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from ropedata.readers.headers import UTC_UNIT, Header, zone_abbreviation

# Hours ahead of UTC. The tz database lacks these, or has a far rarer second meaning (PST).
_OTHERS = {"MEZ": 1, "MESZ": 2, "МСК": 3, "PST": -8, "CDT": -5, "BRT": -3, "ART": -3, "PET": -5}
_OTHERS |= {"CLT": -4, "CLST": -3, "COT": -5, "SGT": 8, "TRT": 3, "UT": 0}
_UTC_OFFSET = re.compile(r"(?:UTC|GMT) ?([-+−]) ?(\d\d?):?([0-5]\d)?", re.IGNORECASE)
_UTC = "(?i:utc|gmt|zulu)"
_UTC_WORD = re.compile(rf"(?:(?<![^\W\d_])|(?<=[a-z])(?=[A-Z])){_UTC}(?![a-z])")
_YEARS = 2015, 2025


def offsets_named(abbreviation: str, timezone: str | None) -> frozenset[int]:
    """The seconds ahead of UTC that an abbreviation may mean. The file's own zone comes first.

    >>> offsets_named("BST", None), offsets_named("CST", "Asia/Shanghai")
    (frozenset({3600}), frozenset({28800}))
    """
    if timezone and abbreviation in (own := _abbreviations(timezone)):
        return frozenset([own[abbreviation]])
    if abbreviation in _OTHERS:
        return frozenset([_OTHERS[abbreviation] * 3600])
    return frozenset(_every_abbreviation().get(abbreviation, ()))


def stated_offset(header: Header, timezone: str | None) -> int | None:
    """The seconds ahead of UTC, if a header such as "Time (UTC+2)" or "DateTimeUTC" says."""
    if header.unit == UTC_UNIT:  # The format has stored it so, whatever its name says.
        return 0
    text = f"{header.text} {header.unit}"
    if zone := _UTC_OFFSET.search(text):
        ahead = int(zone[2]) * 3600 + int(zone[3] or 0) * 60
        return ahead if zone[1] == "+" else -ahead
    if _UTC_WORD.search(text) or (header.names_time and re.search(_UTC, header.name)):
        return 0
    if abbreviation := zone_abbreviation(header.text) or zone_abbreviation(f"({header.unit})"):
        offsets = offsets_named(abbreviation, timezone)
        return next(iter(offsets)) if len(offsets) == 1 else None
    return None


@cache
def _abbreviations(timezone: str) -> dict[str, int]:
    zone = ZoneInfo(timezone)
    times = [datetime(year, month, 1, tzinfo=zone) for year in _YEARS for month in (1, 7)]
    return {
        time.tzname() or "": int(offset.total_seconds())
        for time in times
        if (offset := time.utcoffset()) is not None
    }


@cache
def _every_abbreviation() -> dict[str, set[int]]:
    meanings = defaultdict(set)
    for timezone in available_timezones():
        for abbreviation, offset in _abbreviations(timezone).items():
            meanings[abbreviation].add(offset)
    return dict(meanings)
