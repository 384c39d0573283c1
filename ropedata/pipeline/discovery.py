"""Finds the files that a site's sources name."""

import glob
import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from ropedata.site import Site, Source

_OFFICE_LOCKS = ("~$", ".~lock")


@dataclass(frozen=True)
class Listing:
    """A source's files by the name that the tables give them, and its patterns that found none.

    `owner` says what the source is about, and `settings` changes with how its files are read.
    """

    source: Source
    owner: str
    settings: str
    files: dict[str, Path]
    unmatched: tuple[str, ...]


def list_files(site: Site, source: Source, store: Path) -> Listing:
    found = {pattern: _matches(site, pattern, store) for pattern in source.files}
    files = {file_name(site, path): path for paths in found.values() for path in paths}
    settings = site.timezone + source.model_dump_json(exclude={"files"}, exclude_defaults=True)
    return Listing(
        source,
        f"{source.kind} {source.hoist or source.rope_type or source.rope or ''}".strip(),
        hashlib.sha256(settings.encode()).hexdigest(),
        dict(sorted(files.items())),
        tuple(pattern for pattern, paths in found.items() if not paths),
    )


def file_name(site: Site, path: Path) -> str:
    """Relative to the site file, so that a site can be moved with its store."""
    try:
        return os.path.relpath(path, site.path.parent).replace(os.sep, "/")
    except ValueError:  # On another Windows drive.
        return path.as_posix()


def _matches(site: Site, pattern: str, store: Path) -> list[Path]:
    folder, pattern = site.path.parent, pattern.replace("\\", "/")
    if (folder / pattern).is_file():  # A name such as "log [2025].csv" is not a pattern.
        return [folder / pattern]
    # Path.glob refuses absolute patterns, and takes in hidden files.
    names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    inside_store = os.path.normpath(store) + os.sep
    return [
        path
        for path in (folder / name for name in names)
        if path.is_file()
        and path != site.path
        and not path.name.startswith(_OFFICE_LOCKS)
        and not os.path.normpath(path).startswith(inside_store)
    ]
