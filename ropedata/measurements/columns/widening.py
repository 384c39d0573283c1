"""Turns a long table of time, tag and value into one with a column for each tag."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ropedata.errors import InputError
from ropedata.measurements.columns.fields import filled_words
from ropedata.measurements.columns.matching import MissingColumn
from ropedata.measurements.columns.quality import refused_flags
from ropedata.measurements.columns.roles import KEYS, Role
from ropedata.measurements.columns.tags import LongTable, long_table
from ropedata.readers.document import Block, Cell, Flags, Floats, Table, as_text, listed
from ropedata.readers.headers import Header
from ropedata.readers.notes import Notes, quoted
from ropedata.readers.values.content import Content, column_content
from ropedata.readers.values.number_column import NumberColumn
from ropedata.readers.values.row_times import RowTimes
from ropedata.site.kinds import QUALITY, TAKE_UPS
from ropedata.units import same_unit

_TAGS_SHOWN = 30
_SAMPLE_ROWS = 2000


@dataclass
class _Rows:
    """Some rows of the long table, with all their cells."""

    numbers: list[int] = field(default_factory=list)
    cells: dict[int, list[Cell]] = field(default_factory=lambda: defaultdict(list))

    def block(self) -> Block:
        return Block(np.array(self.numbers, dtype=np.int64), self.cells)


def widened(table: Table, roles: Sequence[Role], notes: Notes) -> Table:
    """A long table with a column for each tag that a role names. Any other table as it is.

    Its rows are those of the first measured tag. Each other tag gives its value nearest in time,
    as channels on different clocks do. Take-ups and alternatives keep rows of their own.
    """
    if (long := long_table(table, roles)) is None:
        return table
    tags = long.tags()
    headers = [long.header(tag) for tag in tags]
    chosen = {
        tags[index]: role
        for role in roles
        if role.name not in KEYS and role.column is not QUALITY
        for index in role.columns_among(headers)
    }
    first = next((tag for tag, role in chosen.items() if role.is_measured), None)
    if first is None:
        names_value = any(long.value in role.columns_among(table.headers) for role in roles)
        if not tags or (len(tags) == 1 and names_value):
            return table
        raise _no_tag_chosen(long, tags, roles)
    rows = _rows_of(long, chosen, notes)
    leading = [
        t for t, role in chosen.items() if t == first or role.alternative or role.name in TAKE_UPS
    ]
    shared = [i for i in range(len(table.headers)) if i not in (long.tag, long.value, long.unit)]
    wide = _Rows()
    for tag in leading:
        wide.numbers += rows[tag].numbers
        for index in shared:
            wide.cells[index] += rows[tag].cells[index]
    columns = [wide.cells[index] for index in shared]
    for tag in chosen:
        if tag in leading:
            parts = (
                rows[t].cells[long.value] if t == tag else [""] * len(rows[t].numbers)
                for t in leading
            )
            columns.append([cell for part in parts for cell in part])
        else:
            columns.append(_nearest(long, rows[tag], wide, roles))
    own = [_with_unit(long, tag, rows[tag]) for tag in chosen]
    return _as_table(table, (*(table.headers[index] for index in shared), *own), wide, columns)


def _no_tag_chosen(long: LongTable, tags: list[str], roles: Sequence[Role]) -> MissingColumn:
    role = next(role for role in roles if role.is_measured)
    shown = ", ".join(map(quoted, tags[:_TAGS_SHOWN]))
    more = f" and {len(tags) - _TAGS_SHOWN} more" if len(tags) > _TAGS_SHOWN else ""
    wrong = (
        f"{quoted(role.header)} is not one of its tags" if role.named_by_user else "none was chosen"
    )
    return MissingColumn(
        f"{long.table.where}: it is a long table of time, tag and value, and {wrong}. Its tags are "
        f'{shown}{more}. Choose with columns = {{ {role.key} = "TAG" }} for this source.',
        found=len(roles),
    )


def _rows_of(long: LongTable, tags: Collection[str], notes: Notes) -> dict[str, _Rows]:
    rows = {tag: _Rows() for tag in tags}
    for block in long.table.blocks(dict.fromkeys(range(len(long.table.headers)), False), notes):
        columns = {index: listed(cells) for index, cells in block.columns.items()}
        positions = defaultdict(list)
        for position, tag in enumerate(columns[long.tag]):
            positions[tag].append(position)
        for tag, own in positions.items():
            if kept := rows.get(as_text(tag)):
                kept.numbers += block.rows[own].tolist()
                for index, cells in columns.items():
                    kept.cells[index] += [cells[position] for position in own]
    return rows


def _with_unit(long: LongTable, tag: str, rows: _Rows) -> Header:
    header = long.header(tag)
    if long.unit is None:
        return header
    units = sorted(set(filled_words(rows.cells[long.unit])) - {""})
    if not all(same_unit(units[0], unit) for unit in units):
        raise InputError(
            f"{long.table.where}: the tag {quoted(tag)} is in {' and '.join(map(quoted, units))}. "
            "Export each part in a file of its own."
        )
    return replace(header, unit=units[0]) if units else header


def _nearest(long: LongTable, tag: _Rows, wide: _Rows, roles: Sequence[Role]) -> list[Cell]:
    """For each wide row, the tag's good value within half the shorter interval between rows."""
    table = long.table
    keys = [
        i for r in roles if r.name in ("rope", "specimen") for i in r.columns_among(table.headers)
    ]

    def frame(rows: _Rows) -> pd.DataFrame:
        owners = [filled_words(rows.cells[index]) for index in keys] or [[""] * len(rows.numbers)]
        placed = pd.DataFrame({"time": _seconds(table, rows), "owner": owners[0]})
        return placed.dropna().sort_values("time")

    wanted, offered = frame(wide), frame(tag)
    steps = (np.diff(np.unique(each["time"])) for each in (wanted, offered))
    tolerance = min((float(np.median(each)) / 2 for each in steps if len(each)), default=0.0)
    offered = offered[_is_good(table, tag, roles)[offered.index]].reset_index(names="position")
    cells: list[Cell] = [""] * len(wide.numbers)
    if len(wanted) and len(offered):
        joined = pd.merge_asof(
            wanted,
            offered,
            on="time",
            by="owner",
            direction="nearest",
            tolerance=tolerance,  # type: ignore[arg-type]
        )
        for row, position in joined["position"].set_axis(wanted.index).dropna().items():
            cells[row] = tag.cells[long.value][int(position)]  # type: ignore[call-overload]
    return cells


