"""When and where a site is run, and who is told."""

import re
from datetime import UTC, datetime
from typing import Annotated

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, Field

from ropedata.site.fields import OneOrMore, Table

_CRON_NAMES = ("@hourly", "@daily", "@midnight", "@weekly", "@monthly")
_URL = re.compile(r"[a-z0-9+.-]+://.*", re.IGNORECASE)
_SCHEDULER = re.compile(r"([a-z]+://)?(\[[0-9a-f:]+\]|[\w.-]+):\d{1,5}", re.IGNORECASE)


def _cron(line: str) -> str:
    fields = line.split()
    try:
        if line not in _CRON_NAMES:
            # Prefect takes seconds as a sixth field, and cronsim as the first.
            CronSim(" ".join(fields[5:] + fields[:5]), datetime.now(UTC))
    except CronSimError as error:
        raise ValueError(
            f'"{line}" is not a schedule ({str(error).lower()}). Give minute, hour, day, month '
            'and weekday, as in "0 2 * * *" for 02:00 every night.'
        ) from None
    return line


def _url(url: str) -> str:
    if not _URL.fullmatch(url.strip()):  # The message must not repeat the URL's token.
        raise ValueError('this is not an Apprise URL. Write one such as "json://host/path".')
    return url.strip()


def _cluster(address: str) -> str:
    if address != "local" and not _SCHEDULER.fullmatch(address):
        raise ValueError('should be "local", or a scheduler\'s address such as "tcp://host:8786".')
    return address


class Schedule(Table):
    cron: Annotated[str, AfterValidator(_cron)] = "0 2 * * *"
    # Out of the repr, since these URLs hold tokens.
    notify: Annotated[
        tuple[Annotated[str, AfterValidator(_url)], ...], OneOrMore, Field(repr=False)
    ] = ()


class Execution(Table):
    dask: Annotated[str, AfterValidator(_cluster)] | None = None
