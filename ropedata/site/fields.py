"""The building blocks of the site file: frozen tables, and quantities with units."""

from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from ropedata.errors import suggest
from ropedata.units import Dimension, is_unit, parse_quantity

_GIVEN = "__pydantic_fields_set__"


class BadKey(ValueError):
    """A fault at a key below the table being validated."""

    def __init__(self, *place: str | int, problem: str) -> None:
        super().__init__(problem)
        self.place = place


class Table(BaseModel):
    """A table of the site file. Quantities are SI once loaded.

    The docstrings of a table and of its keys are their entries in the manual's reference.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: object) -> object:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise BadKey(key, problem=f"unknown key. {suggest(key, cls.model_fields)}")
        return given

    def __getstate__(self) -> dict[Any, Any]:
        """Kept fits are found by their pickles, and a set's order differs from run to run."""
        return super().__getstate__() | {_GIVEN: sorted(self.model_fields_set)}

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state | {_GIVEN: set(state[_GIVEN])})


@dataclass(frozen=True)
class Quantity:
    """Reads a string such as `example` as an SI number. A bare number must be a ratio or 0."""

    dimension: Dimension
    example: str

    def __call__(self, given: object) -> float:
        if isinstance(given, str):
            return parse_quantity(given, self.dimension)
        if type(given) in (int, float) and (self.dimension is Dimension.RATIO or given == 0):
            return float(str(given))
        raise ValueError(
            f'{given} has no unit. Write it in quotes with one, as in "{self.example}".'
        )


def quantity(dimension: Dimension, example: str) -> BeforeValidator:
    return BeforeValidator(Quantity(dimension, example))


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(
            f'no time zone "{name}". {suggest(name, sorted(available_timezones()))}'
        ) from None
    return name


def _as_datetime(given: object) -> object:
    if isinstance(given, date | str):
        return datetime.combine(given, time()) if type(given) is date else given
    raise ValueError(f"{given} is not a date. Write it as in 2025-03-31.")


def _as_span(given: object) -> object:
    match given:
        case [date() | str(), date() | str()]:
            return given
    raise ValueError("give each stop its first and last day, as in [[2026-07-20, 2026-08-10]].")


def _in_order(span: tuple[date, date]) -> tuple[date, date]:
    if span[1] < span[0]:
        raise ValueError(f"the last day, {span[1]}, is before the first. Correct the dates.")
    return span


def _as_label(given: object) -> object:
    return str(given).strip() if type(given) in (str, int) else given


def _as_list(given: object) -> object:
    return [given] if isinstance(given, str | int | float) else given


Reading = Annotated[float, quantity(Dimension.LENGTH, "0.5 m")]
Position = Annotated[Reading, Field(ge=0)]
Length = Annotated[Position, Field(gt=0)]
Area = Annotated[float, quantity(Dimension.AREA, "565 mm^2"), Field(gt=0)]
Force = Annotated[float, quantity(Dimension.FORCE, "6 t"), Field(ge=0)]
Stress = Annotated[float, quantity(Dimension.STRESS, "210 GPa"), Field(gt=0)]
MassPerLength = Annotated[float, quantity(Dimension.MASS_PER_LENGTH, "5.3 kg/m"), Field(ge=0)]
Acceleration = Annotated[float, quantity(Dimension.ACCELERATION, "1.5 m/s^2"), Field(ge=0)]
Duration = Annotated[float, quantity(Dimension.DURATION, "14 d"), Field(ge=0)]
PerKelvin = Annotated[float, quantity(Dimension.PER_KELVIN, "12e-6 /K"), Field(gt=0)]
Fraction = Annotated[float, quantity(Dimension.RATIO, "10 %"), Field(ge=0, le=1)]
Zone = Annotated[str, AfterValidator(_known_zone)]
Moment = Annotated[datetime, BeforeValidator(_as_datetime)]
DaySpan = Annotated[tuple[date, date], BeforeValidator(_as_span), AfterValidator(_in_order)]
Label = Annotated[str, BeforeValidator(_as_label), Field(min_length=1)]
OneOrMore = BeforeValidator(_as_list)


def known_unit(unit: str) -> str:
    if not is_unit(unit):
        raise ValueError(f'"{unit}" is not a known unit.')
    return unit
