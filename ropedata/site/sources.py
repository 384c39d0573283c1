"""Sources of measurements: which files, of which kind, and how to read them."""

from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from ropedata.errors import suggest
from ropedata.site.expression import Expression
from ropedata.site.fields import (
    BadKey,
    Duration,
    Label,
    Length,
    OneOrMore,
    Table,
    Zone,
    known_unit,
)
from ropedata.site.gauges import Bridge, Gauge
from ropedata.site.kinds import EVENTS, KINDS, QUALITY, RUNNING_LOGS, Column, Kind
from ropedata.site.limits import Limit
from ropedata.units import (
    Conversion,
    Dimension,
    UnitError,
    conversion,
    is_unit,
    measures,
    si_conversion,
)

# A formula's columns share a table with these.
_RESERVED = ("row", "subject", "file", QUALITY.role)
_SHORTEST_PERIOD = 60.0


def _known_encoding(name: str) -> str:
    try:
        b"text".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f'no encoding "{name}". Use one such as "utf-8" or "cp1251".') from None
    return name


def _known_event(name: str) -> str:
    if name not in EVENTS:
        raise ValueError(f'no event "{name}". {suggest(name, EVENTS)}')
    return name


EventName = Annotated[str, AfterValidator(_known_event)]


class Source(Table):
    """Files of one kind, and how to read them."""

    kind: str
    """One of the kinds of source."""
    files: Annotated[tuple[str, ...], OneOrMore, Field(min_length=1)]
    """Names or patterns. `**` goes into subfolders."""
    hoist: str | None = None
    """The hoist that was tested or logged. In a rope book, a row that names no rope is then for all
    its ropes; on a double drum, a length is the sum of both."""
    rope_type: str | None = None
    """The type that was tested."""
    rope: str | None = None
    """For a log with no rope column: a rope, a position, `"{file}"` or `"{sheet}"`."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The header or tag for a role: `{ stretch = "North stretch" }`. `""` says that no column has
    the role."""
    units: dict[str, str] = Field(default_factory=dict)
    """The unit for a role. It overrules the file's, with a warning."""
    sheets: Annotated[tuple[str, ...], OneOrMore] = ()
    """Names or patterns, such as `"R*"`. If absent, every sheet."""
    timezone: Zone | None = None
    """If it is not the site's. Most loggers ignore summer time: give them a fixed zone, such as
    `"Etc/GMT-1"` for UTC+1."""
    dayfirst: bool | None = None
    """Whether 03/04/2025 is in April, where the column does not show it."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the table does not show it."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """If it is not UTF-8, UTF-16, cp1250, cp1251 or cp1252."""
    missing: Annotated[tuple[str | float, ...], OneOrMore] = ()
    """A logger's own markers of no reading: `[-999, "OFF"]`."""
    gauges: dict[str, Gauge] = Field(default_factory=dict)
    bridge: Bridge | None = None
    cumulative: bool = False
    """The readings are total stretch, and do not drop at a take-up."""
    limits: dict[Label, Limit] = Field(default_factory=dict)
    all_ropes: Annotated[tuple[Label, ...], OneOrMore] = ()
    """The book's words for all the ropes of `hoist`, in a rope column."""
    event: EventName | None = None
    """The event of every row that names none."""
    event_names: dict[str, EventName] = Field(default_factory=dict)
    """Your own words for events: `{ Trimmed = "cut" }`. They are found inside longer text, in any
    letter case, and overrule the built-in ones."""
    not_done: Annotated[tuple[Label, ...], OneOrMore] = ()
    """Further statuses of work orders that were not carried out."""
    gauge_length: Length | None = None
    """Turns an extension into strain."""
    measured: str | None = None
    """The column that the formula predicts."""
    formula: str | None = None
    """Arithmetic on columns and parameters. A column with a unit arrives in SI."""
    parameters: dict[str, float] = Field(default_factory=dict)
    """Each one's handbook value, which is also its start."""
    formula_units: dict[str, Annotated[str, AfterValidator(known_unit)]] = Field(
        default_factory=dict
    )
    """The units in which the formula was written, where they are not SI: `{ T = "degC" }`. Its
    parameters are then in its own terms."""
    plain: bool = False
    """Ordinary least squares on every row, and each group on its own."""
    time: str | None = None
    """The column along which the noise may drift. With `period`, the column of dates."""
    group: str | None = None
    """The column whose groups get their own values and learn from each other."""
    period: Duration | None = None
    """The files are a running log, and each period, such as `"1 d"`, is fitted on its own. Days
    begin at the site's midnight, and weeks on Monday."""

    @property
    def declared(self) -> Kind:
        if self.measured is None:
            return (RUNNING_LOGS if self.period else KINDS).get(self.kind, KINDS[self.kind])
        numbers = filter(None, (self.measured, *self.variables, self.time))
        columns = {name: Column(name, "number") for name in numbers}
        if self.group:
            columns.setdefault(self.group, Column(self.group, "text"))
        return replace(KINDS[self.kind], columns=tuple(columns.values()))

    @property
    def is_running_log(self) -> bool:
        """Whether it is a log of gauges, which is reduced period by period as it is read."""
        return bool(self.period and self.gauges)

    @property
    def variables(self) -> list[str]:
        """The columns from which this source's formula predicts what was measured."""
        names = Expression(self.formula).names if self.formula else ()
        return [name for name in names if name not in self.parameters]

    def formula_conversion(self, column: str) -> Conversion:
        """Between SI and the unit in which the formula takes, or gives, this column."""
        known = si_conversion(self.formula_units.get(column, ""))
        return known[0] if known else Conversion(1.0)

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        if self.kind not in KINDS:
            raise BadKey("kind", problem=f'no kind "{self.kind}". {suggest(self.kind, KINDS)}')
        self._check_keys_of_other_kinds()
        if self.kind == "formula":
            self._check_formula()
        self._check_owner()
        self._check_gauges()
        self._check_period()
        roles = [column.role for column in (*self.declared.columns, QUALITY)] + list(self.gauges)
        if self.bridge and self.bridge.dummy:
            roles.append(self.bridge.dummy)
        roles += self.limits
        for key, by_role in ("columns", self.columns), ("units", self.units):
            for role in by_role:
                if role not in roles:
                    problem = f'a {self.kind} source has no "{role}". {suggest(role, roles)}'
                    raise BadKey(key, role, problem=problem)
        self._check_units()
        return self

    def _check_keys_of_other_kinds(self) -> None:
        for key in sorted(self.model_fields_set - set(KINDS[self.kind].keys)):
            if kinds := [name for name, kind in KINDS.items() if key in kind.keys]:
                problem = f"only a source of kind {' or '.join(kinds)} has this key. Remove it."
                raise BadKey(key, problem=problem)

    def _check_formula(self) -> None:
        for key in "measured", "formula", "parameters":
            if not getattr(self, key):
                raise BadKey(key, problem="a formula source needs this key. Add it.")
        try:
            names = Expression(self.formula or "").names
        except ValueError as error:
            raise BadKey("formula", problem=str(error)) from None
        if self.measured in names:
            problem = f'"{self.measured}" is what the formula predicts, so it cannot be in it.'
            raise BadKey("measured", problem=problem)
        for column in self.declared.columns:
            if column.role in _RESERVED:
                problem = (
                    f'"{column.role}" is a reserved name. Use another, and give it this column '
                    f'with columns = {{ NAME = "{column.role}" }}.'
                )
                raise BadKey("formula", problem=problem)
        for name in self.parameters:
            if name not in names:
                problem = f'the formula has no "{name}". {suggest(name, names)}'
                raise BadKey("parameters", name, problem=problem)
        columns = [self.measured or "", *self.variables]
        for name in self.formula_units:
            if name not in columns:
                problem = f'the formula has no column "{name}". {suggest(name, columns)}'
                raise BadKey("formula_units", name, problem=problem)

    def _check_units(self) -> None:
        holds = {column.role: column.holds for column in (QUALITY, *self.declared.columns)}
        for role, unit in self.units.items():
            dimension = holds.get(role, "number" if role in self.limits else Dimension.RATIO)
            on_rope = role in self.gauges and self.gauges[role].turn is not None
            bridged = dimension is Dimension.RATIO and measures(unit, Dimension.BRIDGE_OUTPUT)
            if dimension == "text":
                raise BadKey("units", role, problem="this column has no unit. Remove this key.")
            if dimension == "number" and not is_unit(unit):
                raise BadKey("units", role, problem=f'"{unit}" is not a known unit.')
            extension = self.gauge_length and role == "strain" and measures(unit, Dimension.LENGTH)
            if on_rope or extension or dimension == "number" or (bridged and self.bridge):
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
        if self.all_ropes and self.hoist is None:
            raise BadKey("hoist", problem="all_ropes needs this key, to say whose ropes. Add it.")
        if self.declared.owner == "rope" and self.hoist and self.rope:
            raise BadKey("rope", problem="a file is one rope's or a whole hoist's. Remove a key.")
        for key in "hoist", "rope_type", "rope":
            given = getattr(self, key) is not None
            if (
                given
                and key != self.declared.owner
                and not (key == "hoist" and self.declared.is_log)
            ):
                raise BadKey(key, problem=f"a {self.kind} source has no {key}. Remove this key.")
            if not given and key == self.declared.owner != "rope":
                what = "log is about" if self.declared.is_log else "test was made on"
                raise BadKey(key, problem=f"say which {key} this {self.kind} {what}.")

    def _check_period(self) -> None:
        if self.period is not None and self.period < _SHORTEST_PERIOD:
            raise BadKey("period", problem='must be a minute or more, as in "1 d".')
        if self.period and self.kind == "formula" and not self.time:
            raise BadKey("time", problem="a period needs this key: the column of dates. Add it.")
        counted = any(gauge.detail_category for gauge in self.gauges.values())
        has_depth = self.kind == "winding" and "depth" in {*self.columns, *self.units}
        if (counted or has_depth) and not self.period:
            what = "a detail_category" if counted else "a log of depth"
            raise BadKey("period", problem=f'{what} needs this key, as in "1 d". Add it.')

    def _check_gauges(self) -> None:
        if self.declared.gauges and not self.gauges:
            raise BadKey("gauges", problem=f"a {self.kind} source needs at least one gauge.")
        for name, gauge in self.gauges.items():
            if gauge.measures not in self.declared.gauges:
                problem = f"a {self.kind} source has no {gauge.measures} gauges."
                raise BadKey("gauges", name, problem=problem)
