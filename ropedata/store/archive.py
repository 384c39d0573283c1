"""The archive: every reading that was ever ingested, kept even when its file is gone.

It may be the only place that still has a reading, so it is kept twice. Each copy is a folder of
segments and their index. No file is ever replaced, which Windows refuses while it is open: a change
adds segments, then an index of the next generation, and only then deletes what has become garbage.
So a kill leaves the old archive or the new. Formats 1 and 2 are generation 0.
"""

import json
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ropedata.store.entries import Entry, index_of, read_index, read_one_file
from ropedata.store.faults import Damaged, Inaccessible, Unreadable
from ropedata.store.files import as_parquet, discard, read_file, read_labels, reading, write_file
from ropedata.store.segments import Segment, digest

__all__ = ["FOLDER", "Archive", "Entry", "keep", "read_archive"]

FOLDER = "archive"
_COPIES = "first", "second"
_ONE_FILE = "readings.parquet", "readings-copy.parquet"
_INDEX = re.compile(r"index-(\d+)-([0-9a-f]+)\.parquet")


@dataclass
class Archive:
    """What a store's archive held when it was read. `entries` is None if no index could be.

    `names` are those that the site has had for its ropes and hoists. `damaged` has each file that
    is, and whether its other copy is sound. An archive that is `blocked` has a part that cannot be
    had for now, and must not be changed.
    """

    folder: Path
    entries: list[Entry] | None = None
    names: frozenset[str] | None = None
    damaged: dict[Path, bool] = field(default_factory=dict)
    blocked: Inaccessible | None = None
    _generation: int = 0
    _indexes: list[Path] = field(default_factory=list)
    _garbage: list[Path] = field(default_factory=list)
    _lacks_a_copy: set[str] = field(default_factory=set)

    def save(
        self,
        entries: Sequence[Entry],
        names: Collection[str],
        drafting: Callable[[Path], AbstractContextManager[Path]],
    ) -> None:
        """Make the archive hold these, in two sound copies. Writes nothing if it already does."""
        if self.blocked:
            raise self.blocked
        is_same = ({*entries}, names) == ({*(self.entries or ())}, self.names)
        if is_same and not self._lacks_a_copy and not self._garbage:
            return
        for segment in (each.segment for each in entries):
            if isinstance(segment.content, bytes) or segment.name in self._lacks_a_copy:
                keep(self.folder, segment)
        # Only what an index once named is deleted, so a lost index does not cost its segments.
        garbage = {*self._garbage, *self._indexes, *self._files_of(self.entries or ())}
        garbage -= {*self._files_of(entries)}
        listed = sorted(path.relative_to(self.folder).as_posix() for path in garbage)
        labels = {"names": json.dumps(sorted(names)), "garbage": json.dumps(listed)}
        rows = index_of(entries)
        index = as_parquet(rows.schema, [rows], labels)
        for path in _copies(self.folder, f"index-{self._generation + 1}-{digest(index)}.parquet"):
            with drafting(path) as draft:
                write_file(draft, index)
        for path in garbage:
            discard(path)

    def _files_of(self, entries: Iterable[Entry]) -> list[Path]:
        return [path for each in entries for path in _copies(self.folder, each.segment.name)]

    def _read(self, thoroughly: bool) -> None:
        self._generation, copies = _newest_index(self.folder)
        if not (index := self._first_sound(copies, _check_index)):
            return
        self._indexes = copies
        if not self._generation:
            self.entries = read_one_file(index)
            return
        labels = read_labels(index)
        self.names = frozenset(json.loads(labels["names"]))
        garbage = (self.folder / name for name in json.loads(labels["garbage"]))
        self._garbage = [path for path in garbage if path.exists()]
        self.entries = [self._located(each, thoroughly) for each in read_index(index)]

    def _located(self, entry: Entry, thoroughly: bool) -> Entry:
        segment = entry.segment
        copies = _copies(self.folder, segment.name)
        content = self._first_sound(copies, lambda copy: segment.check(copy, thoroughly))
        return replace(entry, segment=replace(segment, content=content))

    def _first_sound(self, copies: Sequence[Path], check: Callable[[Path], object]) -> Path | None:
        """Notes what is wrong with the others. One that is merely missing is no sign of damage."""
        faults: dict[Path, Unreadable] = {}
        for copy in copies:
            try:
                check(copy)
            except Unreadable as error:
                faults[copy] = error
        sound = next((copy for copy in copies if copy not in faults), None)
        for copy, fault in faults.items():
            if isinstance(fault, Inaccessible):
                self.blocked = self.blocked if sound else fault
                continue
            if sound:
                self._lacks_a_copy.add(copy.name)
            if copy.exists():
                self.damaged[copy] = sound is not None
        return sound


def read_archive(store: Path, thoroughly: bool = True) -> Archive:
    """Unless it is read `thoroughly`, no segment is opened, and one may later prove unreadable."""
    archive = Archive(store / FOLDER)
    try:
        archive._read(thoroughly)
    except Inaccessible as fault:
        archive.blocked = fault
    return archive


def keep(folder: Path, segment: Segment) -> Segment:
    """Write a segment to both copies of the archive, and let go of its bytes."""
    copies = _copies(folder, segment.name)
    for copy in copies:
        segment.write(copy)
    return replace(segment, content=copies[0])


def _copies(folder: Path, name: str) -> list[Path]:
    return [folder / copy / name for copy in _COPIES]


def _newest_index(folder: Path) -> tuple[int, list[Path]]:
    """Its generation, and where its copies should be."""
    found = []
    for copy in _COPIES:
        with suppress(Damaged), reading(folder / copy):
            names = (_INDEX.fullmatch(path.name) for path in (folder / copy).iterdir())
            found += [(int(name[1]), name[0]) for name in names if name]
    if not found:
        return 0, [folder / name for name in _ONE_FILE]
    generation, newest = max(found)
    return generation, _copies(folder, newest)


def _check_index(path: Path) -> None:
    read_labels(path)  # Refuses a newer format.
    if not (name := _INDEX.fullmatch(path.name)):
        read_one_file(path)
    elif digest(read_file(path)) != name[2]:
        raise Damaged(path)
