"""Checks of the ropes: as bought, and as each has stretched.

Creep runs on the months of work that a rope has done, or on its age if it has no readings. The
published figure is Klykov's law throughout, and both figures include any sudden stretch.
"""

from dataclasses import replace
from math import isnan

import numpy as np

from ropedata.models import ModelError, klykov, shilo
from ropedata.site.loads import Duty, duty_of
from ropedata.strength.case import LOADS, STATIC_LOADS, Case, Unless, known
from ropedata.strength.evidence import LOGGED_CREEP, Values
from ropedata.strength.rule import CRANE_LIMIT, Figure, Rule
from ropedata.strength.service import Log, Service
from ropedata.units import MONTH

_NOTABLE_MONTHS = 0.1


def _diameter_ratio(case: Case, _: Values) -> Figure:
    given = case.hoist.limits.diameter_ratio
    note = "" if given else CRANE_LIMIT
    ratio = 2 * case.drum.radius / known(case.rope_type.diameter)
    return Figure(ratio, note, allowable=max(shilo.DIAMETER_RATIOS))


def _safety_factor(case: Case, _: Values) -> Figure:
    kind, force = case.rope_type, case.display.force
    strength = kind.breaking_strength or known(kind.grade) * known(kind.metallic_area)
    tension = float(case.static_tension([0, known(case.hoist.suspended_length)]).max())
    if kind.breaking_strength:
        note = f"A breaking strength of {force(strength)}, over a static {force(tension)}."
    else:
        note = (
            f"New wires of {force(strength)} in all, over a static {force(tension)}. A rope breaks "
            "at less than the sum of its wires: give its breaking_strength."
        )
    if case.hoist.kind == "friction":
        note += f" Ropes that share the load: {case.sharing}."
    return Figure(strength / tension, note)


def _reduced_safety_factor(case: Case, values: Values) -> Figure:
    rope, kind = known(case.rope), case.rope_type
    service = values.evidence.service.get(rope, Service())
    if "accelerating" in service.alarms:
        raise ModelError("The rope is accelerating, so the law understates its strain. Inspect it.")
    modulus = values.pick("modulus", "modulus", known(kind.elastic_modulus))
    ratio = values.pick("modulus", "ratio", kind.modulus_ratio)
    tested = kind.model_copy(update={"modulus": modulus, "modulus_ratio": ratio})
    duty = replace(duty_of(case.site, rope), rope_type=tested)

    age = (case.moment - case.site.utc(case.site.ropes[rope].installed)).total_seconds() / MONTH
    work = service.log.work(age) if service.log else age
    creep = _creep(values, duty, service.log, work)
    emergency = float(np.nansum(np.maximum(service.emergencies, 0))) / duty.length
    force, area = known(duty.peak_force), known(kind.metallic_area)
    strain = klykov.total_strain(force, area, modulus, duty.initial_strain, creep, emergency)

    worked = f" ({work:.1f} of work)" if abs(work - age) > _NOTABLE_MONTHS else ""
    notes = [
        f"Total strain {strain:.2%} at {age:.1f} months{worked}, of which creep is {creep:.2%}."
    ]
    if values.used(LOGGED_CREEP) and not values.used("exponent"):
        notes.append("Creep before the first reading is by the published law.")
    if emergency:
        notes.append(f"Emergencies and unexplained steps add {emergency:.3%}.")
    if any(map(isnan, service.emergencies)):
        notes.append("An emergency of unknown stretch is left out, so the true factor is lower.")
    if service.alarms:
        notes.append(f"Open alarms: {', '.join(service.alarms)}.")
    factor = klykov.reduced_safety_factor(strain, known(kind.grade), modulus, ratio)
    return Figure(float(factor), " ".join(notes))


def _creep(values: Values, duty: Duty, log: Log | None, work: float) -> float:
    """The strain since hanging: by the power law until the first reading, and then as fitted.

    The fitted curve holds whatever the law, the idle spells and the changes of load have done.
    """
    # A fitted exponent means nothing beside a published amplitude, nor the other way round.
    power = ("amplitude", "exponent")
    amplitude = values.pick("creep", "amplitude", duty.amplitude, needs=power)
    exponent = values.pick("creep", "exponent", klykov.EXPONENT, needs=power)
    steady_rate = values.pick("creep", "steady_rate", 0.0, needs=power)

    def by_law(months: float) -> float:
        slowing = klykov.creep_strain(months, amplitude, exponent, duty.prestretch_ratio)
        return float(slowing + max(steady_rate, 0.0) * months)

    if log is None:
        return by_law(work)
    unlogged = by_law(log.first_work)
    logged = values.pick("creep", LOGGED_CREEP, (by_law(work) - unlogged) * duty.length)
    return unlogged + max(logged, 0.0) / duty.length


_WIRES = ("type.grade", "type.metallic_area")
_STRENGTH = Unless(
    "type.breaking_strength", _WIRES, "The rope's breaking_strength can stand in for its wires."
)

TYPE_RULES = (
    Rule(
        "diameter-ratio",
        "Shilo et al.",
        _diameter_ratio,
        ("drum.radius", "type.diameter"),
        "limits.diameter_ratio",
        unit="1",
        bound="min",
    ),
    Rule(
        "safety-factor",
        "Klykov (3)",
        _safety_factor,
        (*STATIC_LOADS, _STRENGTH),
        "limits.safety_factor",
        unit="1",
        bound="min",
    ),
)

ROPE_RULES = (
    Rule(
        "reduced-safety-factor",
        "Klykov (22) to (25)",
        _reduced_safety_factor,
        (*LOADS, *_WIRES),
        "limits.reduced_safety_factor",
        unit="1",
        bound="min",
    ),
)
