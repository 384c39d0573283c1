"""Whose each reading is: a rope's, a hoist's, a rope type's or a specimen's."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ropedata.errors import InputError
from ropedata.measurements.batch import Batch
from ropedata.measurements.columns.names import Names, means_all_ropes, plain_name
from ropedata.readers.document import Table
from ropedata.readers.notes import Notes
from ropedata.site import Source


def declared_rope(source: Source, table: Table) -> str | None:
    """The rope or position that the source gives a sheet to."""
    if source.rope is None:
        return None
    if "{sheet}" in source.rope and table.sheet is None:
        raise InputError(
            f'{table.where}: it has no sheets, so rope = "{source.rope}" names no rope. '
            'Use "{file}", a rope\'s name, or a rope column.'
        )
    named = source.rope.replace("{file}", table.request.path.stem)
    return named.replace("{sheet}", table.sheet or "").strip()


def subjects(
    batch: Batch, table: Table, label: str, source: Source, names: Names, notes: Notes
) -> NDArray[Any]:
    """`label` is the heading of these columns, if several subjects stand side by side."""
    if source.kind == "formula":
        return _each(batch, table.request.path.stem)
    if source.declared.owner == "specimen":
        return _specimens(batch, table, label)
    if source.declared.owner != "rope":
        return _each(batch, source.hoist or source.rope_type)
    cells = batch.values.get("rope", _each(batch, "")).tolist()
    ropes = {cell: names.spelt(cell) for cell in set(cells)}
    if named := declared_rope(source, table) or label:
        owner = names.spelt(named)
        _note_other_ropes(ropes.values(), owner, table, names, notes)
        ropes = {cell: rope if rope in names.site.ropes else owner for cell, rope in ropes.items()}
    elif source.hoist:
        if source.kind == "tension" and "rope" not in batch.values:
            raise InputError(
                f"{table.where}: it does not say whose each tension is. Name the column of ropes "
                'with columns = { rope = "…" }, or give each rope a column headed by its name.'
            )
        every = {"", *map(plain_name, source.all_ropes)}
        ropes |= {c: source.hoist for c in ropes if plain_name(c) in every or means_all_ropes(c)}
    return np.array([ropes[cell] for cell in cells], dtype=object)


def _specimens(batch: Batch, table: Table, label: str) -> NDArray[Any]:
    """FILE/SHEET/SPECIMEN, less what does not apply."""
    names = batch.values.get("specimen", _each(batch, ""))
    if len(set(names.tolist()) - {""}) < 2:
        names = _each(batch, "")
    stem = table.request.path.stem
    full = {name: "/".join(filter(None, (stem, table.sheet, label, name))) for name in set(names)}
    return np.array([full[name] for name in names], dtype=object)


def _each(batch: Batch, subject: str | None) -> NDArray[Any]:
    each = np.empty(len(batch), dtype=object)
    each.fill(subject)  # np.full would make a copy of the string for every row
    return each


def _note_other_ropes(
    ropes: Iterable[str], owner: str, table: Table, names: Names, notes: Notes
) -> None:
    for rope in sorted(set(ropes) - {owner, ""}):
        if not names.are_one(rope, owner):
            message = (
                f'{table.where}: its source says rope "{owner}", but some rows say "{rope}". '
                f'They were given to "{rope if rope in names.site.ropes else owner}".'
            )
            notes.add_many(table.where, "such ropes", [message])
