"""Ropes, their types, and the hoists that they hang on."""

from math import copysign, pi
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ropedata.models import klykov
from ropedata.site.fields import (
    Acceleration,
    Area,
    BadKey,
    DaySpan,
    Duration,
    Force,
    Fraction,
    Label,
    Length,
    MassPerLength,
    Moment,
    OneOrMore,
    PerKelvin,
    Position,
    Reading,
    Stress,
    Table,
)
from ropedata.site.hardware import Drum, Limits
from ropedata.units import DAY, Values
from ropedata.units.display import Display, Unit

LawName = Literal["power", "log", "power-steady", "burgers", "three-phase"]

_ROPE_DENSITY = 9400.0
"""Mass per length over metallic area [kg/m³], with core and grease, of Klykov's 39 mm rope."""
_FILL = 0.25, 1.0
"""The metallic part of a rope's circle is about 0.5 if it is stranded, and 0.9 if locked-coil."""
_AREA_UNITS = {"metric": Unit("mm²", 1e-6), "imperial": Unit("in²", 0.0254**2, 2)}


class RopeType(Table):
    diameter: Length | None = None
    metallic_area: Area | None = None
    mass_per_length: Annotated[MassPerLength, Field(gt=0)] | None = None
    grade: Stress | None = None
    breaking_strength: Annotated[Force, Field(gt=0)] | None = None
    modulus: Stress | None = None
    modulus_ratio: Annotated[Fraction, Field(gt=0)] = klykov.MODULUS_RATIO
    thermal_expansion: PerKelvin = 12e-6
    transverse_modulus: Stress | None = None
    law: LawName | None = None

    @property
    def elastic_modulus(self) -> float | None:
        """As given, or else by Klykov's (6)."""
        if self.modulus is None and self.metallic_area and self.mass_per_length:
            return float(klykov.modulus(self.metallic_area, self.mass_per_length))
        return self.modulus

    @property
    def stiffness(self) -> float | None:
        """Force per unit of elastic strain, EF [N]."""
        modulus = self.elastic_modulus
        return modulus * self.metallic_area if modulus and self.metallic_area else None

    @property
    def derived(self) -> tuple[str, ...]:
        """The keys that were worked out from a catalogue's figures."""
        keys = "metallic_area", "grade"
        return tuple(key for key in keys if getattr(self, key) and key not in self.model_fields_set)

    def derivation(self, display: Display) -> str:
        """A sentence that states what was worked out, and from what. Empty if nothing was."""
        parts = []
        if self.metallic_area and "metallic_area" in self.derived:
            area = _AREA_UNITS[display.units].text(self.metallic_area)
            parts.append(f"metallic area as {area}, from the weight of a rope with a fibre core")
            if self.modulus is None and self.elastic_modulus:
                modulus = display.modulus_unit.text(self.elastic_modulus)
                parts.append(f"modulus as {modulus}, likewise")
        if self.grade and "grade" in self.derived:
            parts.append(f"grade as {display.stress(self.grade)}, from the breaking strength")
        return f"Estimated the {'; the '.join(parts)}." if parts else ""

    @model_validator(mode="after")
    def _from_the_catalogue(self) -> Self:
        """Fill in area and grade. The grade is low by the spinning loss, which is the safe side."""
        if self.breaking_strength is None:
            return self
        area = self.metallic_area
        if area is None and self.mass_per_length:
            area = self.mass_per_length / _ROPE_DENSITY
            if self.diameter and not _FILL[0] < area / (pi * self.diameter**2 / 4) < _FILL[1]:
                problem = "no steel rope of this diameter has this weight. Check both units."
                raise BadKey("mass_per_length", problem=problem)
        if area:
            vars(self).update(metallic_area=area, grade=self.grade or self.breaking_strength / area)
        return self


class Rope(Table):
    hoist: str
    type: str | None = None
    position: Label | None = None
    installed: Moment
    removed: Moment | None = None
    prestretch: Force = 0.0
    spare_length: Position | None = None
    formerly: Annotated[tuple[Label, ...], OneOrMore] = ()


class Regulation(Table):
    """The tolerances are stretch, and are worked out if the limits are given as readings."""

    tolerance: Length | None = None
    rope_tolerance: Length | None = None
    set_to: Reading | None = None
    limit: Reading | None = None
    rope_limit: Reading | None = None
    notice: Duration = 14 * DAY
    stale_after: Duration = 30 * DAY
    emergency_limit: Fraction = klykov.EMERGENCY_LIMIT
    imbalance: Fraction | None = None

    def stretch(self, reading: Values) -> Values:
        """The stretch that one of the book's readings shows. It grows as the rope lengthens."""
        return (reading - (self.set_to or 0.0)) * self._direction

    def reading(self, stretch: Values) -> Values:
        """What the book reads at this stretch.

        >>> Regulation(set_to="0.75 m", limit="0.25 m").reading(0.125)
        0.625
        """
        return stretch * self._direction + (self.set_to or 0.0)

    @property
    def _direction(self) -> float:
        limit = self.rope_limit if self.limit is None else self.limit
        return 1.0 if limit is None or self.set_to is None else copysign(1, limit - self.set_to)

    @model_validator(mode="after")
    def _from_readings(self) -> Self:
        for key, tolerance in ("limit", "tolerance"), ("rope_limit", "rope_tolerance"):
            if (limit := getattr(self, key)) is None:
                continue
            if self.set_to is None:
                problem = f"{key} needs this key: the reading just after a take-up. Add it."
                raise BadKey("set_to", problem=problem)
            if tolerance in self.model_fields_set:
                raise BadKey(tolerance, problem=f"set_to and {key} stand in its place. Remove it.")
            if self.stretch(limit) <= 0:
                problem = "must be above set_to if the readings rise, and below it if they fall."
                raise BadKey(key, problem=problem)
            vars(self)[tolerance] = round(self.stretch(limit), 12)
        if self.set_to is not None and self.limit is None and self.rope_limit is None:
            problem = "set_to needs this key: the reading at which a take-up is due. Add it."
            raise BadKey("limit", problem=problem)
        return self


class Hoist(Table):
    kind: Literal["single-drum", "double-drum", "friction"]
    rope_type: str | None = None
    suspended_length: Length | None = None
    string_length: Position = 0.0
    conveyance: Annotated[Force, Field(gt=0)] | None = None
    payload: Force | None = None
    peak_acceleration: Acceleration | None = None
    shaft_resistance: Fraction = 0.0
    overload: Fraction = 0.0
    tail_rope: MassPerLength = 0.0
    planned_stops: tuple[DaySpan, ...] = ()
    regulation: Regulation = Regulation()
    limits: Limits = Limits()
    drum: Drum | None = None
    formerly: Annotated[tuple[Label, ...], OneOrMore] = ()
