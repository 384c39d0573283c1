"""Elastic and plastic stretch of steel hoist ropes, after N. I. Klykov.

Source: "Об упругом и пластическом удлинении подъемных канатов"; numbers in brackets are its
equations. Forces are in N, moduli in Pa, lengths in m, and time in months since hanging.

The rope is taken as bilinear: it loads along the modulus of total deformation E′ and unloads
along the elastic modulus E. The constants were measured on skip hoists of medium depth. The
creep law only ever slows down, so it says nothing of a rope that is about to fail.
The examples use the paper's 39 mm rope.
"""

import numpy as np

from ropedata.models._domain import Floats, fraction, not_negative, positive, refuse

GRAVITY = 9.80665
EXPONENT = 0.163
"""Of time in the creep law (14)."""
COEFFICIENT = 0.9
"""Of the creep law (14)."""
TYPICAL_AMPLITUDE = 5.6e-3
"""Creep strain of a typical skip hoist's rope after one month (16)."""
TYPICAL_INITIAL_STRAIN = 0.002
"""Plastic strain that such a rope takes on hanging (9)."""
MODULUS_RATIO = 0.6
"""E′/E, the mean of the paper's tests (7)."""
EMERGENCY_LIMIT = 0.005
"""Strain allowed in one emergency by the 1959 safety rules that the paper quotes."""


def peak_force(
    end_load: Floats,
    rope_weight: Floats,
    payload: Floats,
    acceleration: Floats = 0.0,
    resistance: Floats = 0.0,
    overload: Floats = 0.0,
) -> Floats:
    """Greatest force [N] of a hoisting cycle, averaged along the rope (2).

    ``S = (Q₀ + pH₀/2)(1 + j/g) + (k′ + kₙ)·Q₀/(n + 1)``. ``end_load`` Q₀ is conveyance plus
    payload, ``rope_weight`` pH₀ is that of the whole suspended length, and Q₀/(n + 1) is the
    ``payload``, of which shaft ``resistance`` k′ and ``overload`` kₙ are fractions.

    >>> round(peak_force(100e3, 20e3, 60e3, acceleration=0.980665, resistance=0.1))
    127000
    """
    not_negative(end_load=end_load, rope_weight=rope_weight, payload=payload)
    not_negative(acceleration=acceleration, resistance=resistance, overload=overload)
    moving_weight = end_load + rope_weight / 2
    return moving_weight * (1 + acceleration / GRAVITY) + (resistance + overload) * payload


def design_load(
    mass_per_length: Floats,
    suspended_length: Floats,
    grade: Floats,
    safety_factor: Floats,
    density: Floats,
) -> Floats:
    """End load [N] that leaves the top of the rope its static safety factor (4).

    ``Q₀ = p(σᵤ/γ₀m − H₀)``. ``grade`` σᵤ is the wires' strength, and ``density`` γ₀ [kg/m³] is
    the rope's mass per length over its metallic area.

    >>> round(design_load(5.312, 400, 1765.2e6, safety_factor=6.5, density=9200) / 1e3)
    136
    """
    positive(mass_per_length=mass_per_length, grade=grade)
    positive(safety_factor=safety_factor, density=density)
    not_negative(suspended_length=suspended_length)
    safe_length = grade / (density * GRAVITY * safety_factor)
    too_long = np.greater(suspended_length, safe_length)
    refuse(too_long, "suspended_length", suspended_length, "one at which the rope carries itself")
    return mass_per_length * GRAVITY * (safe_length - suspended_length)


def modulus(metallic_area: Floats, mass_per_length: Floats) -> Floats:
    """Elastic modulus E [Pa] of a stranded rope, on its metallic area (6).

    ``E = 0.86·10⁶ (ΣF/p)⁴`` in kgf/cm², with ΣF in cm² and p in kg/m. The fourth power makes it
    sensitive: 2 % on either input is 8 % on E.

    >>> round(modulus(5.6562e-4, 5.312) / 1e9, 1)
    108.4
    """
    positive(metallic_area=metallic_area, mass_per_length=mass_per_length)
    square_centimetre = 1e-4
    in_paper_units = 0.86e6 * (metallic_area / square_centimetre / mass_per_length) ** 4
    return in_paper_units * GRAVITY / square_centimetre


def deformation_modulus(modulus: Floats, ratio: Floats = MODULUS_RATIO) -> Floats:
    """Modulus of total deformation E′ [Pa], the slope of a new rope's first loading (7).

    >>> deformation_modulus(100e9) / 1e9
    60.0
    """
    positive(modulus=modulus, ratio=ratio)
    fraction(ratio=ratio)
    return ratio * modulus


def elastic_strain(force: Floats, metallic_area: Floats, modulus: Floats) -> Floats:
    """Strain that a force causes and takes away with it, ``S/(ΣF·E)`` (10, 23).

    >>> round(elastic_strain(183.8e3, 5.6562e-4, 108.4e9), 4)
    0.003
    """
    positive(metallic_area=metallic_area, modulus=modulus)
    return force / (metallic_area * modulus)


def landing_load(conveyance: Floats, payload: Floats, loaded_fraction: Floats = 0.0) -> Floats:
    """Load kQ₀ [N] on the rope's end as the conveyance lands, with ``k = (n + a)/(n + 1)`` (11).

    ``loaded_fraction`` a is the payload taken on while still moving; it is 1 when a load is
    lowered. Its `elastic_strain` is (10), and that times the suspended length is (13).

    >>> landing_load(48e3, 60e3, loaded_fraction=0.1)
    54000.0
    """
    not_negative(conveyance=conveyance, payload=payload)
    fraction(loaded_fraction=loaded_fraction)
    return conveyance + loaded_fraction * payload


