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
    """Ropes of one type learn from each other, so give each make and duty a type of its own."""

    diameter: Length | None = None
    """Nominal."""
    metallic_area: Area | None = None
    """Of all the wires together. If absent, it is estimated from `mass_per_length` as for a
    stranded rope with a fibre core, provided that there is a `breaking_strength`."""
    mass_per_length: Annotated[MassPerLength, Field(gt=0)] | None = None
    """From the rope's certificate."""
    grade: Stress | None = None
    """The wires' tensile strength. If absent, `breaking_strength` over the area."""
    breaking_strength: Annotated[Force, Field(gt=0)] | None = None
    """The minimum breaking force."""
    modulus: Stress | None = None
    """Elastic, on the metallic area. If absent, Klykov's (6): give it for a steel-cored or
    locked-coil rope. A `tensile` test replaces it, except in the gauge calibrations."""
    modulus_ratio: Annotated[Fraction, Field(gt=0)] = klykov.MODULUS_RATIO
    """The modulus at first loading over `modulus`, by Klykov's (7)."""
    thermal_expansion: PerKelvin = 12e-6
    """A starting value, which the readings refine."""
    transverse_modulus: Stress | None = None
    """Across the rope, for a drum with several layers. The stiffer the rope, the more the wall
    bears. If absent, a guess of 1 GPa until a `winding` test measures it."""
    law: LawName | None = None
    """Of creep. If absent, the power law, with freedom to depart from it."""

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
    """One rope, from the day it is hung until it is removed."""

    hoist: str
    """The name of its hoist."""
    type: str | None = None
    """If absent, the hoist's `rope_type`."""
    position: Label | None = None
    """A name such as `"north"`, by which a log may mean whichever rope hung there. On the day of a
    change, a row with a date alone is the new rope's. One with a time is left out, unless
    `installed` has a time too."""
    installed: Moment
    """When it was hung, with or without a time. A rope still to come enters the plan then."""
    removed: Moment | None = None
    """A removed rope still informs its type, and raises no alarms."""
    prestretch: Force = 0.0
    """The force that it bore before it was hung. It delays creep only while the rope has no
    readings."""
    spare_length: Position | None = None
    """How much could be cut off when it was hung."""
    formerly: Annotated[tuple[Label, ...], OneOrMore] = ()
    """Its earlier names, whose rows, history and alarms it keeps."""


class Regulation(Table):
    """When the ropes must be shortened, and when an alarm is raised."""

    tolerance: Length | None = None
    """The stretch at which a take-up is due: of a single drum's rope, of a double drum's two
    together, or the mean of a friction hoist's."""
    rope_tolerance: Length | None = None
    """A limit on each rope by itself, with or without `tolerance`."""
    set_to: Reading | None = None
    """For a book of clearances or strokes: the reading just after a take-up. In the tables, stretch
    counts from it, and grows as the rope lengthens."""
    limit: Reading | None = None
    """With `set_to`, in place of `tolerance`: the reading at which a take-up is due."""
    rope_limit: Reading | None = None
    """With `set_to`, in place of `rope_tolerance`."""
    notice: Duration = 14 * DAY
    """How long before its due date a hoist is `soon`."""
    stale_after: Duration = 30 * DAY
    """How long a rope, or a drum's gauges, may go unread."""
    emergency_limit: Fraction = klykov.EMERGENCY_LIMIT
    """The share of its length by which one event may stretch a rope."""
    imbalance: Fraction | None = None
    """How far a friction hoist's rope may be from the mean tension. It needs a `tension` source, or
    else `conveyance`, `payload` and the rope's stiffness."""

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
    """A hoist and its loads, from which Klykov's (14) gives the creep to expect.

    Without `conveyance`, `payload`, `peak_acceleration` and the rope's area and weight, his typical
    values (9) and (16) stand in, `prestretch` has no effect, and `coefficient` is undetermined.
    """

    kind: Literal["single-drum", "double-drum", "friction"]
    """How it holds its ropes."""
    rope_type: str | None = None
    """The name of its ropes' type."""
    suspended_length: Length | None = None
    """From the sheave to the conveyance at its lowest. A hoist with ropes needs it."""
    string_length: Position = 0.0
    """From the drum to the sheave."""
    conveyance: Annotated[Force, Field(gt=0)] | None = None
    """Its whole weight, which a friction hoist's ropes share."""
    payload: Force | None = None
    """Its whole weight, likewise."""
    peak_acceleration: Acceleration | None = None
    """In normal hoisting."""
    shaft_resistance: Fraction = 0.0
    """As a share of the payload."""
    overload: Fraction = 0.0
    """As a share of the payload."""
    tail_rope: MassPerLength = 0.0
    """Of all tail ropes together."""
    planned_stops: tuple[DaySpan, ...] = ()
    """The first and last idle day of each: `[[2026-07-20, 2026-08-10]]`."""
    regulation: Regulation = Regulation()
    limits: Limits = Limits()
    drum: Drum | None = None
    formerly: Annotated[tuple[Label, ...], OneOrMore] = ()
    """Its earlier names."""
