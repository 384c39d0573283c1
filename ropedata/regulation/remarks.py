"""What an engineer should know before trusting a hoist's due date, short of an alarm."""

from collections.abc import Iterator, Sequence

import numpy as np

from ropedata.calibration.creep.ropes import Track
from ropedata.regulation.balance import Balance
from ropedata.regulation.dates import day_at
from ropedata.regulation.forecast import ONE_DAY
from ropedata.regulation.schedule import RopeSet
from ropedata.site import Site

_PLANNED_FROM = {
    "take-ups": "its logged take-ups",
    "rope_type": "other ropes of its type",
    "published": "handbook values (Klykov's formulas)",
}
_WORK_RECORDS = {
    "counter": ", as the trip counter has shown lately",
    "duty": ", as the production records have shown lately",
    "stops": "",
}
_WARNINGS = {
    "usual-noise": (
        "The readings of rope {} scatter more than is usual. Poor readings do this, and so does a "
        "fault: look at them in the report."
    ),
    "like-its-sisters": (
        "Rope {} stretches unlike other ropes of its type: check its type, length and dates."
    ),
    "residual-pattern": (
        "Rope {} does not quite follow its curve, so the date is less sure than its range says."
    ),
}
"""By the name of a failed check. The other checks bear on the fitted values, not on the date."""


def remarks_on(site: Site, balance: Balance) -> Iterator[str]:
    ropes = balance.ropes
    if ropes.hoist.kind == "double-drum" and len(ropes.serving) == 1:
        yield (
            "The site file has only one of this hoist's two ropes in service, so the true date is "
            "earlier. Add the other rope."
        )
    limits = ropes.hoist.regulation
    tolerance = limits.tolerance or limits.rope_tolerance
    for each in ropes.outlooks:
        yield from _on_readings(each.track)
        yield from _on_steps(each.track)
        if tolerance and each.reading[0] < -tolerance:
            yield (
                f"Rope {each.track.rope.name} reads {site.display.length(-each.reading[0])} short "
                "of its set position: check its last cut and its last reading."
            )
    yield from _on_tensions(balance)


def assumptions(
    site: Site, ropes: RopeSet, due: np.datetime64 | None, tested_types: Sequence[str]
) -> Iterator[str]:
    """What the forecast up to `due` takes for granted. `tested_types` had a tensile test."""
    first, last = (day_at(site, time) for time in (ropes.now, due or ropes.now + 365 * ONE_DAY))
    stops = [
        f"from {start} to {end}"
        for start, end in sorted(ropes.hoist.planned_stops)
        if end >= first and start <= last
    ]
    recorded = [track for track in ropes.serving if track.clock in _WORK_RECORDS]
    is_ahead = due is not None and due > ropes.now
    if stops or is_ahead or (recorded and due is None):
        planned = f", and no hoisting {' or '.join(stops)}" if stops else ""
        yield f"The forecast assumes {_pace(recorded)}{planned}."
    for name in dict.fromkeys(site.type_of(track.rope.name) for track in ropes.tracks):
        if derivation := site.rope_types[name].derivation(site.display):
            yield f"Rope type {name}: {derivation}"
        if name in tested_types:
            yield f"Uses the calibrated modulus of {name}."


def _pace(recorded: Sequence[Track]) -> str:
    if not recorded:
        return "the usual pace of work"
    track = recorded[0]
    percent = round(track.pace * 20) * 5
    pace = f"{'' if percent == 100 else f'{percent}% of '}the usual pace of work"
    if any(np.isinf(end) for _, end in track.rope.work.idle):
        if np.isfinite(track.rope.work.stands):
            return "that the hoist, now idle, stays so. If it resumes, go by the earliest date"
        return f"that the hoist, now idle, resumes as planned, at {pace}"
    return f"{pace}{_WORK_RECORDS[track.clock]}"


def _on_readings(track: Track) -> Iterator[str]:
    name = track.rope.name
    failures = [check for check in track.checks if not check.passed]
    if serious := [check for check in failures if check.serious]:
        yield f"The log of rope {name} could not be fitted. {serious[0].message}"
    elif track.basis != "readings":
        none = "no readings in its time of service" if len(track.rope.refused) else "no readings"
        lack = "too few readings" if track.has_readings else none
        yield f"Rope {name} has {lack}, so it is planned from {_PLANNED_FROM[track.basis]}."
    if track.acceleration is not None:
        yield f"Rope {name} has sped up, so any due date may come much sooner."
    for check in failures:
        if not check.serious and check.check in _WARNINGS:
            yield _WARNINGS[check.check].format(name)


def _on_steps(track: Track) -> Iterator[str]:
    name, readings = track.rope.name, len(track.rope.readings.time)
    for step in track.steps:
        if readings and step.reading == readings and np.isnan(step.length):
            yield f"Rope {name} has had no reading since its last {step.event}: measure it."
        elif step.event == "emergency" and step.status == "undetermined":
            yield (
                f"The readings cannot tell how far an emergency stretched rope {name}, so it is "
                "not judged against the limit. Log its length or its force."
            )


def _on_tensions(balance: Balance) -> Iterator[str]:
    if balance.incomplete:
        yield (
            f"The tensions of {balance.incomplete} were not used: measure every rope on the same "
            "day, and in the same way."
        )
    if not balance.surveys:
        return
    survey, day = balance.surveys[-1], balance.surveys[-1].day
    if survey.until <= balance.ropes.now:
        yield f"The ropes have been reset since the tensions of {day}: measure them again."
    elif np.isnan(survey.slack).all():
        yield (
            f"The take-ups do not allow for the tensions of {day}. For that, give the hoist's "
            "conveyance and payload, and the rope type's mass_per_length and metallic_area."
        )
    else:
        yield f"The next take-up equalises the tensions measured on {day}."
