"""Sources of measurements, and the declaration of each kind of source."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from ropedata.errors import suggest
from ropedata.site.fields import BadKey, OneOrMore, Position, Table, Zone
from ropedata.units import Dimension, UnitError, conversion, measures

EVENTS = ("cut", "adjust", "recap", "emergency", "rezero", "inspected")


@dataclass(frozen=True)
class Column:
    """A role that a column plays, and what it holds: a quantity, a date, or a word."""

    role: str
    holds: Dimension | Literal["moment", "text"]
    optional: bool = False
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Kind:
    """What a kind of source holds, whose it is, and which gauges it may have.

    A raw log of a test is reduced to a row for each step. A step ends when one of the roles in
    `steps` moves on; `by_whole_turns`, it is each visit of the first to a whole number.
    """

    owner: Literal["rope", "hoist", "rope_type", "specimen"]
    columns: tuple[Column, ...]
    gauges: tuple[str, ...] = ()
    steps: tuple[str, ...] = ()
    by_whole_turns: bool = False


_ROPE = Column("rope", "text")
_TIME = Column("time", "moment")
_TEST_TIME = Column("time", "moment", optional=True)
_TURNS = Column("turns", Dimension.COUNT)
_TENSION = Column("tension", Dimension.FORCE)
_STRAIN = Column("strain", Dimension.RATIO)

KINDS = {
    "stretch": Kind(
        "rope",
        (
            _ROPE,
            _TIME,
            Column("stretch", Dimension.LENGTH),
            Column("load", Dimension.FORCE, optional=True),
            Column("temperature", Dimension.TEMPERATURE, optional=True),
        ),
    ),
    "events": Kind(
        "rope",
        (
            _ROPE,
            _TIME,
            Column("event", "text", choices=EVENTS),
            Column("length", Dimension.LENGTH, optional=True),
            Column("force", Dimension.FORCE, optional=True),
        ),
    ),
    "creep-test": Kind("specimen", (Column("time", Dimension.DURATION), _STRAIN)),
    "winding": Kind(
        "hoist",
        (_TURNS, _TENSION, _TEST_TIME),
        ("hoop", "axial", "turn-tension"),
        steps=("turns",),
        by_whole_turns=True,
    ),
    "pulley": Kind("hoist", (_TENSION, _TEST_TIME), ("hoop", "axial"), steps=("tension",)),
    "tensile": Kind(
        "rope_type", (Column("force", Dimension.FORCE), _STRAIN, _TEST_TIME), steps=("force",)
    ),
    "anchorage": Kind(
        "hoist",
        (_TURNS, _TENSION, Column("anchor_force", Dimension.FORCE), _TEST_TIME),
        steps=("tension", "turns"),
    ),
}


class Gauge(Table):
    measures: Literal["hoop", "axial", "turn-tension"]
    position: Position | None = None
    turn: Annotated[int, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _is_placed(self) -> Self:
        on_rope = self.measures == "turn-tension"
        needed, unwanted = ("turn", "position") if on_rope else ("position", "turn")
        if getattr(self, needed) is None:
            raise BadKey(needed, problem=f"a gauge that measures {self.measures} needs this key.")
        if getattr(self, unwanted) is not None:
            raise BadKey(unwanted, problem=f"this gauge is placed by {needed}. Remove this key.")
        return self


class Bridge(Table):
    circuit: Literal["quarter", "half", "full"]
    gauge_factor: Annotated[float, Field(gt=0)]
    dummy: str | None = None


def _known_encoding(name: str) -> str:
    try:
        b"text".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f'no encoding "{name}". Use one such as "utf-8" or "cp1251".') from None
    return name


class Source(Table):
    kind: str
    files: Annotated[tuple[str, ...], OneOrMore, Field(min_length=1)]
    hoist: str | None = None
    rope_type: str | None = None
    rope: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    sheets: Annotated[tuple[str, ...], OneOrMore] = ()
    timezone: Zone | None = None
    dayfirst: bool | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    missing: Annotated[tuple[str | float, ...], OneOrMore] = ()
    gauges: dict[str, Gauge] = Field(default_factory=dict)
    bridge: Bridge | None = None

    @property
    def declared(self) -> Kind:
        return KINDS[self.kind]

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        if self.kind not in KINDS:
            raise BadKey("kind", problem=f'no kind "{self.kind}". {suggest(self.kind, KINDS)}')
        self._check_owner()
        self._check_gauges()
        roles = [column.role for column in self.declared.columns] + list(self.gauges)
        if self.bridge and self.bridge.dummy:
            roles.append(self.bridge.dummy)
        for key, by_role in ("columns", self.columns), ("units", self.units):
            for role in by_role:
                if role not in roles:
                    problem = f'a {self.kind} source has no "{role}". {suggest(role, roles)}'
                    raise BadKey(key, role, problem=problem)
        self._check_units()
        return self

    def _check_units(self) -> None:
        holds = {column.role: column.holds for column in self.declared.columns}
        for role, unit in self.units.items():
            dimension = holds.get(role, Dimension.RATIO)
            on_rope = role in self.gauges and self.gauges[role].turn is not None
            bridged = dimension is Dimension.RATIO and measures(unit, Dimension.BRIDGE_OUTPUT)
            if dimension == "text":
                raise BadKey("units", role, problem="this column has no unit. Remove this key.")
            if on_rope or (bridged and self.bridge):
                continue
            if bridged:
                raise BadKey("bridge", problem=f'"{role}" is in {unit}, which needs this key.')
            try:
                conversion(
                    unit, dimension if isinstance(dimension, Dimension) else Dimension.DURATION
                )
            except UnitError as error:
                raise BadKey("units", role, problem=str(error)) from None

    def _check_owner(self) -> None:
        for key in "hoist", "rope_type", "rope":
            given = getattr(self, key) is not None
            if given and key != self.declared.owner:
                raise BadKey(key, problem=f"a {self.kind} source has no {key}. Remove this key.")
            if not given and key == self.declared.owner != "rope":
                raise BadKey(key, problem=f"say which {key} this {self.kind} test was made on.")

    def _check_gauges(self) -> None:
        if self.declared.gauges and not self.gauges:
            raise BadKey("gauges", problem=f"a {self.kind} source needs at least one gauge.")
        for name, gauge in self.gauges.items():
            if gauge.measures not in self.declared.gauges:
                problem = f"a {self.kind} source has no {gauge.measures} gauges."
                raise BadKey("gauges", name, problem=problem)
