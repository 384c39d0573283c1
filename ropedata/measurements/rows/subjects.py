"""Whose each reading is: a rope's, a hoist's, a rope type's or a specimen's."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from ropedata.errors import InputError
from ropedata.measurements.batch import Batch
from ropedata.readers.document import Table
from ropedata.readers.notes import Notes
from ropedata.site import Site, Source


def known_names(site: Site) -> list[str]:
    """What a log may call a rope: its name, or its position."""
    positions = (rope.position for rope in site.ropes.values() if rope.position)
    return list(dict.fromkeys([*site.ropes, *positions]))


def as_in_site(name: str, known: Iterable[str]) -> str:
    """The site's spelling of a name, where only case, spacing or a full stop differs."""
    if name in known or not name:
        return name
    plain = _plain(name)
    alike = [each for each in known if _plain(each) == plain]
    return alike[0] if len(alike) == 1 else name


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
    batch: Batch, table: Table, label: str, source: Source, site: Site, notes: Notes
) -> NDArray[Any]:
    """`label` is the heading of these columns, if several subjects stand side by side."""
    if source.kind == "formula":
        return _each(batch, table.request.path.stem)
    if source.declared.owner == "specimen":
        return _specimens(batch, table, label)
    if source.declared.owner != "rope":
        return _each(batch, source.hoist or source.rope_type)

    def spelt(name: str) -> str:
        is_exact = not name or name in site.ropes  # Spares a pass over every rope for each file.
        return name if is_exact else as_in_site(name, known_names(site))

    names = batch.values.get("rope", _each(batch, "")).tolist()
    ropes = {name: spelt(name) for name in set(names)}
    if named := declared_rope(source, table) or label:
        owner = spelt(named)
        _note_other_ropes(ropes.values(), owner, table, site, notes)
        ropes = {name: rope if rope in site.ropes else owner for name, rope in ropes.items()}
    elif source.hoist:
        every = {"", *map(_plain, source.all_ropes)}
        ropes |= {name: source.hoist for name in ropes if _plain(name) in every}
    return np.array([ropes[name] for name in names], dtype=object)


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


@lru_cache(maxsize=8192)
def _plain(name: str) -> str:
    # A Mac may spell the accents in a file's name as characters of their own.
    return "".join(normalize("NFKC", name).casefold().split()).rstrip(".")


def _note_other_ropes(
    ropes: Iterable[str], owner: str, table: Table, site: Site, notes: Notes
) -> None:
    for rope in sorted(set(ropes) - {owner, ""}):
        named, declared = site.ropes.get(rope), site.ropes.get(owner)
        if (named and named.position == owner) or (declared and declared.position == rope):
            continue
        message = (
            f'{table.where}: its source says rope "{owner}", but some rows say "{rope}". '
            f'They were given to "{rope if named else owner}".'
        )
        notes.add_many(table.where, "such ropes", [message])
