"""A drum or a pulley in service: every period's fit, and then what they show together."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ropedata.arrays import Flags, Indices, Matrix, Vector
from ropedata.calibration.engine import Normal
from ropedata.calibration.results import Check, Estimate, Outcome
from ropedata.calibration.rigs.drums import STRESS_FACTOR
from ropedata.calibration.rigs.method.experiment import Parameter
from ropedata.service.changes import Change, Evidence, find_changes
from ropedata.service.factors import Factors
from ropedata.service.period import PeriodFit
from ropedata.service.trends import Departure, Timeline
from ropedata.units import DAY
from ropedata.units.display import Display

_SILENT_PERIODS = 2


@dataclass(frozen=True)
class Fault:
    """In places among the logged periods. `size` is its change of gain, or None if it died."""

    since: int
    raised: int
    size: float | None


@dataclass(frozen=True, eq=False)
class History:
    """`fits` are of every logged period. `refit` fits some again, without the gauges named."""

    hoist: str
    factors: Factors
    timeline: Timeline
    fits: Sequence[PeriodFit]
    refit: Callable[[Mapping[int, tuple[str, ...]]], Sequence[PeriodFit]]
    display: Display

    @cached_property
    def _found(self) -> tuple[list[Change], Flags]:
        places, lone = _with_evidence(self.fits), np.zeros(len(self.fits), dtype=bool)
        if not len(places):
            return [], lone
        changes, lone[places] = find_changes(_stacked(self.fits, places), self.factors.watch)
        placed = [Change(c.unknown, c.size, *places[[c.since, c.onset, c.raised]]) for c in changes]
        return placed, lone

    @property
    def changes(self) -> list[Change]:
        """Of the factors."""
        return [each for each in self._found[0] if each.unknown < self.factors.first_gauge]

    @property
    def _moved(self) -> list[int]:
        return [each.unknown for each in self.changes]

    @cached_property
    def _is_bare(self) -> Flags:
        return np.array([not fit.has_tension for fit in self.trusted])

    @cached_property
    def faults(self) -> dict[str, Fault]:
        gauges, first = self.factors.response.gauges, self.factors.first_gauge
        found = {
            gauges[each.unknown - first]: Fault(each.since, each.raised, each.size)
            for each in self._found[0]
            if each.unknown >= first
        }
        # If every gauge fell silent and then came back, that was the logger's outage.
        last = max(_with_evidence(self.fits), default=-1)
        telling = [(at, fit) for at, fit in enumerate(self.fits) if fit.evidence or at > last]
        for gauge in gauges:
            heard = [(at, gauge in fit.silent) for at, fit in telling if gauge in fit.tried]
            # A gauge that has been added to its source is missing from the older files.
            born = next((n for n, (_, is_silent) in enumerate(heard) if not is_silent), 0)
            for n in range(born, len(heard) - _SILENT_PERIODS + 1):
                places, silences = zip(*heard[n : n + _SILENT_PERIODS], strict=True)
                if all(silences) and (gauge not in found or places[-1] <= found[gauge].raised):
                    found[gauge] = Fault(places[0], places[-1], None)
                    break
        return {gauge: found[gauge] for gauge in gauges if gauge in found}

    def left_out(self, place: int) -> tuple[str, ...]:
        return tuple(gauge for gauge, fault in self.faults.items() if fault.since <= place)

    @cached_property
    def trusted(self) -> list[PeriodFit]:
        """Each period's fit without the gauges that were faulty by then."""
        again = {
            place: self.left_out(place)
            for place, fit in enumerate(self.fits)
            if fit.evidence and {*self.left_out(place)} - {*fit.silent}
        }
        refitted = dict(zip(again, self.refit(again), strict=True))
        return [refitted.get(place, fit) for place, fit in enumerate(self.fits)]

    @cached_property
    def current(self) -> Indices:
        """The periods since the last change."""
        return self._between(max((each.onset for each in self.changes), default=0), len(self.fits))

    def estimates(self, parameter: Parameter) -> tuple[Estimate, list[Estimate]]:
        """The value since the last change, and each period's."""
        blank, places = parameter.blank, _with_evidence(self.trusted)
        trend = [blank] * len(self.fits)
        if (unknown := self._unknown_of.get(parameter.name)) is None:
            return blank, trend
        means, errors = self._by_period
        found = self.factors.estimates(unknown, means[:, unknown], errors[:, unknown])
        for place, row in zip(places.tolist(), found, strict=True):
            trend[place] = _labelled(row, self._is_bare[place])
        if not len(self.current):
            return blank, trend
        level = Normal(*self._level(self.current))
        [now] = self.factors.estimates(unknown, level.mean[[unknown]], level.stderr[[unknown]])
        now = replace(now, loadings=level.loadings[unknown])
        return _labelled(now, self._is_bare[self.current].all()), trend

    @cached_property
    def _by_period(self) -> tuple[Matrix, Matrix]:
        """Each unknown's mean and standard error, in each period that has evidence."""
        places = _with_evidence(self.trusted)
        evidence = _stacked(self.trusted, places)
        means, covariances = self.factors.levels(evidence, self._moved, self._is_bare[places])
        return means, np.sqrt(covariances.diagonal(axis1=1, axis2=2))

    @cached_property
    def _unknown_of(self) -> dict[str, int]:
        """The unknown that gives each parameter: the last to change, or else the best seen."""
        if not len(_with_evidence(self.trusted)):
            return {}
        left = (self._by_period[1][0] / self.factors.watch.prior)[: self.factors.first_gauge]
        unknowns = [*np.argsort(left, kind="stable")[::-1].tolist(), *self._moved]
        return {self.factors.parameter(unknown).name: unknown for unknown in unknowns}

    def checks(self, parameters: Sequence[Parameter], now: Sequence[Estimate]) -> Iterator[Check]:
        yield from self.timeline.checks([fit.reason for fit in self.trusted], self._found[1])
        for parameter, row in zip(parameters, now, strict=True):
            if row.status == "undetermined":
                yield parameter.undetermined
            elif parameter.name == STRESS_FACTOR.name and not self._is_possible(row):
                message = (
                    f"The logs give stress_factor = {row.value:.3g}, which no drum has. Check the "
                    "site file, the bridge, and the columns and their units."
                )
                yield Check("possible:stress_factor", False, message, row.value, serious=True)
        if bare := int(self._is_bare[self.current].sum()):
            message = (
                f"No tension was logged in {bare} of the {len(self.current)} periods since the "
                "last change. The strain's size then says nothing, as the payload is unknown. So "
                "stress_factor is the handbook's, times any thinning that the curves' shape shows."
            )
            yield Check("tension", False, message, bare, 0)
        for gauge, gains in self.gains.items():
            if gauge in self.faults:
                yield Check(f"gauge:{gauge}", False, self._fault(gauge))
            elif np.isfinite(recent := gains.iloc[self.current].median()):
                message = (
                    f"Gauge {gauge} is sound, and reads {recent:.0%} of what the others imply."
                )
                yield Check(f"sound:{gauge}", True, message, recent)

    @cached_property
    def gains(self) -> pd.DataFrame:
        """What each gauge read in each period, over what the factors of the trusted ones imply."""
        gauges, first = self.factors.response.gauges, self.factors.first_gauge
        gains, places = np.full((len(self.fits), len(gauges)), np.nan), _with_evidence(self.fits)
        if len(places):
            evidence, usual = _stacked(self.fits, places), self.factors.prior(self._moved)
            for number, gauge in enumerate(gauges):
                is_free = np.r_[np.zeros(first, bool), np.isin(gauges, [gauge, *self.faults])]
                means, _ = evidence.posterior(np.where(is_free, 1, usual))
                is_heard = [gauge in {*fit.tried} - {*fit.silent} for fit in self.fits]
                gains[places, number] = np.exp(means[:, first + number])
                gains[:, number] = np.where(is_heard, gains[:, number], np.nan)
        return pd.DataFrame(gains, columns=[*gauges])

    def gain_points(self, of: Outcome) -> Outcome:
        """The `gains` as `observations`, against the days before the newest period."""
        starts = self.timeline.starts
        points = self.gains.melt(
            var_name="series", value_name="measured", ignore_index=False
        ).dropna()
        since = points["series"].map({gauge: fault.since for gauge, fault in self.faults.items()})
        is_faulty = points.index >= since.astype(float)
        points = points.assign(
            x=(starts[points.index] - starts[-1]) / np.timedelta64(1, "s") / DAY,
            x_name="days from the newest period",
            x_unit="d",
            quantity="sensitivity of each gauge",
            unit="1",
            published=1.0,
            fitted=np.nan,
            used=~is_faulty,
            reason=np.where(is_faulty, "the gauge is faulty", ""),
            file=None,
            row=None,
        )
        return Outcome(of.subject, of.subject_kind, "gauges", of.points, (), observations=points)

    def departures(self) -> Iterator[Departure]:
        starts, last = self.timeline.starts, self.timeline.last
        messages = {self._name(each.unknown): self._changed(each) for each in self.changes}
        for change in self.changes:
            times = starts[change.since], starts[change.onset], last[change.raised]
            topic = self._name(change.unknown)
            yield Departure(self.hoist, "hoist", "changed", topic, *times, messages[topic])
        for gauge, fault in self.faults.items():
            times = starts[fault.since], starts[fault.since], last[fault.raised]
            yield Departure(self.hoist, "hoist", "faulty-gauge", gauge, *times, self._fault(gauge))

    def _changed(self, change: Change) -> str:
        factors, unknown = self.factors, change.unknown
        since = min(c.since for c in self.changes if self._name(c.unknown) == self._name(unknown))
        parameter, part = factors.parameter(unknown), self._name(unknown)
        unit = "" if parameter.unit == "1" else f" {parameter.unit}"
        before, now = (
            f"{float(factors.value(unknown, self._level(places)[0][unknown])):#.3g}{unit}"
            if len(places)
            else "an unknown value"
            for places in (self._between(0, since), self.current)
        )
        gauges = factors.shown_by(unknown, self._sound_until(change.raised))
        text = (
            f"The {parameter.name} of {part} has gone from {before} to {now} since about "
            f"{self.timeline.day(since)}."
        )
        if len(gauges) == 1:
            return (
                f"{text} Only gauge {gauges[0]} shows it: either {part} has changed, or that gauge."
            )
        text += f" Gauges {', '.join(gauges)} show it."
        if unknown:
            is_wall = factors.response.parts[unknown - 1].is_wall
            return text + " Their curves are those of a thinner wall." * is_wall
        return f"{text} They would do the same if the load cell had drifted."

    def _fault(self, gauge: str) -> str:
        fault, factors = self.faults[gauge], self.factors
        day, gains = self.timeline.day(fault.since), self.gains[gauge].dropna()
        if fault.size is None:
            return f"Gauge {gauge} has not followed the load since {day}, and is left out."
        text = (
            f"Gauge {gauge} has drifted since about {day}, in a way that no factor explains. It "
            f"reads {gains.iloc[-1]:.0%} of what the others imply, and is left out."
        )
        sound = self._sound_until(fault.raised - 1)
        alone = [u for u in range(1, factors.first_gauge) if factors.shown_by(u, sound) == [gauge]]
        if alone:
            return f"{text} No other gauge watches {self._name(alone[0])}, so look at that too."
        return text + " A crack or a thin place beside it would do the same." * (fault.size > 0)

    def _name(self, unknown: int) -> str:
        if not unknown:
            return "the wall"
        part = self.factors.response.parts[unknown - 1]
        return part.name + ("" if part.place is None else f" at {self.display.length(part.place)}")

    def _sound_until(self, place: int) -> Flags:
        faulty = [gauge for gauge, fault in self.faults.items() if fault.raised <= place]
        return ~np.isin(self.factors.response.gauges, faulty)

    def _between(self, first: int, end: int) -> Indices:
        places = _with_evidence(self.trusted)
        return places[(first <= places) & (places < end) & ~self._found[1][places]]

    def _level(self, places: Indices) -> tuple[Vector, Matrix]:
        """Periods share their gauges' errors, so their mean is taken for no surer than one."""
        each = _stacked(self.trusted, places)
        mean = Evidence(each.information.mean(0), each.score.mean(0))
        return self.factors.levels(mean, self._moved, np.asarray(self._is_bare[places].all()))

    @staticmethod
    def _is_possible(row: Estimate) -> bool:
        least, most = STRESS_FACTOR.possible
        return row.upper >= least and row.lower <= most


def _labelled(row: Estimate, is_bare: object) -> Estimate:
    is_borrowed = is_bare and row.parameter == STRESS_FACTOR.name and row.status == "fitted"
    return replace(row, status="pooled") if is_borrowed else row


def _with_evidence(fits: Sequence[PeriodFit]) -> Indices:
    return np.flatnonzero([fit.evidence is not None for fit in fits])


def _stacked(fits: Sequence[PeriodFit], places: Indices) -> Evidence:
    found = [evidence for place in places.tolist() if (evidence := fits[place].evidence)]
    return Evidence(np.array([e.information for e in found]), np.array([e.score for e in found]))
