"""Writes a page or a figure whole or not at all."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from ropedata.errors import RopedataError


@contextmanager
def saving(path: Path, suffixes: Sequence[str]) -> Iterator[Path]:
    """A path to write to, which becomes `path`. The suffix keeps a slip from replacing a log."""
    if path.suffix.lower() not in suffixes:
        raise RopedataError(f"{path}: give a file name that ends in {' or '.join(suffixes)}.")
    draft = path.with_name(f".{uuid4().hex}.draft")
    try:
        draft.touch()
        yield draft
        draft.replace(path)
    except OSError as error:
        raise RopedataError(
            f"{path} cannot be written: {error.strerror or error}. Name a file in a folder that "
            "exists and has room, and that you may write to."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
