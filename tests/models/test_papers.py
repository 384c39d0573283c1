"""Every row of datasets/papers/results.csv, to its last digit."""

import csv
from decimal import Decimal
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from ropedata.models import fidrovskaya, klykov, koszelski, kovalsky, shilo
from ropedata.models.shell import Shell

KGF = 9.80665
IN_SI = dict.fromkeys(["1", "m", "1/m", "N", "N m/m", "kg/m", "kg/m^3"], 1.0) | {
    "%": 0.01,
    "degree": np.pi / 180,
    "um": 1e-6,
    "mm": 1e-3,
    "cm^2": 1e-4,
    "kgf": KGF,
    "kN/m": 1e3,
    "MN": 1e6,
    "MPa": 1e6,
    "GPa": 1e9,
    "kgf/cm^2": KGF * 1e4,
    "kgf/mm^2": KGF * 1e6,
}


def rows(name):
    path = Path(__file__).parents[2] / "datasets" / "papers" / name
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def work_fidrovskaya(given):
    shell = Shell(given.radius, given.wall, given.modulus, given.poisson)
    yield "reach over sqrt(R wall)", fidrovskaya.reach(shell) / np.sqrt(given.radius * given.wall)
    for turns in (1, 2, 5, 9, 20):
        ratio = fidrovskaya.tension_ratio(turns, shell, given.pitch, given.rope_stiffness)
        yield f"tension ratio after {turns} turns", ratio


def work_kovalsky(given):
    # The rope's diameter is the unit of length.
    rope = given.pitch_over_d, given.area_over_d2 * given.rope_modulus
    for metal, modulus, radius, wall_for_three in (
        ("iron", given.iron_modulus, 10, 1.2),
        ("steel", given.steel_modulus, 15, 0.8),
    ):
        for wall in (0.8, 1.0, 1.2):
            shell, size = Shell(radius, wall, modulus, given.poisson), f"R {radius}d; wall {wall}d"
            yield f"beta d; {size}", shell.beta
            yield f"first of two turns; {metal}; {size}", kovalsky.two_turn_ratio(shell, *rope)
            if wall == wall_for_three:
                first, second, _ = kovalsky.turn_tensions([1, 1, 1], shell, *rope)[3]
                yield f"first of three turns; {metal}; {size}", first
                yield f"second of three turns; {metal}; {size}", second

    shell = Shell(given.radius_over_wall, 1.0, poisson=given.poisson)
    for criterion in (kovalsky.tresca, kovalsky.von_mises, kovalsky.mohr):
        peak = minimize_scalar(
            lambda u, of=criterion: -of(*kovalsky.band_stresses(1.0, 2 * u / shell.beta, shell)),
            bounds=(0.5, 2.5),
        )
        yield f"peak {criterion.__name__} over nominal", -peak.fun
        yield f"beta s at peak {criterion.__name__}", peak.x

    hub, bore = given.hub_over_radius * shell.radius, given.ring_bore_over_radius * shell.radius
    yield "disc compliance", kovalsky.disc_compliance(shell, 1.0, hub)
    restraint = kovalsky.ring_restraint(shell, 1.0, bore)
    yield "ring restraint", restraint
    for metal, criterion in (("steel", kovalsky.tresca), ("iron", kovalsky.mohr)):
        for case, rho in (("", restraint), ("; restraint 0.3", 0.3), ("; restraint 0.6", 0.6)):
            stress = criterion(*kovalsky.ring_stresses(1.0, rho))
            yield f"ring stress over nominal; {metal}{case}", stress


def work_klykov(given):
    area, depth = given.metallic_area, given.suspended_length
    modulus = klykov.modulus(area, given.mass_per_length)
    yield "modulus", modulus
    load = klykov.design_load(
        given.mass_per_length, depth, given.grade, given.safety_factor, given.density
    )
    yield "design load", load
    payload = load / (given.conveyance_over_payload + 1)
    landing = klykov.landing_load(load - payload, payload, given.loaded_fraction)
    yield "landing strain", klykov.elastic_strain(landing, area, modulus)
    yield "landing stretch", klykov.elastic_strain(landing, area, modulus) * depth
    dynamics = given.acceleration_over_g * KGF, given.shaft_resistance, given.overload
    peak = klykov.peak_force(load, given.mass_per_length * KGF * depth, payload, *dynamics)
    yield "peak force", peak
    yield "initial strain", klykov.initial_strain(peak, area, modulus)
    yield "creep amplitude", klykov.creep_amplitude(peak, area, modulus)
    stretch = (depth + given.string_length) * klykov.creep_strain(np.array([[2, 6], [8, 12]]))
    young, old = np.diff(stretch).ravel()
    yield "creep from month 2 to 6", young
    yield "creep from month 8 to 12", old
    yield "creep of both ropes", young + old


