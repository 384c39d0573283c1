"""Finds the files that a site's sources name."""

import glob
import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from ropedata.pipeline.ingest.naming import present_owner
from ropedata.pipeline.provenance import code_version
from ropedata.site import Site, Source
from ropedata.store.entries import Entry
from ropedata.store.files import relative_name

_OFFICE_LOCKS = ("~$", ".~lock")


@dataclass(frozen=True)
class Listing:
    """A source's files by the name that the tables give them, and its patterns that found none.

    `owner` says what the source is about, and `keys` is all of it. `settings` changes with the keys
    for reading its files, and `version` with all else that reading depends on. `alike` has the
    settings under each name that its rope or hoist has had.
    """

    source: Source
    owner: str
    keys: str
    settings: str
    alike: frozenset[str]
    version: str
    files: dict[str, Path]
    patterns: tuple[str, ...]
    unmatched: tuple[str, ...]

    @property
    def is_log(self) -> bool:
        return self.source.declared.is_log

    @property
    def finds_nothing(self) -> bool:
        return len(self.unmatched) == len(self.patterns)

    def is_like(self, entry: Entry) -> bool:
        """Whether the entry was read by a source of this kind."""
        return entry.source.partition(" ")[0] == self.source.kind

    def would_list(self, file: str) -> bool:
        """Whether a pattern covers `file`, there or not. Unlike glob's, this `*` spans folders."""
        return any(
            file == pattern or fnmatch(file, pattern.replace("**/", "*"))
            for pattern in self.patterns
        )


def list_sources(site: Site, store: Path) -> list[Listing]:
    """A listing for each source. A file that two sources would read alike goes to the first."""
    listings: list[Listing] = []
    ropes = _digest(repr(_rope_names(site)))
    for source in site.sources:
        settings = _settings(site, source)
        owner = f"{source.kind} {source.hoist or source.rope_type or source.rope or ''}"
        zoned = source.model_copy(update={"timezone": source.timezone or site.timezone})
        found = {pattern: _matches(site, pattern, store) for pattern in source.files}
        files = {file_name(site, path): path for paths in found.values() for path in paths}
        taken = {file for each in listings if each.settings == settings for file in each.files}
        listing = Listing(
            source,
            present_owner(site, owner),
            zoned.model_dump_json(exclude_defaults=True),
            settings,
            frozenset({settings, *(_settings(site, each) for each in _formerly(site, source))}),
            f"{code_version()} {ropes if source.declared.owner == 'rope' else ''}",
            {file: files[file] for file in sorted(files.keys() - taken)},
            tuple(file_name(site, site.path.parent / each.replace("\\", "/")) for each in found),
            tuple(pattern for pattern, paths in found.items() if not paths),
        )
        listings.append(listing)
    return listings


def _settings(site: Site, source: Source) -> str:
    keys = source.model_dump_json(exclude={"files"}, exclude_defaults=True)
    return _digest((source.timezone or site.timezone) + keys)


def _formerly(site: Site, source: Source) -> Iterator[Source]:
    """The source as it stood under each former name of its rope or hoist."""
    owners = site.ropes.get(source.rope or ""), site.hoists.get(source.hoist or "")
    for key, owner in zip(("rope", "hoist"), owners, strict=True):
        for name in owner.formerly if owner else ():
            yield source.model_copy(update={key: name})


def _rope_names(site: Site) -> list[object]:
    """What a log's word for a rope is matched to while it is read."""
    ropes = [
        (name, it.formerly, it.position and (it.hoist, it.position, it.installed, it.removed))
        for name, it in sorted(site.ropes.items())
    ]
    return [ropes, [(name, hoist.formerly) for name, hoist in sorted(site.hoists.items())]]


def file_name(site: Site, path: Path) -> str:
    return relative_name(path, site.path.parent)


def is_visible(site: Site, file: str) -> bool:
    """Whether a pattern could have found `file`, which takes the right to list its folder."""
    path = site.path.parent / file
    try:
        return path.is_file() and path.name in {each.name for each in path.parent.iterdir()}
    except OSError:
        return False


def _matches(site: Site, pattern: str, store: Path) -> list[Path]:
    folder, pattern = site.path.parent, pattern.replace("\\", "/")
    if _is_file(folder / pattern):  # A name such as "log [2025].csv" is not a pattern.
        return [folder / pattern]
    # Path.glob refuses absolute patterns, and takes in hidden files.
    names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    inside_store = os.path.normpath(store) + os.sep
    return [
        path
        for path in (folder / name for name in names)
        if _is_file(path)
        and path != site.path
        and not path.name.startswith(_OFFICE_LOCKS)
        and not os.path.normpath(path).startswith(inside_store)
    ]


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises where permission is denied)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
