"""How the column found for each role is to be read: as what, and in which unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ropedata.errors import InputError
from ropedata.measurements.batch import LIMITED, TIME
from ropedata.measurements.columns import fields
from ropedata.measurements.columns.column import Column
from ropedata.measurements.columns.fields import Field, Flag, Quantity
from ropedata.measurements.columns.flags import bad_flags, undone_orders
from ropedata.measurements.columns.names import Names
from ropedata.measurements.columns.roles import DUMMY, Role, measured
from ropedata.measurements.columns.work import WorkReader
from ropedata.readers.notes import Notes, quoted
from ropedata.readers.values.content import Content
from ropedata.readers.values.row_times import RowTimes
from ropedata.site.kinds import QUALITY, STATUS, TAKE_UPS
from ropedata.site.sources import Source
from ropedata.units import (
    Conversion,
    Dimension,
    UnitError,
    conversion,
    conversion_like,
    measures,
    si_conversion,
)

# A formula's sigma_h is a stress, but its time_h is in hours.
_SUFFIXED = {
    Dimension.DURATION: {TIME, "elapsed"},
    Dimension.LENGTH: {"length", "stretch", "diameter"},
    Dimension.FORCE: {"load", "force", "tension"},
    Dimension.TEMPERATURE: {"temperature", "elapsed"},
}


@dataclass(frozen=True)
class Binder:
    """`found` is the column of each role that has one, by the role's name."""

    found: Mapping[str, Column]
    roles: Sequence[Role]
    source: Source
    names: Names
    notes: Notes

    def bind(self) -> list[Field]:
        return list(filter(None, map(self._bind, self.roles)))

    def _bind(self, role: Role) -> Field | None:
        if role.name == "event" and self.source.kind == "events":
            return self._events()
        if role.column is STATUS:
            return self._status()
        if (column := self.found.get(role.name)) is None:
            return None
        holds = role.column.holds
        if role.column is QUALITY:
            value = measured(self.roles, self.found)
            refuses = bad_flags(column, value, role.named_by_user, self.notes)
            return Flag(role.name, column, refuses, "not flagged as good")
        if holds == "text":
            return self._words(role, column)
        if role.name.startswith(LIMITED):
            return self._limited(role, column)
        if holds == "number":
            is_dated = role.name == self.source.time and column.content is Content.DATES
            return self._dates(role, column) if is_dated else self._variable(role, column)
        if role.name == TIME and self._holds_dates(role, column):
            return self._dates(role, column)
        if holds == "moment" and column.table.start is None:
            if not role.required:
                return None
            raise InputError(
                f"{column.place}: it has times but no dates, and a {self.source.kind} source "
                "needs them. Add a column of dates."
            )
        return self._quantity(role, column)

    def _words(self, role: Role, column: Column) -> Field:
        if role.name == "remarks" and self.source.kind == "stretch":
            return fields.Told(role.name, column, WorkReader(self.source, self.names, True))
        headed = role.name == "rope" and role.required and column.is_sparse and column.cells[0]
        if headed:
            self.notes.add(
                f"{column.place}: most of it is empty, so each rope's name was taken to hold "
                "until the next."
            )
        kind = fields.Heads if headed or role.name == "specimen" else Field
        # A tension says nothing of a hoist's balance unless it is one rope's.
        required = role.required or (self.source.kind == "tension" and not self.source.rope)
        return kind(role.name, column, required=required)

    def _quantity(self, role: Role, column: Column) -> Quantity:
        numbers, holds = column.numbers(self.notes, role.unit), role.column.holds
        unit = "" if role.name == "cycles" else self._unit(role, numbers.unit or column.unit)
        bridged = holds is Dimension.RATIO and measures(unit, Dimension.BRIDGE_OUTPUT)
        change = self._to_si(role, unit, Dimension.BRIDGE_OUTPUT if bridged else holds)
        kinds = {"moment": fields.Elapsed, Dimension.TEMPERATURE: fields.Temperature}
        kind = fields.TakeUp if role.name in TAKE_UPS else kinds.get(holds, Quantity)
        field = kind(role.name, column, numbers, change or Conversion(1.0), bridged, not change)
        required = role.required and role.name != DUMMY
        return replace(field, required=required, alternative=role.alternative)

    def _to_si(self, role: Role, unit: str, holds: Dimension | str) -> Conversion | None:
        """None where the column is of some use without a unit."""
        column, any_unit = self.found[role.name], role.column.any_unit
        if holds is Dimension.BRIDGE_OUTPUT and not (self.source.bridge or any_unit):
            raise InputError(
                f"{column.place}: it is in {unit}, not a strain. Give this source its "
                'bridge, as in bridge = { circuit = "quarter", gauge_factor = 2.1 }.'
            )
        if role.name == "strain" and measures(unit, Dimension.LENGTH):
            if gauge_length := self.source.gauge_length:
                return Conversion(conversion(unit, Dimension.LENGTH).scale / gauge_length)
            raise InputError(
                f"{column.place}: it is in {unit}, so it is an extension and not a strain. Give "
                'this source the length that it was measured on: gauge_length = "…".'
            )
        try:
            return conversion(unit, holds if isinstance(holds, Dimension) else Dimension.DURATION)
        except UnitError as error:
            if any_unit or (column.content is Content.NOTHING and column.table.is_whole):
                return None
            message = f"{column.place}: {error} Write it in the header, or set {_units_key(role)}."
            if role.name not in TAKE_UPS:
                raise InputError(message) from None
            if column.content is Content.NUMBERS:
                self.notes.add(f"{message} Until then each {role.key} is of unknown length.")
            return None

    def _variable(self, role: Role, column: Column) -> Quantity:
        """A formula's column, whose unit may be of any dimension."""
        numbers, place = column.numbers(self.notes, role.unit), column.place
        unit, own = self._unit(role, numbers.unit), self.source.formula_units.get(role.key, "")
        if not role.unit and _ends_in_subscript(role, column):
            cure = f"If it is a unit, set {_units_key(role)}."
            self.notes.add(f"{place}: {quoted(unit)} was taken for a subscript. {cure}")
            unit = ""
        change, si = conversion_like(unit or own, own or unit), si_conversion(own or unit)
        if own and not change:
            raise InputError(f'{place}: it is in "{unit}", but formula_units says "{own}".')
        if unit and not change:
            outcome = "so its numbers were taken as they are"
            self.notes.add(f"{place}: {quoted(unit)} is not a known unit, {outcome}.")
        change, symbol = change or Conversion(1.0), si[1] if si else ""
        return Quantity(role.name, column, numbers, change, unit=symbol, required=True)

    def _limited(self, role: Role, column: Column) -> Quantity | None:
        numbers, place = column.numbers(self.notes, role.unit), column.place
        unit, own = self._unit(role, numbers.unit), self.source.limits[role.key].unit
        if own and not unit:
            self.notes.add(f'{place}: it has no unit, and was read in "{own}" like its limits.')
        elif own and not conversion_like(unit, own):
            message = f'{place}: it is in "{unit}", but its limits are in "{own}". Correct one.'
            self.notes.add(message, is_problem=True)
            return None
        change = conversion_like(unit or own, unit or own) or Conversion(1.0)
        return fields.Limited(role.name, column, numbers, change, unit=unit or own)

    def _events(self) -> fields.Events:
        words, lengths = self.found.get("event"), self.found.get("length")
        column, default = words or lengths or self.found[TIME], self.source.event
        sparse = bool(words or lengths) and column.is_sparse
        if sparse and words and default:
            sparse = bool(lengths and lengths.is_sparse)
        if sparse and not words:
            self.notes.add(
                f"{column.place}: most of it is empty, so only the rows that have a length were "
                f"taken for a {default}."
            )
        reader = WorkReader(self.source, self.names, sparse and "remarks" in column.means)
        index = lengths.index if lengths and lengths.table is column.table else None
        return fields.Events(
            "event", column, reader, bool(words), default, index, required=True, sparse=sparse
        )

    def _status(self) -> Flag | None:
        if column := self.found.get(STATUS.role):
            refuses = undone_orders(column, self.source.not_done, self.notes)
            return Flag(STATUS.role, column, refuses, "work that is not done")
        if "done" in (column := self.found[TIME]).means:
            return Flag(STATUS.role, column, lambda day: not day, "work with no date of completion")
        return None

    def _holds_dates(self, role: Role, column: Column) -> bool:
        """Whether a column of time holds dates, rather than the time since some start."""
        if column.index == column.table.clock or column.content is Content.CLOCK_TIMES:
            return False
        if role.column.holds is Dimension.DURATION:
            return column.holds_dates and role.unit is None
        is_elapsed = measures(role.unit or column.header.unit, Dimension.DURATION)
        return column.holds_dates or not (is_elapsed and column.content is Content.NUMBERS)

    def _dates(self, role: Role, column: Column) -> fields.Dated:
        timing = RowTimes(column.table, column.index)
        for other in timing.unused_times:
            self.notes.add(
                f"{column.table.place(None, other)}: it was not used. Beside a date with no time, "
                "write the time of day as in 14:30."
            )
        is_log = self.source.declared.is_log
        return fields.Dated(role.name, column, timing, is_log, required=role.required)

    def _unit(self, role: Role, written: str) -> str:
        column, in_si = self.found[role.name], conversion_like(written, written)
        if role.unit is None:
            if column.header.rival_unit:
                cure = f"Correct one, or set {_units_key(role)}."
                raise InputError(f"{column.table.rival_units(column.index)} {cure}")
            return written
        if in_si and in_si != conversion_like(role.unit, written):
            self.notes.add(
                f'{column.place}: the file says "{written}", but it was read in "{role.unit}" as '
                f"units.{role.key} says. Remove that key if the file is right."
            )
        return role.unit


def _units_key(role: Role) -> str:
    return f'units = {{ {role.key} = "…" }} for this source'


def _ends_in_subscript(role: Role, column: Column) -> bool:
    """Whether what looks like a unit is a part of the name, which the formula spells in full."""
    name, unit = column.header.name, column.header.unit
    if role.header != f"{name}_{unit}" or not (len(unit) == 1 or unit in ("min", "in")):
        return False
    return not any(measures(unit, d) and column.means & words for d, words in _SUFFIXED.items())