def work_koszelski(given):
    shell = Shell(given.radius, given.wall, given.modulus, given.poisson)
    peak = koszelski.point_moment(given.load, 0.0, shell)
    unit_load = given.load / peak
    yield "beta", shell.beta
    yield "point moment", peak
    yield "first zero", koszelski.moment_zero(shell)
    yield "secondary peak position", koszelski.secondary_peak(shell)
    for name, distance in (
        ("secondary peak", koszelski.secondary_peak(shell)),
        ("next rope", given.spacing),
        ("next rope but one", 2 * given.spacing),
    ):
        yield f"{name} over point moment", koszelski.point_moment(unit_load, distance, shell)
    four = given.spacing * np.arange(4)
    outer, inner = koszelski.ropes_moment(unit_load, four[:2], four, shell)
    yield "outer of four ropes over point moment", outer
    yield "inner of four ropes over point moment", inner
    three = koszelski.best_spacing(shell) * np.array([-1, 0, 1])
    middle = koszelski.ropes_moment(unit_load, 0.0, three, shell)
    yield "relief of the middle of three ropes at best spacing", 1 - middle
    yield "pad over point moment", koszelski.pad_moment(unit_load, 0.0, shell, given.width)
    bed = koszelski.lining_bed(given.lining_modulus, given.lining_height)
    lining = 0.0, shell, given.width, bed
    yield "lining decay", koszelski.lining_decay(shell, bed)
    yield "lining compression", koszelski.lining_pressure(given.load, *lining) / bed
    yield "lining over point moment", koszelski.lining_moment(unit_load, *lining)


def work_shilo(given):
    tension, bolt = given.tension, (given.root_diameter, given.friction)
    for turns in (1, 2):
        yield f"reduction by {turns} turns", 1 / shilo.anchor_force(1.0, turns, given.friction)
    wrap = brentq(lambda turns: shilo.anchor_force(tension, turns) - given.ring_clamp_force, 0, 2)
    yield "wrap of the ring clamp", 2 * np.pi * wrap
    plate = shilo.plate_stresses(tension, *bolt)
    for part in ("tension", "bending", "shear", "equivalent"):
        yield f"plate bolt {part}", getattr(plate, part)
    groove = shilo.groove_stress(tension, *bolt)
    yield "groove bolt tension", groove
    ring = shilo.ring_clamp_stress(given.ring_clamp_force, *bolt, np.arctan(given.cone_tangent))
    yield "ring clamp bolt tension", ring
    yield "plates after doubling", shilo.count_needed(plate.equivalent, given.allowable)
    for name, stress in (
        ("plates", plate.equivalent),
        ("groove plates", groove),
        ("ring clamp bolts", ring),
    ):
        yield f"{name} before doubling", shilo.count_needed(stress, given.allowable, margin=1)


WORKINGS = {
    "fidrovskaya": work_fidrovskaya,
    "kovalsky": work_kovalsky,
    "klykov": work_klykov,
    "koszelski": work_koszelski,
    "shilo": work_shilo,
}


@cache
def worked(paper):
    inputs = [row for row in rows("inputs.csv") if row["paper"] == paper]
    given = {row["name"]: float(row["value"]) * IN_SI[row["unit"]] for row in inputs}
    return dict(WORKINGS[paper](SimpleNamespace(**given)))


@pytest.mark.parametrize("row", rows("results.csv"), ids="{0[paper]}: {0[quantity]}".format)
def test_example(row):
    expected = Decimal(row["recomputed"])
    found = float(worked(row["paper"])[row["quantity"]]) / IN_SI[row["unit"]]
    assert Decimal(found).quantize(expected) == expected
