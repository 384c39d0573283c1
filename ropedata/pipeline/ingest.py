"""Reads new and changed files, and takes all others from the archive."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

from ropedata.errors import InputError, StoreError, suggest
from ropedata.mapping import Mapper
from ropedata.measurements import measure
from ropedata.pipeline.discovery import Listing, file_name, list_files
from ropedata.site import Site, Source
from ropedata.store.archive import Entry, read_archive
from ropedata.store.files import PACKAGE_VERSION
from ropedata.store.writing import writing


@dataclass(frozen=True)
class Input:
    """One file of the site's source number `source`. `entry` holds the readings to use."""

    file: str
    source: int
    status: Literal["ok", "rejected", "vanished"]
    entry: Entry | None = None
    problem: str = ""


@dataclass(frozen=True)
class Ingested:
    """`archive` is what the store's archive should now hold, or None if it already does."""

    inputs: list[Input]
    archive: list[Entry] | None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Job:
    file: str
    path: Path
    number: int
    source: Source
    owner: str
    settings: str
    sha256: str


def ingest(site: Site, store: Path, mapper: Mapper) -> Ingested:
    archived = read_archive(store)
    by_file = defaultdict(list)
    for entry in archived:
        by_file[entry.file].append(entry)
    listings = [list_files(site, source, store) for source in site.sources]

    inputs, jobs = [], []
    for number, listing in enumerate(listings):
        for file, path in listing.files.items():
            last_good = _last_good(by_file[file], listing)
            sha256 = _hash(path)
            stamp = (sha256, listing.settings, PACKAGE_VERSION)
            if last_good and (last_good.sha256, last_good.settings, last_good.version) == stamp:
                inputs.append(Input(file, number, "ok", last_good))
            else:
                source, owner, settings = listing.source, listing.owner, listing.settings
                jobs.append(_Job(file, path, number, source, owner, settings, sha256))
    for job, read in zip(jobs, mapper("read files", partial(_read, site), jobs), strict=True):
        inputs.append(_outcome(job, read, _last_good(by_file[job.file], listings[job.number])))

    # A file that was only renamed must not count twice.
    live = {(each.entry.sha256, each.entry.source) for each in inputs if each.entry}
    listed = {file for listing in listings for file in listing.files}
    gone = [
        entry
        for entry in archived
        if entry.file not in listed
        and (entry.sha256, entry.source) not in live
        and not (site.path.parent / entry.file).is_file()
    ]
    kept = [each.entry for each in inputs if each.entry] + gone
    inputs += _vanished(gone, listings)
    inputs += _unmatched(site, listings, inputs)
    inputs.sort(key=lambda each: (each.source, each.file))
    return Ingested(inputs, None if {*map(id, kept)} == {*map(id, archived)} else kept)


def forget(site: Site, store: Path, file: str) -> int:
    """Drop a vanished file from the archive, and return how many rows it had."""
    with writing(store) as writer:
        archived = read_archive(store)
        names = {entry.file for entry in archived}
        name = file if file in names else file_name(site, Path(file).absolute())
        if name not in names:
            raise StoreError(f'{store}: the archive has no file "{file}". {suggest(file, names)}')
        if (site.path.parent / name).exists():
            raise StoreError(f"{name} is still there, and would be read again. Move it away first.")
        writer.save_archive(entry for entry in archived if entry.file != name)
    return sum(len(entry.table) for entry in archived if entry.file == name)


def _hash(path: Path) -> str:
    """Empty if the file cannot be opened; the reader will say why."""
    try:
        with path.open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except OSError:
        return ""


def _read(site: Site, job: _Job) -> Entry | str:
    """The file's entry, or why there is none."""
    try:
        measured = measure(job.path, job.source, site)
    except InputError as error:
        return str(error)
    stamp = job.sha256, job.settings, PACKAGE_VERSION
    return Entry(job.file, job.owner, *stamp, measured.warnings, measured.table)


def _outcome(job: _Job, read: Entry | str, last_good: Entry | None) -> Input:
    had_rows = last_good is not None and len(last_good.table) > 0
    if isinstance(read, Entry):
        if len(read.table) or not had_rows:
            return Input(job.file, job.number, "ok", read)
        read = f"{job.file}: it has no readings any more."
    if had_rows:
        read += " Its last good readings are used."
    return Input(job.file, job.number, "rejected", last_good, read)


def _last_good(entries: Sequence[Entry], listing: Listing) -> Entry | None:
    own = [entry for entry in entries if entry.source == listing.owner]
    return max(own, key=lambda entry: entry.settings == listing.settings, default=None)


def _vanished(gone: Sequence[Entry], listings: Sequence[Listing]) -> Iterator[Input]:
    """An entry whose source has left the site file stays in the archive, unused."""
    for entry in gone:
        heirs = [number for number, each in enumerate(listings) if each.owner == entry.source]
        if heirs:
            heir = max(heirs, key=lambda number: listings[number].settings == entry.settings)
            notice = (
                f"{entry.file} is gone. Its last good readings are used until you drop them with "
                '"ropedata forget".'
            )
            yield Input(entry.file, heir, "vanished", entry, notice)


def _unmatched(site: Site, listings: Sequence[Listing], inputs: Sequence[Input]) -> list[Input]:
    remembered = {each.source for each in inputs if each.status == "vanished"}
    return [
        Input(
            pattern,
            number,
            "rejected",
            problem=f'{site.path.name}, sources[{number + 1}].files: no file matches "{pattern}". '
            "Paths are relative to the site file.",
        )
        for number, listing in enumerate(listings)
        for pattern in listing.unmatched
        if number not in remembered
    ]