def initial_strain(
    force: Floats,
    metallic_area: Floats,
    modulus: Floats,
    prestretch: Floats = 0.0,
    ratio: Floats = MODULUS_RATIO,
) -> Floats:
    """Plastic strain that a rope takes when first loaded by its peak ``force`` (1, 17).

    ``(S − S_B)/ΣF · (1/E′ − 1/E)``, and none if the ``prestretch`` S_B [N] was the greater.
    The printed (17) lacks the 1/E, and so contradicts (1) and (19).

    >>> round(float(initial_strain(183.8e3, 5.6562e-4, 108.4e9)), 4)
    0.002
    """
    positive(metallic_area=metallic_area)
    not_negative(force=force, prestretch=prestretch)
    fresh_force: Floats = np.maximum(force - prestretch, 0.0)
    return fresh_force / metallic_area * (1 / deformation_modulus(modulus, ratio) - 1 / modulus)


def creep_amplitude(
    force: Floats,
    metallic_area: Floats,
    modulus: Floats,
    ratio: Floats = MODULUS_RATIO,
    coefficient: Floats = COEFFICIENT,
) -> Floats:
    """Creep strain after one month under the peak ``force``, ``0.9·S/(ΣF·E′)`` (14).

    >>> round(creep_amplitude(183.8e3, 5.6562e-4, 108.4e9), 4)
    0.0045
    """
    positive(metallic_area=metallic_area)
    not_negative(force=force)
    return coefficient * force / (metallic_area * deformation_modulus(modulus, ratio))


def creep_strain(
    months: Floats,
    amplitude: Floats = TYPICAL_AMPLITUDE,
    exponent: Floats = EXPONENT,
    prestretch_ratio: Floats = 0.0,
) -> Floats:
    """Plastic strain gained in service, ``amplitude · t^0.163`` (14, 16, 18).

    ``prestretch_ratio`` is S_B/S. Up to 1 it has no effect. Beyond 1 the law is (18),
    ``amplitude · (t^0.163 + 1 − S_B/S)``, and the rope does not creep until that is positive.

    >>> round(float(450 * (creep_strain(6) - creep_strain(2))), 2)
    0.55
    """
    not_negative(months=months, prestretch_ratio=prestretch_ratio)
    spent = np.maximum(prestretch_ratio - 1, 0.0)
    growth: Floats = np.maximum(np.power(months, exponent) - spent, 0.0)
    return amplitude * growth


def creep_time(
    strain: Floats,
    amplitude: Floats = TYPICAL_AMPLITUDE,
    exponent: Floats = EXPONENT,
    prestretch_ratio: Floats = 0.0,
) -> Floats:
    """Months until creep passes ``strain``: the inverse of `creep_strain`.

    >>> round(float(creep_time(0.0075)), 1)
    6.0
    """
    positive(amplitude=amplitude, exponent=exponent)
    not_negative(strain=strain, prestretch_ratio=prestretch_ratio)
    spent: Floats = np.maximum(prestretch_ratio - 1, 0.0)
    return (strain / amplitude + spent) ** (1 / exponent)


def emergency_strain(
    emergency_force: Floats,
    force: Floats,
    metallic_area: Floats,
    modulus: Floats,
    prestretch: Floats = 0.0,
    ratio: Floats = MODULUS_RATIO,
) -> Floats:
    """Plastic strain left by one load above any that the rope has borne (19, 20).

    ``(Sₑ − max(S, S_B))/ΣF · (1/E′ − 1/E)``, with ``force`` S the usual peak; never negative.

    >>> round(float(emergency_strain(300e3, 183.8e3, 5.6562e-4, 108.4e9)), 5)
    0.00126
    """
    not_negative(emergency_force=emergency_force, force=force, prestretch=prestretch)
    borne = np.maximum(force, prestretch)
    return initial_strain(emergency_force, metallic_area, modulus, borne, ratio)


def total_strain(
    force: Floats,
    metallic_area: Floats,
    modulus: Floats,
    initial: Floats,
    creep: Floats,
    emergency: Floats = 0.0,
) -> Floats:
    """The three plastic strains and the elastic strain under the peak ``force`` (22, 23).

    >>> round(total_strain(183.8e3, 5.6562e-4, 108.4e9, initial=0.002, creep=0.006), 4)
    0.011
    """
    return initial + creep + emergency + elastic_strain(force, metallic_area, modulus)


def reduced_stress(strain: Floats, modulus: Floats, ratio: Floats = MODULUS_RATIO) -> Floats:
    """Stress [Pa] that would cause the total ``strain`` in one loading, ``ε·E′`` (21).

    >>> round(reduced_stress(0.011, 108.4e9) / 1e6)
    715
    """
    return strain * deformation_modulus(modulus, ratio)


def reduced_safety_factor(
    strain: Floats, grade: Floats, modulus: Floats, ratio: Floats = MODULUS_RATIO
) -> Floats:
    """The wires' strength over the `reduced_stress`, ``σᵤ/(ε·E′)`` (24).

    The author proposes that rules set a least value (25). He gives none, so there is no default.

    >>> round(reduced_safety_factor(0.011, 1765.2e6, 108.4e9), 2)
    2.47
    """
    positive(strain=strain, grade=grade)
    return grade / reduced_stress(strain, modulus, ratio)


def length_to_hang(working_length: Floats, strain: Floats) -> Floats:
    """Unloaded length [m] of new rope that reaches ``working_length`` at the given ``strain``.

    The paper names this use of its strains but prints no formula. Give the initial and landing
    strains for a rope that is right on its first day; add creep for one that is right later.
    Dead turns and spare length come on top.

    >>> round(length_to_hang(450, strain=0.002 + 0.0011), 2)
    448.61
    """
    positive(working_length=working_length)
    not_negative(strain=strain)
    return working_length / (1 + strain)
