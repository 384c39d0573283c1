"""A historian's long table of time, tag and value, seen as a column for each tag.

The chosen tags' rows are held in memory. Each reading takes the other tags' values nearest in time,
as channels on different clocks do.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ropedata.measurements.columns.column import Column, filled_words
from ropedata.measurements.columns.roles import KEYS, Role
from ropedata.measurements.columns.scoring import assign, named
from ropedata.measurements.columns.vocabulary import meanings
from ropedata.readers.document import Block, Table, Wanted
from ropedata.readers.headers import Header, split_unit
from ropedata.readers.notes import Notes
from ropedata.readers.values.content import Content, cell_content

_MEASURES = {"stretch", "strain", "clearance", "diameter", "temperature", "load", "tension"}


def columns_of(tables: Sequence[Table], roles: Sequence[Role]) -> list[Column]:
    """The columns of a sheet. In a long table, its tags take the place of tag, value and unit."""
    columns = [Column(table, index) for table in tables for index in range(len(table.headers))]
    if len(tables) > 1 or tables[0].clock is not None or not (long := _long(columns, roles)):
        return columns
    tag, value = long
    unit = next((column for column in columns if _is_headed(column, "unit")), None)
    tags = list(_tags(tag, value, unit))
    if len(tags) < 2 and (not tags or any(value in named(role, columns) for role in roles)):
        return columns
    return [column for column in columns if column not in (tag, value, unit)] + tags


def _long(columns: Sequence[Column], roles: Sequence[Role]) -> tuple[Column, Column] | None:
    """The columns of tags and of values, if enough signs say that one tells what the other is."""
    texts = [c for c in columns if c.content is Content.TEXT or _is_headed(c, "tag")]
    keys = assign([role for role in roles if role.column.holds == "text"], texts)
    claimed = [match.column for match in keys.values()]
    if not (texts := [c for c in texts if c not in claimed and not _is_headed(c, "unit")]):
        return None
    times = [c for c in columns if c.header.names_time or c.content is Content.DATES]
    times += [c for c in columns if c.content is Content.CLOCK_TIMES]
    times += [match.column for name, match in keys.items() if name in KEYS]
    measured = [role for role in roles if role.is_measured and role.column.holds != "text"]
    found = [match.column for match in assign(measured, columns).values()]
    values = [c for c in columns if _is_headed(c, "value") and c not in claimed] or found[:1]
    values = values or [c for c in columns if c not in (*times, *claimed) and _has_numbers(c)]
    if len(values) != 1 or not measured:
        return None
    [value] = values
    wanted = {split_unit(role.header)[0].casefold() for role in measured}

    def signs(tag: Column) -> int:
        repeats_times = tag.tells_apart(times)
        is_anonymous = _is_headed(value, "value") and (repeats_times or not value.header.unit)
        return (
            2 * _is_headed(tag, "tag")
            + 2 * any(split_unit(cell)[0].casefold() in wanted for cell in tag.values)
            + _is_headed(tag, "instrument")
            + (all(tag.cells) and any(meanings(cell) & _MEASURES for cell in tag.values))
            + repeats_times
            + is_anonymous
            - bool(value.means & _MEASURES)
        )

    tag = max((column for column in texts if column != value), key=signs, default=None)
    return (tag, value) if tag and signs(tag) >= 2 else None


def _is_headed(column: Column, meaning: str) -> bool:
    return column.says(meaning, but=("number", "tag"))


def _has_numbers(column: Column) -> bool:
    return not _is_headed(column, "row") and Content.NUMBERS in map(cell_content, column.values)


def _tags(tag: Column, value: Column, unit: Column | None) -> Iterator[Column]:
    table = tag.table
    units: dict[str, set[str]] = defaultdict(set)
    indices = [tag.index, (unit or tag).index]
    for block in table.blocks(dict.fromkeys(indices, False), Notes()):
        for name, written in dict.fromkeys(
            zip(*(filled_words(block.columns[i]) for i in indices), strict=True)
        ):
            units[name] |= {written} if unit and written else set()
    rows = table.blocks.rows if isinstance(table.blocks, Block) else np.arange(len(tag.cells))
    samples = _by_tag(Block(rows, table.sample), tag.index)
    for name in filter(None, units):
        sample = samples.get(name) or Block(rows[:0], dict.fromkeys(table.sample, ()))
        yield _view(tag, value, name, sample, units[name])


def _view(tag: Column, value: Column, name: str, sample: Block, units: set[str]) -> Column:
    """The values of one tag. Its rows are read from the file only if a role takes it."""
    table, (title, unit) = tag.table, split_unit(name)

    def blocks(wanted: Wanted, notes: Notes) -> Iterator[Block]:
        for block in table.blocks(dict.fromkeys([*wanted, tag.index], False), notes):
            yield from _by_tag(block, tag.index, name).values()

    headers = list(table.headers)
    headers[value.index] = Header(
        name,
        title,
        min(units, default=unit or value.header.unit),
        rival_unit=max(units) if len(units) > 1 else "",
    )
    view = replace(table, headers=tuple(headers), sample=sample.columns)
    return Column(
        replace(view, blocks=sample if table.is_whole else blocks), value.index, is_tag=True
    )


def _by_tag(block: Block, tag: int, only: str | None = None) -> dict[str, Block]:
    positions = defaultdict(list)
    for position, name in enumerate(filled_words(block.columns[tag])):
        if only in (None, name):
            positions[name].append(position)
    return {name: block.take(own) for name, own in positions.items()}
