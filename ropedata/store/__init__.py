"""Immutable Parquet releases, and the archive of ingested files."""

from ropedata.store.archive import read_archive
from ropedata.store.entries import Entry
from ropedata.store.releases import Release, Store, open_store
from ropedata.store.run_log import LoggedRun, last_watch, log_run
from ropedata.store.schemas import conform
from ropedata.store.segments import Segment

__all__ = [
    "Entry",
    "LoggedRun",
    "Release",
    "Segment",
    "Store",
    "conform",
    "last_watch",
    "log_run",
    "open_store",
    "read_archive",
]
