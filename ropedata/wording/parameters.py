"""What each calibration and parameter is called, what it means, and how its value reads."""

from dataclasses import dataclass
from math import floor, isfinite, log10
from typing import Any

from ropedata.units.display import UNKNOWN, Display, Unit
from ropedata.wording.quantities import METRIC, greatest, number, unit_for
from ropedata.wording.text import sentence


@dataclass(frozen=True)
class Term:
    """A parameter in words. A `headline` is shown in brief lists too."""

    label: str
    meaning: str = ""
    headline: bool = True
    is_strain: bool = False


def _detail(label: str, meaning: str, is_strain: bool = False) -> Term:
    return Term(label, meaning, headline=False, is_strain=is_strain)


_TERMS = {
    "creep": {
        "exponent": Term("Creep exponent", "The lower it is, the sooner the stretch slows down."),
        "coefficient": Term(
            "Creep for the load carried",
            "The first month's creep over the elastic stretch of a new rope.",
        ),
        "amplitude": _detail("Size of the creep", "The factor a of the creep law.", True),
        "log_slope": _detail("Creep rate at one month", "Per month of work.", True),
        "offset": _detail("Starting level", "The constant c of the creep law.", True),
        "time_constant": _detail("Bedding-in time", "How soon the early stretch dies away."),
        "steady_rate": _detail("Steady creep", "The part that does not slow down."),
        "idle_creep": _detail("Creep while idle", "As a share of the creep at work."),
        "logged_creep": _detail("Creep since the first reading", "As fitted, whatever the law."),
        "load_factor": _detail("Stretch under load", "Measured over calculated."),
        "thermal_expansion": _detail("Thermal expansion", "What makes the readings seasonal."),
    },
    "modulus": {
        "modulus": Term("Rope modulus", "Of a bedded-in rope, on its metallic area."),
        "ratio": Term("New rope's share of that modulus", "A rope is softer at first loading."),
    },
    "wall": {
        "stress_factor": Term("Drum wall stress factor", "Measured stress over calculated."),
        "disc_factor": Term("End disc stiffness factor", "Measured stiffness over calculated."),
        "ring_factor": Term("Ring stiffness factor", "Measured stiffness over calculated."),
        "transverse_modulus": Term(
            "Rope modulus across its diameter", "The softer, the more the lower layers slacken."
        ),
        "layer_factor": Term(
            "Wall load factor for all layers", "The load under all layers, if one layer is 1."
        ),
    },
    "tension": {
        "correction": Term(
            "Factor on the tension left in a turn", "Multiplies the handbook formula's tension."
        ),
        "ring_coefficient": Term(
            "Support that a ring gives a turn", "0 is no ring, and 1 a rigid one: no tension lost."
        ),
    },
    "lining": {
        "contact_width": Term("Width that bears each rope", "How far the lining spreads its load."),
        "moment_ratio": Term(
            "Share of the bending left by the lining", "Against a rope on the bare shell."
        ),
    },
    "friction": {
        "coefficient": Term("Friction of rope on drum", "What holds the dead turns."),
    },
}

_CALIBRATIONS = {
    "creep": "creep",
    "modulus": "tensile test",
    "wall": "drum wall",
    "tension": "tension in the turns",
    "lining": "pulley lining",
    "friction": "grip of the dead turns",
    "formula": "your formula",
}

STATUSES = {
    "fitted": ("fitted", "From its own readings."),
    "pooled": ("borrowed", "Mostly from others of its type, or from the handbook."),
    "fixed": ("fixed", "Held at this value, and not estimated."),
    "assumed": ("assumed", "With no good fit, the rope type's or the handbook's value stands in."),
    "undetermined": ("undetermined", "The readings cannot tell."),
}
"""For each `status` of the tables, the word that is shown and its meaning."""


def term_for(calibration: str, parameter: str) -> Term:
    """A formula's parameters keep the names that its author gave them.

    >>> [term_for(*each).label for each in [("creep", "seating_loss"), ("formula", "k_1")]]
    ['Seating loss', 'k_1']
    """
    if calibration == "formula":
        return Term(parameter)
    unknown = Term(sentence(parameter.replace("_", " ")), headline=False)
    return _TERMS.get(calibration, {}).get(parameter, unknown)


def calibration_name(calibration: str) -> str:
    return _CALIBRATIONS.get(calibration, calibration.replace("_", " "))


def parameter_unit(row: Any, display: Display = METRIC) -> Unit:
    """For a row of `parameters`."""
    is_strain = term_for(row.calibration, row.parameter).is_strain
    quantity = "strain" if is_strain else row.parameter
    return unit_for(row.unit, quantity, greatest([row.value, row.published]), display)


def parameter_label(row: Any, unit: Unit) -> str:
    """With its unit. A formula's `k` stays small."""
    label = term_for(row.calibration, row.parameter).label
    return f"{label} [{unit.symbol}]" if unit.symbol else label


@dataclass(frozen=True)
class Described:
    """A row of `parameters` as text. The numbers are in `unit`."""

    term: Term
    unit: str
    value: str
    interval: str
    handbook: str
    difference: str
    status: str

    def with_unit(self, text: str) -> str:
        return text if text == UNKNOWN else f"{text} {self.unit}".rstrip()


def describe(row: Any, display: Display = METRIC, digits: int | None = None) -> Described:
    """Rounded to `digits`, or else to three, or to two of the interval's half-width if finer."""
    unit = parameter_unit(row, display)
    value, lower, upper, handbook = (
        each / unit.size for each in (row.value, row.lower, row.upper, row.published)
    )
    form = f".{digits}g" if digits else _rounding(value, upper - lower)
    return Described(
        term_for(row.calibration, row.parameter),
        unit.symbol,
        number(value, form),
        f"{number(lower, form)} to {number(upper, form)}" if upper > lower else UNKNOWN,
        number(handbook),
        _difference(row),
        STATUSES[row.status][0] if row.status in STATUSES else row.status,
    )


def _rounding(value: float, width: float) -> str:
    if not (isfinite(width + value) and width > 0):
        return ".4g"
    finest = min(width / 2, max(abs(value), width / 10) / 10)
    places = max(1 - floor(log10(finest)), 0)
    return f".{places}f" if places < 8 and abs(value) < 1e7 else ".4g"


def _difference(row: Any) -> str:
    """From the handbook, where the interval shows that there is one."""
    if not (isfinite(row.published) and row.upper > row.lower) or row.status != "fitted":
        return ""
    if row.lower <= row.published <= row.upper:
        return "not clearly different"
    side = "higher" if row.value > row.published else "lower"
    if min(row.value, row.published) <= 0:
        return side
    ratio = row.value / row.published
    if ratio >= 2:
        return f"{ratio:,.1f} times as high"
    percent = 100 * abs(ratio - 1)
    return f"{percent:.0f} % {side}" if percent >= 1 else f"under 1 % {side}"
