"""How the column found for each role is to be read: as what, and in which unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ropedata.errors import InputError
from ropedata.measurements.batch import LIMITED, TIME
from ropedata.measurements.columns.fields import (
    Dated,
    Elapsed,
    Events,
    Field,
    Heads,
    Quality,
    Quantity,
    TakeUp,
    Temperature,
    Words,
    filled_words,
    is_sparse,
)
from ropedata.measurements.columns.quality import refused_flags
from ropedata.measurements.columns.roles import DUMMY, Role
from ropedata.readers.document import Location, Table
from ropedata.readers.notes import Notes, quoted
from ropedata.readers.values.content import Content, column_content
from ropedata.readers.values.number_column import NumberColumn
from ropedata.readers.values.row_times import RowTimes
from ropedata.site.kinds import QUALITY, TAKE_UPS
from ropedata.site.sources import Source
from ropedata.units import (
    Conversion,
    Dimension,
    UnitError,
    conversion,
    conversion_like,
    is_unit,
    measures,
    si_conversion,
)


@dataclass(frozen=True)
class Binder:
    """`found` is the column of each role that has one, by the role's name."""

    found: Mapping[str, Location]
    source: Source
    notes: Notes

    def fields(self, roles: Sequence[Role]) -> list[Field]:
        bound = [(role, self._bind(role)) for role in roles]
        return [replace(field, alternative=role.alternative) for role, field in bound if field]

    def _bind(self, role: Role) -> Field | None:
        if self.source.kind == "events" and role.name == "event":
            return self._events()
        if role.name not in self.found:
            return None
        (table, index), holds = self.found[role.name], role.column.holds
        if role.column is QUALITY:
            measured = next((at[1] for name, at in self.found.items() if name == "stretch"), None)
            refused = refused_flags(table, index, measured, role.named_by_user, self.notes)
            return Quality(role.name, table, index, False, refused)
        if holds == "text":
            return self._words(role, table, index)
        if holds == "number":
            if role.name == self.source.time and column_content(table, index) is Content.DATES:
                return self._dates(role, table, index)
            return self._number(role, table, index)
        if role.name == TIME and self._holds_dates(role, table, index):
            return self._dates(role, table, index)
        if holds == "moment" and table.start is None:
            if not role.required:
                return None
            raise InputError(
                f"{table.place(None, index)}: it has times but no dates, and a "
                f"{self.source.kind} source needs them. Add a column of dates."
            )
        return self._quantity(role, table, index)

    def _words(self, role: Role, table: Table, index: int) -> Words:
        headed = role.name == "rope" and role.required and _is_headed(table, index)
        if headed:
            self.notes.add(
                f"{table.place(None, index)}: most of it is empty, so each rope's name was taken "
                "to hold until the next."
            )
        kind = Heads if headed or role.name == "specimen" else Words
        return kind(role.name, table, index, role.required)

    def _quantity(self, role: Role, table: Table, index: int) -> Quantity:
        holds, numbers = role.column.holds, NumberColumn(table, index, self.notes, role.unit)
        dimension = holds if isinstance(holds, Dimension) else Dimension.DURATION
        unit = "" if role.name == "cycles" else self._unit(role, table, index, numbers.unit)
        bridged = dimension is Dimension.RATIO and measures(unit, Dimension.BRIDGE_OUTPUT)
        if bridged and self.source.bridge is None and not role.any_unit:
            raise InputError(
                f"{table.place(None, index)}: it is in {unit}, not a strain. Give this source its "
                'bridge, as in bridge = { circuit = "quarter", gauge_factor = 2.1 }.'
            )
        change: Conversion | None
        if role.name == "strain" and measures(unit, Dimension.LENGTH):
            change = self._per_gauge_length(table, index, unit)
        else:
            change = self._to_si(role, unit, Dimension.BRIDGE_OUTPUT if bridged else dimension)
        kinds = {"moment": Elapsed, Dimension.TEMPERATURE: Temperature}
        kind = TakeUp if role.name in TAKE_UPS else kinds.get(holds, Quantity)
        required, scale = role.required and role.name != DUMMY, change or Conversion(1.0)
        return kind(role.name, table, index, required, numbers, scale, bridged, change is None)

    def _to_si(self, role: Role, unit: str, dimension: Dimension) -> Conversion | None:
        """None where the column is of some use without a unit."""
        table, index = self.found[role.name]
        try:
            return conversion(unit, dimension)
        except UnitError as error:
            content = column_content(table, index)
            if role.any_unit or (content is Content.NOTHING and table.is_whole):
                return None
            message = (
                f"{table.place(None, index)}: {error} Write it in the header, or set "
                f'units = {{ {role.key} = "…" }} for this source.'
            )
            if role.name not in TAKE_UPS:
                raise InputError(message) from None
            if content is Content.NUMBERS:
                self.notes.add(f"{message} Until then each {role.key} is of unknown length.")
            return None

    def _per_gauge_length(self, table: Table, index: int, unit: str) -> Conversion:
        if self.source.gauge_length is None:
            raise InputError(
                f"{table.place(None, index)}: it is in {unit}, so it is an extension and not a "
                'strain. Give this source the length that it was measured on: gauge_length = "…".'
            )
        return Conversion(conversion(unit, Dimension.LENGTH).scale / self.source.gauge_length)

    def _number(self, role: Role, table: Table, index: int) -> Quantity | None:
        numbers = NumberColumn(table, index, self.notes, role.unit)
        unit = self._unit(role, table, index, numbers.unit)
        limit = self.source.limits.get(role.key)
        asked = limit.unit if limit else self.source.formula_units.get(role.key, "")
        place = table.place(None, index)
        if asked and not unit:
            unit = asked
            if limit:
                self.notes.add(f'{place}: it has no unit, and was read in "{unit}" like its limit.')
        like = unit if limit else asked or unit
        if asked and not conversion_like(unit, asked):
            key = "limits" if limit else "formula_units"
            message = f'{place}: it is in "{unit}", but {key} gives it in "{asked}". Correct one.'
            if not limit:
                raise InputError(message)
            self.notes.problems.append(f"{message} Until then its limits are not checked.")
            return None
        if unit and not is_unit(unit) and not limit:
            self.notes.add(
                f"{place}: {quoted(unit)} is not a known unit, so its numbers "
                "were taken as they are."
            )
        change = conversion_like(unit, like) or Conversion(1.0)
        shown = unit if limit else (si_conversion(like) or (None, ""))[1]
        required = not role.name.startswith(LIMITED)
        return Quantity(role.name, table, index, required, numbers, change, unit=shown)

    def _events(self) -> Events:
        words, lengths = self.found.get("event"), self.found.get("length")
        table, index = words or lengths or self.found[TIME]
        sparse = bool(words or lengths) and is_sparse(table, index)
        if sparse and words and self.source.event:
            sparse = bool(lengths and is_sparse(*lengths))
        if sparse and not words:
            self.notes.add(
                f"{table.place(None, index)}: most of it is empty, so only the rows that have a "
                f"length were taken for a {self.source.event}."
            )
        return Events(
            "event",
            table,
            index,
            True,
            has_words=words is not None,
            own_names=self.source.event_names,
            default=self.source.event,
            lengths=lengths[1] if lengths and lengths[0] is table else None,
            sparse=sparse,
        )

    def _holds_dates(self, role: Role, table: Table, index: int) -> bool:
        """Whether a column of time holds dates, rather than the time since some start."""
        content = column_content(table, index)
        unit = role.unit or table.headers[index].unit
        if index == table.clock or content is Content.CLOCK_TIMES:
            return False
        if content is Content.NUMBERS and measures(unit, Dimension.DURATION):
            return False
        if role.column.holds is Dimension.DURATION:
            return content is Content.DATES and role.unit is None
        return True

    def _dates(self, role: Role, table: Table, index: int) -> Dated:
        timing = RowTimes(table, index)
        for other in timing.unused_times:
            self.notes.add(
                f"{table.place(None, other)}: it was not used. Beside a date with no time, "
                "write the time of day as in 14:30."
            )
        return Dated(role.name, table, index, role.required, timing, self.source.declared.is_log)

    def _unit(self, role: Role, table: Table, index: int, written: str) -> str:
        if role.unit is None:
            if table.headers[index].rival_unit:
                cure = f'Correct one, or set units = {{ {role.key} = "…" }} for this source.'
                raise InputError(f"{table.rival_units(index)} {cure}")
            return written
        if is_unit(written) and not _agree(written, role.unit):
            self.notes.add(
                f'{table.place(None, index)}: the file says "{written}", but it was read in '
                f'"{role.unit}" as units.{role.key} says. Remove that key if the file is right.'
            )
        return role.unit


def _is_headed(table: Table, column: int) -> bool:
    names = filled_words(table.sample[column])
    return bool(names and names[0]) and 2 * names.count("") > len(names)


def _agree(first: str, second: str) -> bool:
    return si_conversion(first) == si_conversion(second) or any(
        measures(first, dimension)
        and measures(second, dimension)
        and conversion(first, dimension) == conversion(second, dimension)
        for dimension in Dimension
    )
