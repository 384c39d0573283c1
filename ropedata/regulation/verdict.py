"""A hoist's row of `regulation`: its state, and what the answer rests on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import isnan, nan

import numpy as np

from ropedata.calibration.creep.ropes import Track
from ropedata.calibration.results import failed
from ropedata.regulation.alarms import Alarm
from ropedata.regulation.balance import Balance
from ropedata.regulation.cumulative import Mismatch, doubt_about
from ropedata.regulation.dates import day_at, duration
from ropedata.regulation.meanings import STATES
from ropedata.regulation.newest import Newest
from ropedata.regulation.remarks import assumptions, remarks_on
from ropedata.regulation.schedule import RopeSet, TakeUp
from ropedata.site import Site

_BASES = ("readings", "take-ups", "rope_type", "published")
_STATES = tuple(STATES)


@dataclass(frozen=True)
class Verdict:
    hoist: str
    kind: str
    tolerance_m: float | None
    rope_tolerance_m: float | None
    state: str = "unknown"
    excess_m: float = nan
    reading_m: float = nan
    due: np.datetime64 | None = None
    due_earliest: np.datetime64 | None = None
    due_latest: np.datetime64 | None = None
    take_up_m: float = nan
    limiting_rope: str | None = None
    basis: str | None = None
    message: str = "No rope is in service."
    newest_m: float = nan
    newest_time: np.datetime64 | None = None
    beyond_limit: bool = False

    def urgency(self) -> tuple[bool, int, np.datetime64]:
        """Sorts the most urgent first, and hoists with no rope last."""
        never = np.datetime64("9999-01-01")
        return self.basis is None, _STATES.index(self.state), self.due or never

    @property
    def has_plan(self) -> bool:
        return not isnan(self.take_up_m)

    def saying(self, state: str, *sentences: str) -> "Verdict":
        return replace(self, state=state, message=" ".join(sentences))


@dataclass(frozen=True)
class Judge:
    """`unsound` says, by rope, why its record cannot be used.

    `tested_types` are the rope types whose modulus is from a tensile test.
    """

    site: Site
    unsound: Mapping[str, str]
    mismatches: Mapping[str, Mismatch]
    tested_types: Sequence[str]

    def verdict(self, balance: Balance, plan: Sequence[TakeUp], alarms: Sequence[Alarm]) -> Verdict:
        """The first state that applies, in the order in which they are tried here."""
        site, ropes = self.site, balance.ropes
        limits = ropes.hoist.regulation
        verdict = Verdict(ropes.name, ropes.hoist.kind, limits.tolerance, limits.rope_tolerance)
        if not ropes.outlooks:
            return verdict
        newest = Newest.of(ropes)
        verdict = replace(
            verdict,
            excess_m=float(ropes.combined(np.array([each.excess[0] for each in ropes.outlooks]))),
            reading_m=float(ropes.combined(ropes.coming[:, 0])),
            basis=max((track.basis for track in ropes.tracks), key=_BASES.index),
            newest_m=newest.stretch,
            newest_time=newest.time,
            beyond_limit=newest.is_beyond_limit,
        )
        doubt = doubt_about(site, ropes, self.mismatches)
        if voiding := [each for each in alarms if each.is_open_and_voids]:
            return verdict.saying("inspect", *self._inspect(voiding), *(doubt or ())[1:])
        if any(each.alarm == "measure" for each in alarms):
            return verdict.saying("measure", "There is no forecast until the next reading.")
        names = [track.rope.name for track in ropes.serving]
        if faults := [self.unsound[name] for name in names if name in self.unsound]:
            return replace(verdict, excess_m=nan, reading_m=nan).saying("unknown", *faults)

        remarks = [self.mismatches[name].message for name in names if name in self.mismatches]
        remarks += remarks_on(site, balance)
        if not (limits.tolerance or limits.rope_tolerance):
            advice = 'For a due date, give the hoist regulation = { tolerance = "…" }.'
            return verdict.saying("unknown", advice, *remarks)
        is_overdue = bool(ropes.utilisation(ropes.coming[:, 0]) >= 1)
        if any(failed(track.checks) for track in ropes.tracks) and not doubt:
            if not is_overdue:
                return verdict.saying("unknown", *remarks)
            doubt = ropes.beyond_since(1), " ".join(remarks)
        if doubt:
            verdict = replace(verdict, due=doubt[0])
            return verdict.saying("overdue", "No length to cut can be given.", doubt[1])

        verdict = _with_dates(verdict, ropes, plan)
        state = "overdue" if is_overdue else next(_states(verdict, ropes, alarms))
        if newest.is_beyond_limit and not is_overdue:
            remarks.insert(0, newest.remark(site))
        if verdict.due is None:
            remarks.insert(0, "Not within a year.")
        remarks += assumptions(site, ropes, verdict.due, self.tested_types)
        return verdict.saying(state, *remarks)

    def _inspect(self, voiding: Sequence[Alarm]) -> list[str]:
        raised = [(each.raised, each.subject) for each in voiding if each.raised]
        latest = {rope: day_at(self.site, time) for time, rope in sorted(raised)}
        return [
            f'There is no forecast until an "inspected" event is logged for rope {rope}, dated '
            f"{day} or later."
            for rope, day in latest.items()
        ]


def _with_dates(verdict: Verdict, ropes: RopeSet, plan: Sequence[TakeUp]) -> Verdict:
    due, earliest, latest = ropes.due()
    verdict = replace(verdict, due=due, due_earliest=earliest, due_latest=latest)
    if due is None:
        return verdict
    take_up, rope = float(ropes.combined(plan[0].lengths)), ropes.limiting_rope(plan[0].lengths)
    return replace(verdict, take_up_m=take_up, limiting_rope=rope)


def _states(verdict: Verdict, ropes: RopeSet, alarms: Sequence[Alarm]) -> Iterator[str]:
    """Those that apply to a hoist that has a forecast and is not overdue, the first first."""
    notice = ropes.now + duration(ropes.hoist.regulation.notice)
    if verdict.beyond_limit or (verdict.due is not None and verdict.due <= notice):
        yield "soon"
    if any(track.acceleration and track.acceleration.goes_on for track in ropes.serving):
        yield "watch"
    if any(_is_stale(track, alarms) for track in ropes.serving):
        yield "unknown"
    yield "ok"


def _is_stale(track: Track, alarms: Sequence[Alarm]) -> bool:
    """An inspection is no reading, but it does let a mine go over to logging only take-ups."""
    own = (each for each in alarms if (each.subject, each.alarm) == (track.rope.name, "stale"))
    return any(track.has_readings or not each.acknowledged for each in own)
