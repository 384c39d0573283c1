"""The calibration of one hoist's running log: what is fitted for a period, and what is reported."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np
import pandas as pd

from ropedata.arrays import Matrix
from ropedata.calibration.results import Estimate, Outcome
from ropedata.calibration.rigs.lining import Lining
from ropedata.calibration.rigs.method.experiment import Parameter
from ropedata.calibration.rigs.tension import Tension
from ropedata.calibration.rigs.wall import Wall
from ropedata.mapping import Mapper
from ropedata.measurements.running.piece import Piece
from ropedata.measurements.running.reduction import merged
from ropedata.service import estimated, fatigue
from ropedata.service.estimated import Estimated
from ropedata.service.factors import Factors
from ropedata.service.gauged import History
from ropedata.service.period import PeriodFit, fit_period
from ropedata.service.response import Response, response_of
from ropedata.service.rope_gauges import RopeGauges
from ropedata.service.trends import Monitored, Timeline
from ropedata.site import Gauge, Site

_DRUM_STRESS, _PULLEY_STRESS = 0.5, 0.1
"""A pulley's tight prior keeps an error in its tension from passing for a change of width."""
_DEAD_TURNS = (
    " A gauge under the dead turns sees little in ordinary hoisting, since they never move: put "
    "one at the other disc."
)


@dataclass(frozen=True, eq=False)
class PeriodLog:
    """One period's pieces in order, and the `gauges` to fit."""

    pieces: tuple[Piece, ...]
    gauges: tuple[str, ...]
    is_shown: bool = False


@dataclass(frozen=True, eq=False)
class Studied:
    """All that is kept of a period. `spectra` are as `fatigue.spectra` gives them."""

    fit: PeriodFit
    spectra: Matrix
    hours: float
    correction: Estimated | None


class Log(Protocol):
    """A hoist's running log. Places count the periods of its `timeline`."""

    @property
    def timeline(self) -> Timeline: ...

    def files(self, place: int) -> str: ...

    def study(
        self,
        work: Callable[[PeriodLog], Studied],
        left_out: Mapping[int, tuple[str, ...]],
        is_shown: bool = False,
    ) -> list[Studied]:
        """The `work` done on the periods at these places, each without the gauges named."""


def monitor(
    site: Site, kind: str, hoist: str, gauges: Mapping[str, Gauge], log: Log, keeper: Mapper
) -> Monitored:
    """Bad data never raises: it gives gaps, each with its reason."""
    walls = {name: gauge for name, gauge in gauges.items() if gauge.turn is None}
    rig = Lining(site, hoist) if kind == "pulley" else Wall(site, hoist)
    own = _only(site, hoist)
    [response] = keeper("model the drum", partial(response_of, own, kind, hoist), [walls])
    factors = Factors(response, _PULLEY_STRESS if kind == "pulley" else _DRUM_STRESS)
    work = partial(_study, response, RopeGauges.of(own, hoist, gauges))
    studied = log.study(work, dict.fromkeys(range(len(log.timeline.numbers)), ()))
    found = _correction(site, hoist, log.timeline, studied) if kind == "winding" else Monitored()
    if not walls:
        return found

    def refit(left_out: Mapping[int, tuple[str, ...]]) -> list[PeriodFit]:
        return [each.fit for each in log.study(work, left_out)]

    fits = [each.fit for each in studied]
    history = History(hoist, factors, log.timeline, fits, refit, site.display)
    outcome, trend = _outcome(rig, history)
    for place in history.current[-1:].tolist():
        [newest] = log.study(work, {place: history.left_out(place)}, is_shown=True)
        points = _observations(newest.fit, walls, kind)
        outcome = replace(outcome, observations=points.assign(file=log.files(place)))
    cycles = fatigue.tabulate_cycles(
        hoist, walls, rig.shell.modulus, log.timeline.starts, [each.spectra for each in studied]
    )
    sums = fatigue.miners_sums(cycles, sum(each.hours for each in studied), [*history.faults])
    outcomes = [replace(outcome, checks=(*outcome.checks, *sums)), history.gain_points(outcome)]
    return Monitored(outcomes, [trend], [cycles], [*history.departures()]) + found


