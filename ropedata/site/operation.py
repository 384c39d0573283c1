"""When and where a site is run, and who is told."""

import re
from datetime import UTC, datetime
from typing import Annotated, Any
from urllib.parse import urlsplit

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, Field

from ropedata.site.fields import Duration, OneOrMore, Table

_CRON_NAMES = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
}
# Prefect refuses these, though cronsim reads them: "LW" or a step from "L", and "5L" for "L5".
_DAY_REFUSED = re.compile(r"L[W/]", re.IGNORECASE)
_WEEKDAY_REFUSED = re.compile(r"L(,|$)", re.IGNORECASE)
_LAST_WEEKDAY = re.compile(r"\bL(\d)", re.IGNORECASE)
_ONE_OF_THE_MONTH = re.compile(r"\bL|#", re.IGNORECASE)
_URL = re.compile(r"[a-z0-9+.-]+://.*", re.IGNORECASE)
_SCHEDULER = re.compile(r"([a-z]+://)?(\[[0-9a-f:]+\]|[\w.-]+):\d{1,5}", re.IGNORECASE)


def _firings(line: str, start: datetime, reverse: bool = False) -> CronSim:
    # Prefect takes seconds as a sixth field, and cronsim as the first.
    fields = _LAST_WEEKDAY.sub(r"\1L", line).split()
    return CronSim(" ".join(fields[5:] + fields[:5]), start, reverse=reverse)


def _spelt_out(line: str) -> str:
    """The line with its ranges and steps as lists, which Prefect and cronsim read alike.

    If both a day and a weekday are given, either will do.

    >>> _spelt_out("0 2 */10 * mon-wed")
    '0 2 1,11,21,31 * 1,2,3'
    """
    line = _CRON_NAMES.get(line, line)
    fields, read = line.split(), _firings(line, datetime.now(UTC))
    day, weekday = fields[2:5:2]
    parts = [bool(_ONE_OF_THE_MONTH.search(part)) for part in weekday.split(",")]
    if _DAY_REFUSED.search(day) or _WEEKDAY_REFUSED.search(weekday):
        raise CronSimError('write the last day as "L", and the last Friday as "L5"')
    if any(parts) and not (all(parts) and day == "*"):
        raise CronSimError('a weekday such as "5#2" or "L5" cannot stand beside other days')
    chosen: list[set[Any]] = [read.minutes, read.hours, read.days, read.months, read.weekdays]
    for place, (values, count) in enumerate(zip(chosen, (60, 24, 31, 12, 7), strict=True)):
        # Sunday is both 0 and 7, and cronsim has numbers of its own for "L" and "#".
        numbers = {n % 7 if count == 7 else n for n in values if isinstance(n, int) and n >= 0}
        if len(numbers) == count:
            fields[place] = "*"
        elif not _ONE_OF_THE_MONTH.search(fields[place]):
            fields[place] = ",".join(map(str, sorted(numbers)))
    if "*" in fields[2:5:2] and not (day.startswith("*") or weekday.startswith("*")):
        fields[2] = fields[4] = "*"
    return " ".join(fields)


def _cron(line: str) -> str:
    try:
        _spelt_out(line)
    except CronSimError as error:
        raise ValueError(
            f'"{line}" is not a schedule ({str(error)[0].lower()}{str(error)[1:]}). Give minute, '
            'hour, day, month and weekday, as in "0 2 * * *" for 02:00 every night.'
        ) from None
    return line


def _web_address(url: str) -> str:
    parts = urlsplit(url.strip())
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError('this is not a web address. Write one such as "https://host/path".')
    return url.strip()


def _url(url: str) -> str:
    if not _URL.fullmatch(url.strip()):  # The message must not repeat the URL's token.
        raise ValueError('this is not an Apprise URL. Write one such as "json://host/path".')
    return url.strip()


def _cluster(address: str) -> str:
    if address != "local" and not _SCHEDULER.fullmatch(address):
        raise ValueError('should be "local", or a scheduler\'s address such as "tcp://host:8786".')
    return address


class Schedule(Table):
    """When the site is run, and who is told."""

    cron: Annotated[str, AfterValidator(_cron)] = "0 2 * * *"
    """Five fields, or six with seconds last, in the site's time zone. Given both a day and a
    weekday, it fires on either. The last Friday is `L5`."""
    # Out of the repr, since these URLs hold tokens.
    notify: Annotated[
        tuple[Annotated[str, AfterValidator(_url)], ...], OneOrMore, Field(repr=False)
    ] = ()
    """Apprise URLs. Add `?rto=30` to that of a slow service. They appear in no log, table or
    report, so only the site file needs protecting."""
    heartbeat: Annotated[str, AfterValidator(_web_address)] | None = Field(None, repr=False)
    """A URL to fetch after each run that had no problem. Alarms do not withhold it."""
    timeout: Annotated[Duration, Field(gt=0)] = 2 * 3600.0
    """A run that takes longer is stopped and reported. A backfill has this long for each date.
    `ropedata.run` has no deadline."""

    @property
    def explicit_cron(self) -> str:
        """`cron` in a form that every reader of it takes the same way."""
        return _spelt_out(self.cron)

    def last_firing(self, before: datetime) -> datetime | None:
        """By the clock of `before`'s zone."""
        return next(_firings(self.explicit_cron, before, reverse=True), None)


class Execution(Table):
    """Where the work is done. By default, on up to four cores of this machine."""

    dask: Annotated[str, AfterValidator(_cluster)] | None = None
    """`"local"` or a scheduler's address, as in `"tcp://host:8786"`. It needs the `dask` extra.
    Workers need the very same ropedata, but no access to the files. A lost worker's share goes to
    the others, and two minutes with no worker fail the run."""
