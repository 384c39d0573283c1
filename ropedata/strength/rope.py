"""Checks of the ropes: as bought, and as each has stretched."""

from dataclasses import replace
from math import isnan

import numpy as np

from ropedata.models import ModelError, klykov, shilo
from ropedata.site.loads import duty_of
from ropedata.strength.case import LOADS, STATIC_LOADS, Case, known
from ropedata.strength.evidence import Values
from ropedata.strength.rule import CRANE_LIMIT, Figure, Rule
from ropedata.units import MONTH


def _diameter_ratio(case: Case, _: Values) -> Figure:
    given = case.hoist.limits.diameter_ratio
    note = "" if given else CRANE_LIMIT
    ratio = 2 * case.drum.radius / known(case.rope_type.diameter)
    return Figure(ratio, note, allowable=max(shilo.DIAMETER_RATIOS))


def _safety_factor(case: Case, _: Values) -> Figure:
    strength = known(case.rope_type.grade) * known(case.rope_type.metallic_area)
    tension = float(case.static_tension([0, known(case.hoist.suspended_length)]).max())
    note = f"New wires of {strength / 1e3:.0f} kN in all, over a static {tension / 1e3:.1f} kN."
    if case.hoist.kind == "friction":
        note += f" Ropes that share the load: {case.sharing}."
    return Figure(strength / tension, note)


def _reduced_safety_factor(case: Case, values: Values) -> Figure:
    rope, kind = known(case.rope), case.rope_type
    alarms = values.evidence.alarms.get(rope, [])
    if "accelerating" in alarms:
        raise ModelError("The rope is accelerating, so the law understates its strain. Inspect it.")
    modulus = values.pick("modulus", "modulus", known(kind.elastic_modulus))
    ratio = values.pick("modulus", "ratio", kind.modulus_ratio)
    tested = kind.model_copy(update={"modulus": modulus, "modulus_ratio": ratio})
    duty = replace(duty_of(case.site, rope), rope_type=tested)

    # A fitted exponent means nothing beside a published amplitude, nor the other way round.
    law = ("amplitude", "exponent")
    amplitude = values.pick("creep", "amplitude", duty.amplitude, needs=law)
    exponent = values.pick("creep", "exponent", klykov.EXPONENT, needs=law)
    steady_rate = values.pick("creep", "steady_rate", 0.0, needs=law)
    months = (case.moment - case.site.utc(case.site.ropes[rope].installed)).total_seconds() / MONTH
    creep = klykov.creep_strain(months, amplitude, exponent, duty.prestretch_ratio)
    creep += max(steady_rate, 0.0) * months

    steps = values.evidence.emergencies.get(rope, [])
    emergency = float(np.nansum(np.maximum(steps, 0))) / duty.length
    force, area = known(duty.peak_force), known(kind.metallic_area)
    strain = klykov.total_strain(force, area, modulus, duty.initial_strain, creep, emergency)

    notes = [f"Total strain {strain:.2%} at {months:.1f} months, of which creep is {creep:.2%}."]
    if emergency:
        notes.append(f"Emergencies and unexplained steps add {emergency:.3%}.")
    if any(map(isnan, steps)):
        notes.append("An emergency of unknown stretch is left out, so the true factor is lower.")
    if alarms:
        notes.append(f"Open alarms: {', '.join(alarms)}.")
    factor = klykov.reduced_safety_factor(strain, known(kind.grade), modulus, ratio)
    return Figure(float(factor), " ".join(notes))


_WIRES = ("type.grade", "type.metallic_area")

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
        (*STATIC_LOADS, *_WIRES),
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
