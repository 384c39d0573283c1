"""The store's files: labelled with its format, on disk once written, and replaced in one step.

Python opens them and not Arrow, which refuses a path that is not UTF-8, and does not tell a file
in use from a damaged one.
"""

import errno
import io
import json
import os
import shutil
import stat
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from ropedata.errors import StoreError
from ropedata.store.faults import Damaged, Inaccessible

T = TypeVar("T")

FORMAT_VERSION = 3
PACKAGE_VERSION = version("ropedata")
_PREFIX = "ropedata."
_SECONDS_BEFORE_RETRIES = (0.1, 0.5, 2) if os.name == "nt" else ()
_SIGNS_OF_DAMAGE = errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.EIO, None


def as_parquet(schema: pa.Schema, parts: Iterable[pa.Table], labels: Mapping[str, str]) -> bytes:
    """Each part is a row group, so that a large table need never be whole in Arrow's memory."""
    labels = {**labels, "format_version": str(FORMAT_VERSION), "package_version": PACKAGE_VERSION}
    schema = schema.with_metadata({_PREFIX + key: text for key, text in labels.items()})
    # A dictionary of measured numbers takes long to build and saves nothing.
    repetitive = [field.name for field in schema if not pa.types.is_floating(field.type)]
    sink = io.BytesIO()
    with pq.ParquetWriter(
        sink, schema, use_dictionary=repetitive, write_page_checksum=True
    ) as file:
        for part in parts:
            file.write_table(part)
    return sink.getvalue()


def write_file(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def read_file(path: Path) -> bytes:
    with reading(path):
        return patiently(path.read_bytes)


def read_parquet(path: Path, schema: pa.Schema) -> pa.Table:
    return pa.concat_tables([*read_parts(path, schema)] or [schema.empty_table()])


def read_parts(path: Path, schema: pa.Schema) -> Iterator[pa.Table]:
    """A row group at a time. A column of `schema` that the file lacks is null."""
    read_labels(path)
    with reading(path), patiently(lambda: path.open("rb")) as content:
        # Several times as fast as `read_table`, on the small files that most tables are.
        file = pq.ParquetFile(content, page_checksum_verification=True)
        for group in range(file.num_row_groups):
            part = file.read_row_group(group, use_threads=False)
            known = set(part.column_names)
            columns = [part[key] if key in known else pa.nulls(len(part)) for key in schema.names]
            yield pa.table(columns, schema.names).cast(schema)


def read_labels(path: Path) -> dict[str, str]:
    """The file's labels. A file of a newer format is refused."""
    with reading(path), patiently(lambda: path.open("rb")) as file:
        metadata = pq.read_schema(file).metadata or {}
        labels = {
            key.decode().removeprefix(_PREFIX): value.decode() for key, value in metadata.items()
        }
        written = json.loads(labels["format_version"])
    if written > FORMAT_VERSION:
        raise StoreError(
            f"{path}: store format {written} was written by ropedata "
            f"{labels.get('package_version')}, and this ropedata {PACKAGE_VERSION} reads formats "
            f"up to {FORMAT_VERSION}. Upgrade ropedata."
        )
    return labels


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns each of the ways in which reading `path` can fail into one that is `Unreadable`."""
    try:
        yield
    except OSError as error:  # Arrow's own have no errno.
        is_damage = error.errno in _SIGNS_OF_DAMAGE
        raise (Damaged(path) if is_damage else Inaccessible(path, error)) from None
    except (KeyError, ValueError, pa.ArrowException):
        raise Damaged(path) from None


def relative_name(path: Path, folder: Path) -> str:
    """How a store names a file: so that it stays right when both are moved, to any system."""
    try:
        return as_text(os.path.relpath(path, folder).replace(os.sep, "/"))
    except ValueError:  # On another Windows drive.
        return as_text(path.as_posix())


def as_text(words: str) -> str:
    """Spells out the bytes of a file's name that are not UTF-8, which Parquet and JSON refuse."""
    return words.encode(errors="backslashreplace").decode()


def move_into_place(draft: Path, final: Path) -> None:
    """Rename in one step, so that readers and power cuts find the old state or the new."""
    if draft.is_dir():
        _flush_folder(draft)
    final.parent.mkdir(exist_ok=True)
    patiently(lambda: draft.replace(final))
    _flush_folder(final.parent)
    _flush_folder(final.parent.parent)


def discard(path: Path) -> None:
    """Delete a file or folder as far as the system allows. Windows spares what is read-only."""
    with suppress(OSError):
        for each in [path, *path.rglob("*")]:
            each.chmod(each.stat().st_mode | stat.S_IWRITE)
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def patiently(attempt: Callable[[], T]) -> T:
    """Windows refuses a file for as long as a virus scanner or a backup has it open."""
    for seconds in _SECONDS_BEFORE_RETRIES:
        with suppress(PermissionError):
            return attempt()
        time.sleep(seconds)
    return attempt()


def _flush_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows and some network shares cannot, and journal the rename.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
