import subprocess
import sys

import pytest

from ropedata.units import (
    DAY,
    MONTH,
    Conversion,
    Dimension,
    UnitError,
    conversion,
    is_unit,
    parse_quantity,
    si_conversion,
)
from tests.fixtures.messages import refused

D = Dimension


@pytest.mark.parametrize(
    ("text", "dimension", "expected"),
    [
        ("39 mm", D.LENGTH, 0.039),
        ("39MM", D.LENGTH, 0.039),
        ("39 мм", D.LENGTH, 0.039),
        ("2 in.", D.LENGTH, 0.0508),
        ("10 ft", D.LENGTH, 3.048),
        ("600 mm²", D.AREA, 6e-4),
        ("600 mm**2", D.AREA, 6e-4),
        ("6 см2", D.AREA, 6e-4),
        ("6 t", D.FORCE, 58_839.9),
        ("6 тс", D.FORCE, 58_839.9),
        ("1 lb", D.FORCE, 4.4482216152605),
        ("1 short ton", D.FORCE, 8896.443230521),
        ("2 KN", D.FORCE, 2e3),
        ("2 MN", D.FORCE, 2e6),
        ("2 мН", D.FORCE, 2e-3),
        ("180 kgf/mm^2", D.STRESS, 1.765197e9),
        ("180 кг/мм²", D.STRESS, 1.765197e9),
        ("1770 N/mm2", D.STRESS, 1.77e9),
        ("570 kg/100 m", D.MASS_PER_LENGTH, 5.7),
        ("0.1 g", D.ACCELERATION, 0.980665),
        ("0.8 m·s⁻²", D.ACCELERATION, 0.8),
        ("14 d", D.DURATION, 14 * DAY),
        ("2 months", D.DURATION, 2 * MONTH),
        ("5 с", D.DURATION, 5),
        ("20 °С", D.TEMPERATURE, 293.15),
        ("20 Deg C", D.TEMPERATURE, 293.15),
        ("20 ℃", D.TEMPERATURE, 293.15),
        ("−40 °F", D.TEMPERATURE, 233.15),
        ("12e-6 /K", D.PER_KELVIN, 12e-6),
        ("12e-6 1/°C", D.PER_KELVIN, 12e-6),
        ("5 µm/m/°F", D.PER_KELVIN, 9e-6),
        ("0.5 %", D.RATIO, 0.005),
        ("2 ‰", D.RATIO, 0.002),
        ("7 μm/m", D.RATIO, 7e-6),
        ("7 мкм/м", D.RATIO, 7e-6),
        ("7 Microstrain", D.RATIO, 7e-6),
        ("7 ×10⁻⁶", D.RATIO, 7e-6),
        ("7 1e-6", D.RATIO, 7e-6),
        ("0.3 -", D.RATIO, 0.3),
        ("2 mV/V", D.BRIDGE_OUTPUT, 0.002),
        ("3", D.COUNT, 3),
        ("3 turns", D.COUNT, 3),
    ],
)
def test_quantities_as_typed(text, dimension, expected):
    assert parse_quantity(text, dimension) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "dimension", "named"),
    [
        ("39", D.LENGTH, ["length", "needs", "unit"]),
        ("39 kg", D.LENGTH, ['"kg"', "length"]),
        ("39 mmm", D.LENGTH, ['"mmm"', "known"]),
        ("mm", D.LENGTH, ['"mm"', "number"]),
        ("1,500 kg", D.FORCE, ['"1,500 kg"', "thousands"]),
        ("1 100 kg", D.FORCE, ['"1 100 kg"', "thousands"]),
        ("6 tons", D.FORCE, ['"tons"', '"short ton"', '"long ton"']),
        ("2 mn", D.FORCE, ['"mn"', "known"]),
        ("9**9**9 m", D.LENGTH, ["**9**9 m", "known"]),
        ("1e999 m", D.LENGTH, ['"1e999 m"', "large"]),
        ("2 mV/V", D.RATIO, ['"mV/V"', "ratio"]),
        ("2 %", D.COUNT, ['"%"', "count"]),
    ],
)
def test_refusals(text, dimension, named):
    with refused(UnitError, *named):
        parse_quantity(text, dimension)


def test_a_conversion_may_have_an_offset():
    change = conversion("°F", D.TEMPERATURE)
    kelvins = [degrees * change.scale + change.offset for degrees in (32, 212)]
    assert kelvins == pytest.approx([273.15, 373.15])


@pytest.mark.parametrize("text", ["", "north", "10", "2024", "12.5", "/", "R1"])
def test_what_is_not_a_unit(text):
    assert not is_unit(text)


def test_recognising_a_unit_loads_nothing_heavy():
    script = (
        "import sys; from ropedata.units import is_unit; assert is_unit('mm');"
        "assert not {'pint', 'numpy'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize(
    ("unit", "scale", "offset", "symbol"),
    [
        ("Mg", 1000, 0, "kg"),
        ("mg", 1e-6, 0, "kg"),
        ("kN", 1000, 0, "N"),
        ("kN/mm^2", 1e9, 0, "Pa"),
        ("°C", 1, 273.15, "K"),
        ("ft/min", 0.00508, 0, "m/s"),
        ("mV/V", 0.001, 0, "1"),
        ("%", 0.01, 0, "1"),
        ("cm^2", 1e-4, 0, "m^2"),
    ],
)
def test_a_unit_of_any_dimension_has_its_si_unit(unit, scale, offset, symbol):
    assert si_conversion(unit) == (Conversion(scale, offset), symbol)


def test_a_numbered_channel_is_not_a_unit():
    assert si_conversion("Strain 1") is None


@pytest.mark.parametrize(
    ("unit", "scale", "si"),
    [
        ("nm", 1e-9, "m"),
        ("Nm", 1, "kg*m^2/s^2"),
        ("kNm", 1e3, "kg*m^2/s^2"),
        ("mPa", 1e-3, "Pa"),
        ("MPa", 1e6, "Pa"),
        ("Mpa", 1e6, "Pa"),
    ],
)
def test_letter_case_tells_units_apart(unit, scale, si):
    assert si_conversion(unit) == (Conversion(scale), si)
