"""A rope's coming year, day by day."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ropedata.arrays import Z95, Vector
from ropedata.calibration.creep.ropes import Track
from ropedata.regulation.columns import Columns

DAYS = np.arange(366)
ONE_DAY = np.timedelta64(86_400, "s")


@dataclass(frozen=True)
class Outlook:
    """The excess on each day, and the expected reading with its band. NaN while not in service."""

    track: Track
    excess: Vector
    reading: Vector
    lower: Vector
    upper: Vector
    columns: Columns


def in_service(track: Track, times: NDArray[np.datetime64]) -> NDArray[np.bool_]:
    life = track.rope.life
    return (times > life.installed) & (True if life.removed is None else times <= life.removed)


def coming_year(now: np.datetime64) -> NDArray[np.datetime64]:
    return np.asarray(now + DAYS * ONE_DAY)


def outlook(track: Track, times: NDArray[np.datetime64]) -> Outlook | None:
    """None for a rope that is not in service at any of the `times` of the coming year."""
    serving = np.where(in_service(track, times), 0, np.nan)
    if np.isnan(serving).all():
        return None
    ages = track.rope.life.age(times)
    from_now, from_seen = np.swapaxes(track.growth([ages[0], track.last_seen], ages), 0, 1)
    growth, least, most = from_now + serving
    excess = track.excess(ages[0]) + growth
    season, season_error = track.season(ages)
    reading = excess + season
    # A curve that lies too high also climbs too fast, so the two errors add in full.
    unseen, unseen_least, unseen_most = from_seen
    level = Z95 * np.hypot(track.level_error, season_error)
    columns = {
        "days_ahead": DAYS,
        "time": times,
        "excess_m": excess,
        "growth_m": growth,
        "growth_lower_m": least,
        "growth_upper_m": most,
        "reading_m": reading,
    }
    lower, upper = reading - level + unseen_least - unseen, reading + level + unseen_most - unseen
    return Outlook(track, excess, reading, lower, upper, columns)
