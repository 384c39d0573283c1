"""Units as people type them, turned into SI. The only place where units are parsed.

A unit is a product of known words, such as ``kgf/mm^2`` or ``кг/100 м``. The vocabulary is
closed on purpose: left to itself pint reads ``C`` as coulombs and ``mt`` as a thousandth of a
tonne, and evaluates whatever arithmetic it is given. Here it supplies sizes and dimensions only.
"""

import math
import re
from dataclasses import dataclass
from enum import StrEnum
from functools import cache, lru_cache
from numbers import Real
from threading import Lock
from typing import TYPE_CHECKING, Any, TypeVar

from ropedata.errors import InputError
from ropedata.units.vocabulary import LONGEST_UNIT, Product, parse_unit

if TYPE_CHECKING:
    import numpy as np
    import pint
    from numpy.typing import NDArray

Values = TypeVar("Values", float, "NDArray[np.float64]")

GRAVITY = 9.80665
DAY = 86_400.0
MONTH = 30.4375 * DAY


class UnitError(ValueError):
    """A unit or a quantity is not understood. The caller adds the place to the message."""


class Dimension(StrEnum):
    """What a quantity measures. The value is its name in a message."""

    LENGTH = "length"
    AREA = "area"
    FORCE = "force"
    STRESS = "stress"
    MASS_PER_LENGTH = "mass per length"
    ACCELERATION = "acceleration"
    DURATION = "duration"
    TEMPERATURE = "temperature"
    PER_KELVIN = "change per degree"
    RATIO = "ratio"
    BRIDGE_OUTPUT = "bridge output"
    COUNT = "count"


# For each dimension: its SI unit, and units to offer in a message.
_USUAL = {
    Dimension.LENGTH: ("meter", ("mm", "m", "in")),
    Dimension.AREA: ("meter ** 2", ("mm^2", "cm^2")),
    Dimension.FORCE: ("newton", ("kN", "t", "kgf")),
    Dimension.STRESS: ("pascal", ("MPa", "GPa", "kgf/mm^2")),
    Dimension.MASS_PER_LENGTH: ("kilogram / meter", ("kg/m", "lb/ft")),
    Dimension.ACCELERATION: ("meter / second ** 2", ("m/s^2", "ft/s^2")),
    Dimension.DURATION: ("second", ("d", "h", "s")),
    Dimension.TEMPERATURE: ("kelvin", ("°C", "°F", "K")),
    Dimension.PER_KELVIN: ("1 / kelvin", ("/K", "/°F")),
    Dimension.RATIO: ("dimensionless", ("%", "µm/m", "-")),
    Dimension.BRIDGE_OUTPUT: ("dimensionless", ("mV/V", "V/V")),
    Dimension.COUNT: ("dimensionless", ("turns",)),
}

_ABSOLUTE_ZERO = {"kelvin": 0.0, "delta_degC": -273.15, "delta_degF": -459.67}
_VOLTS = {"microvolt", "millivolt", "volt"}

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"(?P<number>{_NUMBER})\s*(?P<unit>.*)", re.DOTALL)


@dataclass(frozen=True)
class Conversion:
    """SI = value × scale + offset."""

    scale: float
    offset: float = 0.0

    def to_si(self, values: Values) -> Values:
        return values * self.scale + self.offset

    def from_si(self, values: Values) -> Values:
        return (values - self.offset) / self.scale


def is_unit(text: str) -> bool:
    """Whether the text spells a unit of any dimension. Does not load pint.

    >>> is_unit("кН"), is_unit("µm/m"), is_unit("north")
    (True, True, False)
    """
    product = parse_unit(text)
    return product is not None and (bool(product.powers) or product.multiplier < 1)


def same_unit(first: str, second: str) -> bool:
    """Whether two texts spell one unit. Does not load pint.

    >>> same_unit("мм", "mm"), same_unit("cm", "mm")
    (True, False)
    """
    return first == second or (is_unit(first) and parse_unit(first) == parse_unit(second))


def usual_unit(dimension: Dimension) -> str:
    return _USUAL[dimension][1][0]


def measures(unit: str, dimension: Dimension) -> bool:
    """Whether the unit is known and is one of this dimension."""
    return _convert(unit.strip(), dimension) is not None


def conversion(unit: str, dimension: Dimension) -> Conversion:
    """How numbers in this unit become SI. A mass stands for its weight in a force or a stress."""
    unit = unit.strip()
    if found := _convert(unit, dimension):
        return found
    usual = ", ".join(f'"{example}"' for example in _USUAL[dimension][1])
    if not unit:
        raise UnitError(f"a {dimension} needs a unit, such as {usual}.")
    if unit.casefold() in {"ton", "tons"}:
        raise UnitError(f'"{unit}" is ambiguous. Write "t" (1000 kg), "short ton" or "long ton".')
    problem = f"is not a unit of {dimension}" if is_unit(unit) else "is not a known unit"
    raise UnitError(f'"{unit[:LONGEST_UNIT]}" {problem}. Use one such as {usual}.')


