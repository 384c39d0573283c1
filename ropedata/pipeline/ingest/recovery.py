"""What a run starts from when the archive is damaged or gone."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow as pa

from ropedata.store import Store
from ropedata.store.archive import Archive
from ropedata.store.entries import Entry
from ropedata.store.faults import Inaccessible, Unreadable
from ropedata.store.releases import records
from ropedata.store.segments import Segment


def entries(archive: Archive, store: Path) -> list[Entry]:
    """The archive's entries. If it has no sound index, a placeholder for each file that it held.

    A file that is still there is simply read again. One that is not leaves its placeholder, which
    says what was lost until the file is restored or forgotten.
    """
    if archive.entries is not None:
        return archive.entries
    nothing = Segment.of(pa.table({}))
    return [
        Entry(row.file, "", row.sha256, "", "", (), nothing, (_lost(row.file, row.rows),))
        for row in {row.file: row for row in _last_published(store, "inputs") if row.rows}.values()
    ]


def names(archive: Archive, store: Path) -> frozenset[str]:
    """Those that the site has had for its ropes and hoists. Formats 1 and 2 did not keep them."""
    if archive.names is not None:
        return archive.names
    ropes = _last_published(store, "ropes")
    return frozenset(name for row in ropes for name in (row.rope, row.hoist))


def is_placeholder(entry: Entry) -> bool:
    return not entry.source or entry.segment.content is None


def what_is_missing(placeholder: Entry, blocked: Inaccessible | None) -> str:
    if blocked:
        return f"{placeholder.file}: its archived rows are not used tonight, since {blocked}"
    if placeholder.source:
        return _lost(placeholder.file, placeholder.segment.rows)
    return placeholder.problems[0]


def damage(archive: Archive) -> tuple[str, ...]:
    """One message, however many files a failing disk has taken."""
    if not archive.damaged:
        return ()
    first, *others = archive.damaged
    cure = (
        "A second copy was used, and no reading was lost."
        if all(archive.damaged.values())
        else "Every file that is still there was read again, and any other is named as a problem."
    )
    more = f", and so are {len(others)} more of the archive's files" if others else ""
    return (f"{first} is damaged{more}. {cure} Have the disk checked.",)


def _last_published(store: Path, table: str) -> list[Any]:
    releases = Store(store)
    for name in reversed(releases.releases()):
        with suppress(Unreadable):
            return records(releases.open(name).table(table))
    return []


def _lost(file: str, rows: int) -> str:
    return (
        f"{file}: its {rows} rows were only in the store's archive, which has lost them, and are "
        "no longer used. Earlier releases still show them. Restore the file, put a backup in place "
        f'of the folder archive, or accept the loss with "ropedata forget SITE {file}".'
    )
