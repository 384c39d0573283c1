"""Between numpy's times, which are in UTC, and the days of a site."""

from datetime import UTC, date, timedelta

import numpy as np

from ropedata.logbook import naive
from ropedata.site import Site

INSTANT = np.timedelta64(1, "us")


def day_at(site: Site, time: np.datetime64) -> date:
    moment = time.astype("datetime64[us]").item().replace(tzinfo=UTC)
    return date.fromordinal(moment.astimezone(site.zone).toordinal())


def end_of(site: Site, day: date) -> np.datetime64:
    """The first moment after `day` at the site."""
    return naive(site.end_of(day))


def start_of(site: Site, day: date) -> np.datetime64:
    return end_of(site, day - timedelta(days=1))


def duration(seconds: float) -> np.timedelta64:
    return np.timedelta64(round(seconds), "s")