@lru_cache(maxsize=1024)
def si_conversion(unit: str) -> tuple[Conversion, str] | None:
    """How numbers in a unit of any dimension become SI, and the symbol of that SI unit.

    A mass stays a mass, but a mass over an area is a stress. None if the unit is not known.

    >>> si_conversion("kg/mm^2"), si_conversion("km/h")[1]
    ((Conversion(scale=9806650.0, offset=0.0), 'Pa'), 'm/s')
    """
    product = parse_unit(unit)
    if product is None or not is_unit(unit):
        return None
    for dimension, symbol in (Dimension.TEMPERATURE, "K"), (Dimension.STRESS, "Pa"):
        if found := _convert(unit.strip(), dimension):
            return found, symbol
    with _PINT_LOCK:
        base = _quantity(product).to_base_units()
        named = (symbol for symbol in ("N", "V", "ohm") if base.is_compatible_with(symbol))
        symbol = "1" if base.dimensionless else next(named, f"{base.units:~C}".replace("**", "^"))
    return Conversion(_rounded(base.magnitude)), symbol


def conversion_like(unit: str, other: str) -> Conversion | None:
    """How numbers in `unit` become SI as those in `other` do. None if they measure other things.

    >>> conversion_like("kN", "t"), conversion_like("mm", "t")
    (Conversion(scale=101.971621297793, offset=0.0), None)
    """
    own, theirs = si_conversion(unit), si_conversion(other)
    if own is None or theirs is None:
        return None
    if own[1] == theirs[1]:
        return own[0]
    weight = {("kg", "N"): GRAVITY, ("N", "kg"): 1 / GRAVITY}.get((own[1], theirs[1]))
    return Conversion(_rounded(own[0].scale * weight)) if weight else None


def split_quantity(text: str, usual: str = "mm") -> tuple[float, str]:
    """A number, and the text of the unit after it. A message offers the `usual` unit."""
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if match is None:
        raise UnitError(f'"{text}" is not a number with a unit, such as "1.5 {usual}".')
    if re.match(r"[,.']\d|\d{3}", match["unit"]):
        raise UnitError(f'"{text}": write the number with a decimal point and no thousands marks.')
    return float(match["number"]), match["unit"]


@lru_cache(maxsize=4096)
def parse_quantity(text: str, dimension: Dimension) -> float:
    """A number with its unit, in SI.

    >>> parse_quantity("2 t", Dimension.FORCE)
    19613.3
    """
    number, unit = split_quantity(text, usual_unit(dimension))
    value = conversion(unit, dimension).to_si(number)
    if not math.isfinite(value):
        raise UnitError(f'"{text}" is too large.')
    return value


def argument(name: str, given: object, dimension: Dimension) -> float:
    """A function's positive argument, which is a number in SI or a string with a unit."""
    try:
        value = parse_quantity(given, dimension) if isinstance(given, str) else given
    except UnitError as error:
        raise InputError(f"{name}: {error}") from None
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(
            f"{name}: give a {dimension} above 0, as a number in SI or as a string with a unit, "
            f'such as "500 {usual_unit(dimension)}".'
        )
    return float(value)


@lru_cache(maxsize=1024)
def _convert(unit: str, dimension: Dimension) -> Conversion | None:
    if not unit:
        return Conversion(1.0) if dimension is Dimension.COUNT else None
    product = parse_unit(unit)
    if product is None:
        return None
    names = {name for name, _ in product.powers}
    # Volts per volt and turns have no dimension, but neither is a strain.
    if bool(names & _VOLTS) != (dimension is Dimension.BRIDGE_OUTPUT):
        return None
    if dimension is Dimension.COUNT:
        plain = names <= {"count", "dimensionless"} and product.multiplier == 1
        return Conversion(1.0) if plain else None
    if "count" in names:
        return None
    scale = _size(product, dimension)
    if scale is None or dimension is not Dimension.TEMPERATURE:
        return None if scale is None else Conversion(scale)
    if product.multiplier != 1 or len(names) != 1:
        return None
    return Conversion(scale, -_ABSOLUTE_ZERO[names.pop()] * scale)


# A registry fills its caches as it is used.
_PINT_LOCK = Lock()


def _size(product: Product, dimension: Dimension) -> float | None:
    with _PINT_LOCK:
        readings = [_quantity(product)]
        if dimension in (Dimension.FORCE, Dimension.STRESS):
            readings.append(readings[0] * _registry().Quantity(1.0, "standard_gravity"))
        target = _USUAL[dimension][0]
        for reading in readings:
            if reading.is_compatible_with(target):
                return _rounded(reading.m_as(target))
    return None


def _quantity(product: Product) -> Any:
    quantity = _registry().Quantity(product.multiplier)
    for name, power in product.powers:
        quantity = quantity * _registry().Quantity(1.0, name) ** power
    return quantity


def _rounded(scale: float) -> float:
    """Pint's chains of definitions leave an inch at 0.025400000000000002 m."""
    return float(f"{scale:.15g}")


@cache
def _registry() -> "pint.UnitRegistry[Any]":
    import pint

    return pint.UnitRegistry()