def _only(site: Site, hoist: str) -> Site:
    """A kept fit that sees no more of the site is not made again when the rest is edited."""
    entry = site.hoists[hoist]
    types = {name: each for name, each in site.rope_types.items() if name == entry.rope_type}
    return Site(rope_types=types, hoists={hoist: entry})


def _study(response: Response, on_rope: RopeGauges | None, log: PeriodLog) -> Studied:
    samples = merged(log.pieces)
    fit = fit_period(response, samples, np.isin(response.gauges, log.gauges))
    return Studied(
        fit if log.is_shown else replace(fit, shown=None),
        fatigue.spectra(log.pieces, response.gauges),
        sum((piece.end - piece.start) / np.timedelta64(1, "h") for piece in log.pieces),
        on_rope.fit(response, samples) if on_rope else None,
    )


def _outcome(rig: Wall | Lining, history: History) -> tuple[Outcome, pd.DataFrame]:
    parameters: list[Parameter] = [rig.contact_width] if isinstance(rig, Lining) else [*rig.factors]
    if isinstance(rig, Wall) and (rig.drum.turns or 0) > rig.turns_per_layer:
        parameters.append(rig.transverse_modulus)
    parameters = [
        replace(each, advice=each.advice + _DEAD_TURNS * (each.name == "disc_factor"))
        for each in parameters
    ]
    blanks = {each.name: each.blank for each in rig.parameters}
    now, trends = dict(blanks), {}
    for each in parameters:
        row, trends[each.name] = history.estimates(each)
        now[each.name] = replace(row, published=each.published)
    checks = (*history.checks(parameters, [now[each.name] for each in parameters]),)
    if any(each.check.startswith("possible") for each in checks):
        now = blanks
    if isinstance(rig, Lining):
        ratio = partial(_moment_ratio, rig, now["moment_ratio"])
        now["moment_ratio"] = ratio(now["contact_width"])
        trends["moment_ratio"] = [*map(ratio, trends["contact_width"])]
    points = sum(history.trusted[place].points for place in history.current)
    outcome = Outcome(rig.subject, "hoist", rig.name, points, (*now.values(),), checks)
    reasons = [fit.reason for fit in history.trusted]
    return outcome, history.timeline.trends(outcome, trends, reasons)


def _moment_ratio(rig: Lining, unknown: Estimate, width: Estimate) -> Estimate:
    if width.status != "fitted":
        return unknown
    ends = (max(each, 1e-6) for each in (width.upper, width.value, width.lower))
    lower, value, upper = (rig.moment_ratio({"contact_width": each}) for each in ends)
    stderr = width.stderr * (upper - lower) / (width.upper - width.lower)
    return replace(unknown.found(value, stderr), lower=lower, upper=upper, loadings=-width.loadings)


def _correction(
    site: Site, hoist: str, timeline: Timeline, studied: Sequence[Studied]
) -> Monitored:
    """Gauges on the wall cannot tell a slacker rope from a stiffer wall."""
    parameter = Tension(site, hoist).correction
    unknown = Outcome(hoist, "hoist", Tension.name, 0, (parameter.blank,))
    periods = [each.correction or Estimated(reason=each.fit.reason) for each in studied]
    found, _ = estimated.follow(unknown, timeline, periods)
    [outcome] = found.outcomes
    checks = outcome.checks if any(each.correction for each in studied) else ()
    if outcome.estimates[0].status != "fitted":
        checks += (parameter.undetermined,)
    return replace(found, outcomes=[replace(outcome, checks=checks)])


def _observations(fit: PeriodFit, gauges: Mapping[str, Gauge], kind: str) -> pd.DataFrame:
    """Of the newest period that was fitted."""
    assert fit.shown
    states, (measured, published, fitted) = fit.shown

    def each_gauge() -> Iterator[pd.DataFrame]:
        for number, (name, gauge) in enumerate(gauges.items()):
            columns = {"x": states.x, "row": states.row, "measured": measured[:, number]}
            columns |= {"published": published[:, number], "fitted": fitted[:, number]}
            yield pd.DataFrame(columns).assign(series=name, quantity=f"{gauge.measures} strain")

    x_name, x_unit = (
        ("turns on the drum", "1") if kind == "winding" else ("tension of each rope", "N")
    )
    points = pd.concat(each_gauge()).dropna()
    return points.assign(x_name=x_name, x_unit=x_unit, unit="1", used=True, reason="")
