"""Replays a site's history, and scores each past forecast against what was then measured."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from ropedata.arrays import Z95
from ropedata.calibration.creep.bins import OUTLIER
from ropedata.calibration.creep.ropes import Track
from ropedata.logbook import naive
from ropedata.mapping import in_process
from ropedata.models import klykov
from ropedata.pipeline.calibrate import calibrate_equipment
from ropedata.pipeline.guarding import guard
from ropedata.pipeline.ingest import ingest
from ropedata.pipeline.run import require_keys
from ropedata.regulation import history
from ropedata.site import Site
from ropedata.units import DAY, MONTH

_NEAR = 0.25
"""A reading scores a forecast if it lies within this part of the horizon from its target."""


@dataclass(frozen=True)
class Score:
    """Growth from a rope's last reading before the cut-off to its reading `days_ahead` later."""

    rope: str
    cutoff: date
    days_ahead: int
    measured_m: float
    forecast_m: float
    published_m: float
    held: bool


def backtest(
    site: Site,
    store: Path,
    as_of: date,
    every: int,
    horizons: Sequence[int],
    progress: Callable[[str], None],
) -> pd.DataFrame:
    """A `Score` for each rope, cut-off and horizon. Nothing is written to the store."""
    require_keys(site)
    inputs = ingest(site, store, in_process).inputs

    def tracks(day: date) -> dict[str, Track]:
        guarded = guard(site, inputs, day, in_process)
        return calibrate_equipment(site, inputs, day, guarded, in_process, in_process).ropes.tracks

    final = tracks(as_of)
    read = {name: _Record.of(track) for name, track in final.items() if track.has_readings}
    scores: list[Score] = []
    if read:
        times = np.concatenate([final[name].rope.readings.time[[0, -1]] for name in read])
        cutoff = times.max().item().date() - timedelta(days=min(horizons))
        while cutoff >= times.min().item().date():
            progress(f"replay as of {cutoff}")
            then = tracks(cutoff)
            for name, record in read.items():
                scores += _scores(site, then[name], record, cutoff, horizons)
            cutoff -= timedelta(days=every)
    return pd.DataFrame(map(vars, scores), columns=list(Score.__annotations__))


def summarise(scores: pd.DataFrame) -> pd.DataFrame:
    """For each horizon: how many forecasts, their RMS errors, and how often the interval held."""
    errors = scores.assign(
        own=(scores["forecast_m"] - scores["measured_m"]) ** 2,
        published=(scores["published_m"] - scores["measured_m"]) ** 2,
    ).groupby("days_ahead")
    summary = {
        "forecasts": errors.size(),
        "rms_error_m": errors["own"].mean() ** 0.5,
        "published_rms_error_m": errors["published"].mean() ** 0.5,
        "coverage": errors["held"].mean(),
    }
    return pd.DataFrame(summary).reset_index()


@dataclass(frozen=True)
class _Record:
    """What was measured, in hindsight: cumulative stretch less sudden steps, without spikes."""

    age: np.ndarray
    stretch: np.ndarray

    @classmethod
    def of(cls, track: Track) -> "_Record":
        ledger = pd.DataFrame(dict(history.ledger(track)))
        ledger = ledger[ledger["fitted_m"].notna() & (ledger["reason"] != OUTLIER)]
        age = ledger["age_months"].to_numpy()
        apart = (ledger["cumulative_stretch_m"] - ledger["fitted_m"]).to_numpy()
        return cls(age, apart + track.stretch(age) - track.gained(age))


def _scores(
    site: Site, then: Track, record: _Record, cutoff: date, horizons: Sequence[int]
) -> Iterator[Score]:
    now = float(then.rope.life.age(naive(site.end_of(cutoff))))
    first = int(np.searchsorted(record.age, now)) - 1
    if first < 0 or then.basis != "readings" or then.acceleration:
        return
    duty, noise = then.rope.duty, then.fit.noise
    for days in horizons:
        ahead = days * DAY / MONTH
        misses = np.abs(record.age - now - ahead)
        last = int(misses.argmin())
        if misses[last] > _NEAR * ahead:
            continue
        ages = record.age[[first, last]]
        growth, lower, upper = np.ravel(then.growth([ages[0]], ages[1:]))
        measured = record.stretch[last] - record.stretch[first]
        # Both readings have noise of their own, which the forecast's interval leaves out.
        allowed = np.hypot(
            upper - growth if measured > growth else growth - lower, Z95 * 2**0.5 * noise.total
        )
        work = then.rope.work.at(ages)
        law = klykov.creep_strain(work, duty.amplitude, prestretch_ratio=duty.prestretch_ratio)
        published = duty.length * float(np.ptp(law))
        held = bool(abs(measured - growth) <= allowed)
        yield Score(then.rope.name, cutoff, days, measured, growth, published, held)
