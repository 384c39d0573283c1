"""Turns the store's SI numbers into an engineer's units, and users' names into plain text."""

import re
from dataclasses import dataclass
from math import floor, isfinite, log10
from typing import Any

import numpy as np
import pandas as pd

from ropedata.units import DAY, MONTH

UNKNOWN = "–"
# What XML forbids, and what would reverse the text that follows it.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


@dataclass(frozen=True)
class Unit:
    """A unit to show, of which `factor` make one of the store's."""

    symbol: str
    factor: float = 1.0

    def label(self, quantity: str) -> str:
        return sentence(quantity) + (f" [{self.symbol}]" if self.symbol else "")


_UNITS = {
    "1": Unit(""),
    "m": Unit("mm", 1e3),
    "m/month": Unit("mm/month", 1e3),
    "N": Unit("kN", 1e-3),
    "Pa": Unit("MPa", 1e-6),
    "1/K": Unit("µm/(m·K)", 1e6),
    "1/month": Unit("µm/m/month", 1e6),
}


def unit_for(stored: str, quantity: str, size: float = 0.0) -> Unit:
    """The unit in which to show a quantity whose values reach `size`.

    >>> unit_for("1", "hoop strain", 4e-4).symbol, unit_for("month", "time", 0.1).symbol
    ('µm/m', 'h')
    """
    if stored == "1" and ("strain" in quantity or quantity in ("amplitude", "log_slope")):
        return Unit("%", 100) if size > 0.02 else Unit("µm/m", 1e6)
    if stored == "Pa" and "modulus" in quantity:
        return Unit("GPa", 1e-9)
    if stored == "month":
        if size < 0.5:
            return Unit("h", MONTH / 3600)
        return Unit("days", MONTH / DAY) if size < 2 else Unit("months")
    return _UNITS.get(stored, Unit(stored))


@dataclass(frozen=True)
class Rounded:
    """A row of `parameters` as text."""

    unit: str
    value: str
    interval: str
    published: str


def rounded(row: Any) -> Rounded:
    """Rounded to three digits, or to two of the interval's half-width if that is finer."""
    unit = unit_for(row.unit, row.parameter)
    value, lower, upper, published = (
        each * unit.factor for each in (row.value, row.lower, row.upper, row.published)
    )
    if not upper > lower:
        return Rounded(unit.symbol, number(value), UNKNOWN, number(published))
    finest = min((upper - lower) / 2, max(abs(value), (upper - lower) / 10) / 10)
    places = max(1 - floor(log10(finest)), 0)
    form = f".{places}f" if places < 8 and abs(value) < 1e7 else ".4g"
    interval = f"{number(lower, form)} to {number(upper, form)}"
    return Rounded(unit.symbol, number(value, form), interval, number(published))


def number(value: float, form: str = ".4g") -> str:
    return re.sub("^-", "−", f"{value:z{form}}") if isfinite(value) else UNKNOWN


def millimetres(length: float) -> str:
    return number(length * 1e3, ".0f")


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "alarm"), counted(1200, "rope")
    ('1 alarm', '1,200 ropes')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def shortened(text: str, most: int) -> str:
    """One line for a figure. The middle goes, since names tend to differ at their ends.

    >>> shortened("tests/2026/north/sample-12.csv", 17)
    'tests/20…e-12.csv'
    """
    text, half = printable(text).replace("\n", " "), (most - 1) // 2
    return text if len(text) <= most else f"{text[:half]}…{text[-half:]}"


def greatest(values: pd.Series) -> float:
    return float(np.nan_to_num(values.abs().max()))
