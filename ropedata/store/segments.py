"""Segments: tables in files that are named by their content, and so never change.

They are Arrow files, since Parquet does not give every schema back as it was.
"""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Self

import pyarrow as pa
import pyarrow.compute as pc

from ropedata.store.faults import Damaged, Unreadable, Unwritable
from ropedata.store.files import discard, read_file, write_file


@dataclass(frozen=True)
class Segment:
    """A table, and what can be known of it without opening it. `size` is in bytes.

    `first` and `last` are its earliest and latest time, if it is dated. `content` is the file
    that holds it, its bytes until it has one, or None if no copy can be read.
    """

    name: str
    size: int
    rows: int
    subjects: tuple[str, ...]
    first: datetime | None
    last: datetime | None
    content: bytes | Path | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, table: pa.Table) -> Self:
        sink = pa.BufferOutputStream()
        options = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
        with pa.ipc.new_file(sink, table.schema, options=options) as file:
            file.write_table(table.combine_chunks())
        content = bytes(sink.getvalue())
        subjects = tuple(table["subject"].unique().to_pylist()) if len(table) else ()
        name = f"{digest(content)}.arrow"
        return cls(name, len(content), len(table), subjects, *_span(table), content)

    def read(self) -> pa.Table:
        """The table. Nothing is cached, so that memory does not grow with the archive."""
        options = pa.ipc.IpcReadOptions(use_threads=False)
        return pa.ipc.open_file(self._bytes(), options=options).read_all()

    def check(self, copy: Path, thoroughly: bool) -> None:
        """Raise `Unreadable` unless the file `copy` has this size, or even this content."""
        with suppress(OSError):
            if not thoroughly and copy.stat().st_size == self.size:
                return
        _verified(copy)

    def write(self, copy: Path) -> None:
        """It needs no draft: no index names the file until it is whole."""
        with suppress(Unreadable):
            _verified(copy)
            return
        content = self._bytes()
        try:
            copy.parent.mkdir(parents=True, exist_ok=True)
            write_file(copy, content)
        except OSError as error:
            if not isinstance(error, PermissionError):  # Then it is not ours, and may be sound.
                discard(copy)
            raise Unwritable(copy, error) from None

    def _bytes(self) -> bytes:
        if self.content is None:
            raise Damaged(Path(self.name))
        return self.content if isinstance(self.content, bytes) else _verified(self.content)


def digest(content: bytes) -> str:
    """Half of a SHA-256, since Windows limits a path to 260 characters."""
    return hashlib.sha256(content).hexdigest()[:32]


def _verified(path: Path) -> bytes:
    if digest(content := read_file(path)) != path.stem:
        raise Damaged(path)
    return content


def _span(table: pa.Table) -> tuple[datetime | None, datetime | None]:
    dated = [each.name for each in table.schema if pa.types.is_timestamp(each.type)]
    if not dated:
        return None, None
    ends = pc.min_max(table["time" if "time" in dated else dated[0]]).as_py()
    return ends["min"], ends["max"]
