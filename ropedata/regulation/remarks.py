"""What an engineer should know before trusting a hoist's due date, short of an alarm."""

from collections.abc import Iterator

from ropedata.calibration.creep.track import Track
from ropedata.calibration.results import failed
from ropedata.regulation.schedule import Rigging

_TELLING_CHECKS = ("newest-readings", "usual-noise", "like-its-sisters")


def remarks_on(rigging: Rigging) -> Iterator[str]:
    if rigging.hoist.kind == "double-drum" and len(rigging.serving) == 1:
        yield "Only one of its two ropes is in service by the site file, so the excess is too low."
    tolerance = rigging.hoist.regulation.tolerance
    for each in rigging.outlooks:
        yield from _on_readings(each.track)
        yield from _on_steps(each.track)
        if tolerance and each.excess[0] < -tolerance:
            yield (
                f"{each.track.rope.name} reads {-each.excess[0] * 1e3:.0f} mm short of its set "
                "position: check its last cut and its last reading."
            )


def _on_readings(track: Track) -> Iterator[str]:
    rope = track.rope
    if failed(track.curve.checks):
        yield f"The readings of {rope.name} could not be fitted: see its checks."
    elif track.basis != "readings":
        source = "its rope type" if track.basis == "rope_type" else "Klykov's formulas"
        none = "no readings in its time of service" if len(rope.refused) else "no readings"
        yield f"{rope.name} has {none}, and is planned from {source}."
    if track.onset is not None:
        yield f"{rope.name} has sped up, so any due date may come much sooner."
    for check in track.curve.checks:
        if check.check in _TELLING_CHECKS and not check.passed:
            yield f"{rope.name}: {check.message}"


def _on_steps(track: Track) -> Iterator[str]:
    name, readings = track.rope.name, len(track.rope.readings.time)
    for step in track.steps:
        if step.reading == readings and step.status != "fixed":
            yield f"No reading of {name} has shown the size of its last {step.event}: measure it."
        elif step.event == "emergency" and step.status == "undetermined":
            yield (
                f"The readings cannot tell how far an emergency stretched {name}, so it is not "
                "judged against the limit. Log its length or its force."
            )
