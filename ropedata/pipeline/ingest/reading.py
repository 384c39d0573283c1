"""Reads one file into an entry of the archive. This is the part of ingest that runs in parallel."""

import hashlib
import shutil
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from ropedata.errors import InputError
from ropedata.measurements import measure
from ropedata.site import Site
from ropedata.store.entries import Entry
from ropedata.store.files import as_text
from ropedata.store.segments import Segment

# Some file systems keep times to two seconds, within which a second write would not show.
_SECONDS_TO_SETTLE = 3


@dataclass(frozen=True)
class Job:
    """A file of the site's source number `source`, and the labels of the entry it will make."""

    file: str
    path: Path
    source: int
    owner: str
    settings: str
    version: str
    keys: str
    sha256: str
    stamp: str

    def would_make(self, entry: Entry) -> bool:
        labels = self.settings, self.version, self.sha256
        return (entry.settings, entry.version, entry.sha256) == labels


def read_file(site: Site, keep: Callable[[Segment], Segment] | None, job: Job) -> Entry | str:
    """The file's entry, or why there is none. Its hash is that of the very bytes that were read."""
    source, sha256 = site.sources[job.source], job.sha256
    try:
        read = measure(job.path, source, site)
        if not sha256 or hash_file(job.path) != sha256:  # A logger is writing to it.
            with TemporaryDirectory() as folder:
                copy = Path(shutil.copyfile(job.path, Path(folder, job.path.name)))
                read, sha256 = measure(job.path, source, site, copy), hash_file(copy)
        segment = Segment.of(read.table)
    except InputError as error:
        return as_text(str(error))
    except Exception as error:  # A file that trips a reader up still costs only itself.
        return as_text(f"{job.file}: it cannot be read ({type(error).__name__}: {error}).")
    warnings, problems = (tuple(map(as_text, each)) for each in (read.warnings, read.problems))
    labels = job.file, job.owner, sha256, job.settings, job.version
    segment = keep(segment) if keep and segment.rows else segment
    return Entry(*labels, warnings, segment, problems, keys=job.keys, stamp=job.stamp)


def hash_file(path: Path) -> str:
    """Empty if the file cannot be opened; the reader will say why."""
    try:
        with path.open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except OSError:
        return ""


def stamp_of(path: Path) -> str:
    """The file's size and times, or nothing if it has only just been written.

    They spare years of gauge logs from being hashed each night. On Windows a program could put
    them back after an edit, so a rope's log, which is small, is never trusted to them.
    """
    try:
        found = path.stat()
    except OSError:
        return ""
    is_settled = time.time() - found.st_mtime > _SECONDS_TO_SETTLE
    return f"{found.st_size} {found.st_mtime_ns} {found.st_ctime_ns}" if is_settled else ""
