"""One creep curve from one file, with no site file to say what its columns are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ropedata.errors import InputError, suggest
from ropedata.measurements.batch import SUBJECT, TIME, Batch
from ropedata.measurements.columns.column import Column, headers_of
from ropedata.measurements.columns.fields import Dated, Field, Quantity
from ropedata.measurements.columns.roles import Role, roles_of
from ropedata.measurements.columns.scoring import Evidence, Match, assign
from ropedata.measurements.columns.tags import columns_of
from ropedata.measurements.rows.alignment import aligned_batches
from ropedata.measurements.rows.stages import first_stages, is_pulled
from ropedata.measurements.rows.timeline import as_elapsed
from ropedata.readers.document import Floats, Request
from ropedata.readers.formats import open_document
from ropedata.readers.notes import Notes, quoted
from ropedata.readers.values.row_times import RowTimes
from ropedata.site import Source
from ropedata.units import MONTH, Dimension, UnitError, conversion, measures

_FLAGS = {TIME: "time", "strain": "value"}
_SI_UNITS = {
    TIME: {Dimension.DURATION: "s"},
    "strain": {Dimension.LENGTH: "m", Dimension.RATIO: "1"},
}


@dataclass(frozen=True)
class Curve:
    """`time` is in months if `time_has_unit`. `value` is in `unit`: "m", "1", or "" if unknown."""

    name: str
    time: Floats
    value: Floats
    time_has_unit: bool
    unit: str
    warnings: tuple[str, ...]


def read_curve(
    path: Path,
    *,
    time: str | None = None,
    value: str | None = None,
    time_unit: str | None = None,
    value_unit: str | None = None,
    sheet: str | None = None,
    first_stage: bool = False,
) -> Curve:
    """Reads the columns named, or else those of a `creep-test`, of one sheet: by default the first.

    With `first_stage`, a test of strain ends where a column of load shows that it was changed.
    """
    names = {role: name for role, name in zip(_FLAGS, (time, value), strict=True) if name}
    roles = {r.name: r for r in roles_of(Source(kind="creep-test", files=("",), columns=names))}
    notes, sheets = Notes(), (sheet,) if sheet else ()
    request = Request(path, path.name, sheets=sheets, expected=tuple(names.values()))
    first, *others = open_document(request, notes).tables
    if more := {table.sheet for table in others} - {first.sheet}:
        notes.add(f"{first.where}: the first of {len(more) + 1} was read. --sheet picks another.")
    tables = [first, *(table for table in others if table.sheet == first.sheet)]
    columns = columns_of(tables, [*roles.values()])
    found = assign([roles[name] for name in (*_FLAGS, "load")], columns, Evidence.CONTENT)
    # Whatever it measures, any column of numbers will do for a curve.
    taken = [found[name].column for name in _FLAGS if name in found]
    spare = [c for c in columns if c.content == "numbers" and not (c.header.implicit or c in taken)]
    for name in (name for name in _FLAGS if name not in (*found, *names) and spare):
        found[name] = Match(spare.pop(0), Evidence.CONTENT, tuple(spare))
    clock, reading = (_chosen(roles[name], found.get(name), columns, notes) for name in _FLAGS)
    if clock == reading:
        raise InputError(f"{first.where}: --time and --value name the same column.")
    for column in columns:
        is_name = column.says("rope", "specimen", but=["number"])
        if is_name and 1 < len(column.values) < len(column.cells):
            outcome = "but its rows were read as one curve. Use a site file to fit each apart"
            notes.add(f"{column.place}: it has several names, {outcome}.")
    timing: Field = Dated(TIME, clock, RowTimes(clock.table, clock.index), required=True)
    if time_unit or not clock.holds_dates:
        timing = _quantity(TIME, clock, time_unit, notes)
    strain = _quantity("strain", reading, value_unit, notes)
    fields = [timing, strain]
    is_staged = first_stage and strain.unit == "1"
    load = found.get("load")
    if load and not load.rivals and (is_staged or load.column.table is reading.table):
        fields.append(Quantity("load", load.column, load.column.numbers(Notes())))
    batch = Batch.join(list(aligned_batches(fields, notes)))
    if not len(batch):
        raise InputError(" ".join([f"{first.where}: it has no readings.", *notes.messages[:2]]))
    title = path.stem if first.sheet is None else f"{path.stem}/{first.sheet}"
    batch = as_elapsed(batch.updated({SUBJECT: np.full(len(batch), title)}), timing, notes)
    is_against_force = not time and measures(clock.unit, Dimension.FORCE)
    if is_against_force or ("load" in batch.values and is_pulled(batch[TIME], batch["load"])):
        cause = "has a force in place of a time" if is_against_force else "never holds its load"
        raise InputError(
            f"{first.where}: this is no creep test, for it {cause}. For the modulus from a "
            'tensile test, give the file to a site as a source of kind = "tensile".'
        )
    batch = first_stages(batch, reading.table, notes) if is_staged else batch
    is_timed = not isinstance(timing, Quantity) or bool(timing.unit)
    times = batch[TIME] / MONTH if is_timed else batch[TIME]
    return Curve(title, times, batch[strain.name], is_timed, strain.unit, notes.messages)


def _chosen(role: Role, match: Match | None, columns: Sequence[Column], notes: Notes) -> Column:
    """Of rivals the first is taken, with a warning: a curve is fitted to be looked at."""
    where, flag = columns[0].table.where, _FLAGS[role.name]
    tags = [column for column in columns if column.is_tag]
    if len(tags) > 1 and role.is_measured and not (match and match.is_sure):
        raise InputError(
            f"{where}: the rows belong to {len(tags)} tags ({headers_of(tags)}), which are not "
            f"one curve. Choose with --{flag}."
        )
    if match is None and role.named_by_user:
        known = suggest(role.header, (column.header.name for column in columns))
        raise InputError(f"{where}: no column {quoted(role.header)}. {known}")
    if match is None:
        raise InputError(f"{where}: a curve needs a column of times and a column of numbers.")
    if match.rivals and role.named_by_user:
        rivals = headers_of([match.column, *match.rivals])
        raise InputError(f"{where}: {rivals} all answer to that name. Give --{flag} in full.")
    if match.rivals:
        notes.add(
            f"{match.column.place}: it was taken for the {flag}, rather than "
            f"{headers_of(match.rivals, 3)}. --{flag} picks another."
        )
    return match.column


def _quantity(role: str, column: Column, given: str | None, notes: Notes) -> Quantity:
    """Its `unit` is that of SI, or "" if its numbers are taken as they are."""
    numbers, flag, units = column.numbers(notes), f"--{_FLAGS[role]}-unit", _SI_UNITS[role]
    if given is None and column.header.rival_unit:
        raise InputError(f"{column.table.rival_units(column.index)} Choose with {flag}.")
    unit = given or numbers.unit or column.unit
    dimension = next((each for each in units if measures(unit, each)), next(iter(units)))
    bare = Quantity(role, column, numbers, required=True)
    try:
        return replace(bare, conversion=conversion(unit, dimension), unit=units[dimension])
    except UnitError as error:
        if given:
            raise InputError(f"{flag}: {error}") from None
    cause = f"{quoted(unit)} is no unit of {' or '.join(units)}" if unit else "it has no unit"
    notes.add(f"{column.place}: {cause}, so its numbers were taken as they are. {flag} gives one.")
    return bare
