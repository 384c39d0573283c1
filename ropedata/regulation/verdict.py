"""A hoist's row of `regulation`: its state, and what the answer rests on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import nan

import numpy as np

from ropedata.calibration.results import failed
from ropedata.regulation.alarms import Alarm
from ropedata.regulation.remarks import remarks_on
from ropedata.regulation.schedule import Regulation, Rigging

_BASES = ("readings", "rope_type", "published")
_STATES = ("inspect", "overdue", "soon", "unknown", "ok")


@dataclass(frozen=True)
class Verdict:
    hoist: str
    kind: str
    tolerance_m: float | None
    state: str = "unknown"
    excess_m: float = nan
    due: np.datetime64 | None = None
    due_earliest: np.datetime64 | None = None
    due_latest: np.datetime64 | None = None
    take_up_m: float = nan
    basis: str | None = None
    message: str = "No rope is in service."

    def urgency(self) -> tuple[bool, int, np.datetime64]:
        """Sorts the most urgent first, and hoists with no rope last."""
        never = np.datetime64("9999-01-01")
        return self.basis is None, _STATES.index(self.state), self.due or never

    @property
    def has_plan(self) -> bool:
        return self.state not in ("inspect", "unknown")


def judge(
    rigging: Rigging, plan: Sequence[Regulation], alarms: Sequence[Alarm], tested: Sequence[str]
) -> Verdict:
    """`tested` names those of the ropes' types whose modulus is from a tensile test."""
    settings = rigging.hoist.regulation
    verdict = Verdict(rigging.name, rigging.hoist.kind, settings.tolerance)
    if not rigging.outlooks:
        return verdict
    remarks = list(remarks_on(rigging))
    excess = float(rigging.combined(rigging.excess[:, 0]))
    basis = max((track.basis for track in rigging.tracks), key=_BASES.index)
    verdict = replace(verdict, excess_m=excess, basis=basis)

    def saying(state: str, *first: str) -> Verdict:
        return replace(verdict, state=state, message=" ".join([*first, *remarks]))

    if voiding := [each for each in alarms if each.voids and not each.acknowledged]:
        ropes = ", ".join(dict.fromkeys(each.subject for each in voiding))
        message = f"No forecast holds until {ropes} has been inspected."
        return replace(verdict, state="inspect", message=message)
    if settings.tolerance is None:
        return saying("unknown", "Give the hoist regulation = { tolerance = … } for a due date.")
    overdue = excess >= settings.tolerance
    if not overdue and any(failed(track.curve.checks) for track in rigging.tracks):
        return saying("unknown")
    remarks += [f"Uses the calibrated modulus of {rope_type}." for rope_type in tested]
    due, earliest, latest = rigging.due(settings.tolerance)
    verdict = replace(verdict, due=due, due_earliest=earliest, due_latest=latest)
    if due is None:
        return saying("ok", "Not within a year.")
    verdict = replace(verdict, take_up_m=float(rigging.combined(plan[0].take_up)))
    soon = due <= rigging.now + np.timedelta64(round(settings.notice), "s")
    return saying("overdue" if overdue else "soon" if soon else "ok")
