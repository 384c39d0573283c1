"""Writes a page or a figure whole or not at all."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from ropedata.errors import RopedataError
from ropedata.store.faults import Unwritable
from ropedata.store.files import patiently


@contextmanager
def saving(path: Path, suffixes: Sequence[str]) -> Iterator[Path]:
    """A path to write to, which becomes `path`. The suffix keeps a slip from replacing a log."""
    if path.suffix.lower() not in suffixes:
        raise RopedataError(f"{path}: give a file name that ends in {' or '.join(suffixes)}.")
    draft = path.with_name(f".{uuid4().hex}.draft")
    try:
        draft.touch()
        yield draft
        patiently(lambda: draft.replace(path))
    except OSError as error:
        raise Unwritable(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()
