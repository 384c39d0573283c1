"""Checks of a drum that a rope is wound on."""

from contextlib import suppress
from math import ceil, pi

import numpy as np

from ropedata.models import ModelError, fidrovskaya, kovalsky, shilo
from ropedata.models.drum import Drum, Loading, layer_capacity, require_one_layer, wind
from ropedata.models.shell import bending_stress
from ropedata.strength.case import SHELL, STIFFNESS, TENSION, Case, Unless, known
from ropedata.strength.evidence import Values
from ropedata.strength.rule import Figure, Rule
from ropedata.strength.wall import WALL_LIMIT, wall_rules

_MOST_TURNS = 500  # More means a slip of units, which would otherwise exhaust the memory.


def _layer(case: Case) -> tuple[float, float, float]:
    return known(case.drum.width), known(case.drum.pitch), known(case.drum.first_turn)


def _live_turns(case: Case) -> float:
    return known(case.hoist.suspended_length) / (2 * pi * case.drum.radius)


def _turns_needed(case: Case) -> int:
    """With the conveyance at the top. A drum with no known wind is taken as full."""
    drum = case.drum
    if drum.turns is not None:
        return drum.turns
    if case.hoist.suspended_length is None:
        return layer_capacity(*_layer(case))
    dead = shilo.DEAD_TURNS if drum.dead_turns is None else drum.dead_turns
    return ceil(dead + _live_turns(case))


def _turns(case: Case) -> int:
    """Every formula here is for one layer, and would understate the load of several."""
    turns = _turns_needed(case)
    require_one_layer(turns, *_layer(case))
    if turns > _MOST_TURNS:
        raise ModelError(f"{turns} turns are too many. Check the units of width and pitch.")
    return turns


def _nominal(case: Case) -> float:
    _turns(case)
    drum = case.drum
    return float(kovalsky.nominal_stress(case.greatest_tension, drum.shell, known(drum.pitch)))


def _equivalent(case: Case, stresses: kovalsky.Stresses) -> float:
    criterion = kovalsky.tresca if case.drum.material == "steel" else kovalsky.mohr
    return float(np.max(criterion(*stresses)))


def _stiffness(case: Case, values: Values) -> float:
    rope = case.rope_type
    modulus = values.pick("modulus", "modulus", known(rope.elastic_modulus))
    return modulus * known(rope.metallic_area)


def _wind(case: Case, values: Values, model: Drum) -> Loading:
    turns = _turns(case)
    # The conveyance starts to rise once the dead turns are on.
    dead = 0 if case.hoist.suspended_length is None else max(turns - _live_turns(case), 0)
    tensions = case.tension(2 * pi * case.drum.radius * (np.arange(turns) - dead))
    _, pitch, first_turn = _layer(case)
    stiffness = _stiffness(case, values)
    return wind(model, tensions, pitch=pitch, first_turn=first_turn, rope_stiffness=stiffness)


def _one_layer(case: Case, _: Values) -> Figure:
    turns, note = _turns_needed(case), ""
    if case.hoist.suspended_length is not None and turns < _live_turns(case):
        note = (
            f"suspended_length alone makes {_live_turns(case):.0f} turns. If drum.turns leaves "
            "out turns or layers, the stresses are understated."
        )
    return Figure(turns, note, allowable=layer_capacity(*_layer(case)))


def _nominal_stress(case: Case, _: Values) -> Figure:
    return Figure(_nominal(case), f"At a tension of {case.greatest_tension / 1e3:.1f} kN.")


def _span_stress(case: Case, values: Values) -> Figure:
    ratio = fidrovskaya.corrected_ratio(
        _turns(case) - 1,
        case.drum.shell,
        known(case.drum.pitch),
        _stiffness(case, values),
        values.pick("tension", "correction", fidrovskaya.CORRECTION),
    )
    note = f"Turns in the free span keep {ratio:.1%} of their tension."
    return Figure(float(ratio) * _nominal(case), note)


def _band_stress(case: Case, _: Values) -> Figure:
    widths = known(case.drum.pitch) * np.linspace(1, _turns(case), 2000)
    stresses = kovalsky.band_stresses(_nominal(case), widths, case.drum.shell)
    return Figure(_equivalent(case, stresses))


def _disc_bending(case: Case, _: Values) -> Figure:
    shell, disc = case.drum.shell, known(case.drum.disc)
    gap = max(known(case.drum.first_turn) - known(case.drum.pitch) / 2, 0.0)
    pressure = _nominal(case) * shell.wall / shell.radius
    compliance = kovalsky.disc_compliance(shell, disc.thickness, disc.hub_radius)
    moment = kovalsky.disc_reactions(pressure, gap, shell, compliance).moment
    return Figure(abs(float(bending_stress(moment, shell))))


def _ring_stress(case: Case, _: Values) -> Figure:
    restraints = []
    for ring in case.drum.rings:
        with suppress(ModelError):
            restraint = kovalsky.ring_restraint(case.drum.shell, ring.thickness, ring.inner_radius)
            restraints.append(restraint)
    if not restraints:
        raise ModelError("The rings are too shallow for this formula. See wall-stress.")
    return Figure(_equivalent(case, kovalsky.ring_stresses(_nominal(case), max(restraints))))


_LAYER = ("drum.radius", "drum.width", "drum.pitch", "drum.first_turn")
_WOUND = (TENSION, *SHELL, *_LAYER)

RULES = (
    Rule(
        "one-layer",
        "the drum's geometry",
        _one_layer,
        (Unless("drum.turns", ("suspended_length",)), *_LAYER),
        limit=None,
        unit="turns",
    ),
    *wall_rules(_wind, (*_WOUND, *STIFFNESS)),
    Rule("nominal-stress", "Kovalsky (2)", _nominal_stress, _WOUND, WALL_LIMIT),
    Rule(
        "span-stress",
        "Fidrovskaya and Lomakin (19), (22)",
        _span_stress,
        (*_WOUND, *STIFFNESS),
        WALL_LIMIT,
    ),
    Rule("band-stress", "Kovalsky (8), (9)", _band_stress, _WOUND, WALL_LIMIT),
    Rule("disc-bending", "Kovalsky (16)", _disc_bending, (*_WOUND, "drum.disc"), WALL_LIMIT),
    Rule(
        "ring-stress",
        "Kovalsky (21), (22)",
        _ring_stress,
        _WOUND,
        WALL_LIMIT,
        only_with="drum.rings",
    ),
)