def _seconds(table: Table, rows: _Rows) -> Floats:
    columns = range(len(table.headers))
    dates = [index for index in columns if column_content(table, index) is Content.DATES]
    if dates:
        times = RowTimes(table, dates[0]).read(rows.block())[0]
        return np.asarray((times - np.datetime64(0, "us")) / np.timedelta64(1, "s"))
    for index in columns:
        if table.headers[index].names_time:
            return NumberColumn(table, index, Notes()).read(rows.cells[index])[0]
    raise InputError(f"{table.where}: its tags cannot be brought together, for it has no times.")


def _is_good(table: Table, rows: _Rows, roles: Sequence[Role]) -> Flags:
    role = next(role for role in roles if role.column is QUALITY)
    for index in role.columns_among(table.headers):
        refused = refused_flags(table, index, None, role.named_by_user, Notes())
        verdicts = {cell: not refused(cell) for cell in set(rows.cells[index])}
        return np.array([verdicts[cell] for cell in rows.cells[index]], dtype=bool)
    return np.ones(len(rows.numbers), dtype=bool)


def _as_table(
    long: Table, headers: tuple[Header, ...], rows: _Rows, columns: list[list[Cell]]
) -> Table:
    order = np.argsort(rows.numbers, kind="stable").tolist()
    cells = {index: [column[at] for at in order] for index, column in enumerate(columns)}
    block = Block(np.sort(np.array(rows.numbers, dtype=np.int64)), cells)
    step = len(order) // _SAMPLE_ROWS + 1
    sample = {index: column[::step] for index, column in cells.items()}

    def blocks(*_: object) -> Iterator[Block]:
        yield block

    return replace(long, headers=headers, sample=sample, blocks=block if step == 1 else blocks)
