"""The alarms.

`guarded` words what the guard found, and `fitted` adds what the fit did. `upkeep`, `imbalance` and
`specimens` have the other kinds. `published` reads what the last release said. `lifecycle` joins
them all with the inspections, and alone decides what is open.
"""

from collections.abc import Mapping, Sequence

from ropedata.guard import Lookout
from ropedata.logbook import Record
from ropedata.regulation.alarms import fitted, upkeep
from ropedata.regulation.alarms.guarded import Guarded
from ropedata.regulation.alarms.imbalance import imbalance
from ropedata.regulation.alarms.lifecycle import Alarm, Inspection, standing
from ropedata.regulation.alarms.published import Published
from ropedata.regulation.alarms.rope_alarms import RopeAlarms
from ropedata.regulation.alarms.specimens import specimen_alarms
from ropedata.regulation.balance import Balance
from ropedata.regulation.schedule import TakeUp
from ropedata.site import Site

__all__ = [
    "Alarm",
    "Published",
    "guard_alarms",
    "hoist_alarms",
    "orphaned_alarms",
    "specimen_alarms",
]


def guard_alarms(site: Site, record: Record, lookout: Lookout, published: Published) -> list[Alarm]:
    """Those of a rope's alarms that are known before any fit."""
    rope = RopeAlarms(site, record, published)
    findings = [*Guarded(rope, lookout).findings()]
    return standing(published.of("rope", rope.name), findings, rope.inspections())


def hoist_alarms(
    site: Site,
    balance: Balance,
    plan: Sequence[TakeUp],
    lookouts: Mapping[str, Lookout],
    published: Published,
) -> list[Alarm]:
    """The alarms of a hoist and of the ropes that hang on it."""
    ropes, alarms, on_any_rope = balance.ropes, [], list[Inspection]()
    for index, track in enumerate(ropes.tracks):
        if any(track is each for each in ropes.serving):
            rope = RopeAlarms(site, track.rope, published)
            coming = [(each.due, float(each.lengths[index])) for each in plan]
            findings = [
                *fitted.rises(rope, lookouts[rope.name], track),
                *upkeep.stale(rope, ropes.now),
                *upkeep.spare_length(rope, ropes.now, track.steps, coming),
            ]
            on_any_rope += (inspections := rope.inspections())
            alarms += standing(published.of("rope", rope.name), findings, inspections)
    own = standing(published.of("hoist", ropes.name), [*imbalance(site, balance)], on_any_rope)
    return own + alarms


def orphaned_alarms(site: Site, published: Published) -> list[Alarm]:
    """The open, voiding alarms of ropes that the site file no longer names.

    Deleting a rope is no inspection, so they stay until it is named again, or in `formerly`.
    """
    return [
        alarm
        for (kind, subject), alarms in published.alarms.items()
        if kind == "rope" and subject not in site.ropes
        for alarm in alarms
        if alarm.is_open_and_voids
    ]
