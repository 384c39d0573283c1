"""The entries of the archive, as rows of its index and as formats 1 and 2 kept them."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal

import pyarrow as pa

from ropedata.store.files import read_parquet, reading
from ropedata.store.segments import Segment

Standing = Literal["current", "unlisted", "superseded", "lost"]
"""Whether an entry is the last word on its rows, and if not, why.

- `unlisted`: its file was still there when no source named it.
- `superseded`: its rows have since been read by other keys, from its file or from another.
- `lost`: its rows went from their file, and not by age. They may have been wrong.
"""

_TEXT, _TEXTS, _TIME = pa.string(), pa.list_(pa.string()), pa.timestamp("us", "UTC")
_LABELS = {
    **dict.fromkeys(["file", "source", "sha256", "settings", "version", "loss"], _TEXT),
    **dict.fromkeys(["warnings", "problems"], _TEXTS),
}
_INDEX = pa.schema(
    {
        **_LABELS,
        **dict.fromkeys(["keys", "standing", "stamp", "name"], _TEXT),
        **dict.fromkeys(["size", "rows"], pa.int64()),
        **{"subjects": _TEXTS, "first": _TIME, "last": _TIME},
    }
)
_OF_SEGMENT = [each.name for each in fields(Segment) if each.compare]
# Formats 1 and 2 have each table in a cell, in Arrow's stream format.
_ONE_FILE = pa.schema({**_LABELS, "table": pa.large_binary()})


@dataclass(frozen=True)
class Entry:
    """What one source made of one file: from which content and settings, and by which `version`.

    That covers the code, and all else outside the source that the reading depended on. `keys` is
    the source as JSON, which formats 1 and 2 did not keep; `settings` is a hash of those that bear
    on reading. `stamp` changes if the file is written to. `loss` says which rows the file had
    before its last change and has no longer.
    """

    file: str
    source: str
    sha256: str
    settings: str
    version: str
    warnings: tuple[str, ...]
    segment: Segment
    problems: tuple[str, ...] = ()
    loss: str = ""
    keys: str = ""
    standing: Standing = "current"
    stamp: str = ""

    @property
    def table(self) -> pa.Table:
        """Read at each use. `segment` has its length, subjects and times for nothing."""
        return self.segment.read()

    def key(self, name: str) -> Any:
        """One of `keys`, or None if it had its default or is not known."""
        return json.loads(self.keys or "{}").get(name)

    @property
    def identity(self) -> tuple[str, str, str]:
        """What can differ between two entries that the same code and keys made of one file."""
        return self.sha256, self.segment.name, self.loss


def index_of(entries: Iterable[Entry]) -> pa.Table:
    return pa.Table.from_pylist([vars(each) | vars(each.segment) for each in entries], _INDEX)


def read_index(path: Path) -> list[Entry]:
    """The entries, with segments that have yet to be found."""
    return [
        Entry(segment=Segment(**{name: row.pop(name) for name in _OF_SEGMENT}), **row)
        for row in _rows(path, _INDEX)
    ]


def read_one_file(path: Path) -> list[Entry]:
    """The entries of format 1, which has neither `problems` nor `loss`, or of format 2."""
    with reading(path):
        return [
            Entry(
                segment=Segment.of(pa.ipc.open_stream(row.pop("table")).read_all()),
                **{name: value for name, value in row.items() if value is not None},
            )
            for row in _rows(path, _ONE_FILE)
        ]


def _rows(path: Path, schema: pa.Schema) -> list[dict[str, Any]]:
    return [
        {name: tuple(value) if isinstance(value, list) else value for name, value in row.items()}
        for row in read_parquet(path, schema).to_pylist()
    ]
