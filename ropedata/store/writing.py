"""Writes to a store: one writer at a time, everything built aside and renamed into place."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from secrets import token_hex

import pandas as pd
import pyarrow as pa
from filelock import FileLock, Timeout

from ropedata.errors import StoreError
from ropedata.store import archive
from ropedata.store.entries import Entry
from ropedata.store.faults import Damaged, Unreadable, Unwritable
from ropedata.store.files import (
    FORMAT_VERSION,
    as_parquet,
    discard,
    move_into_place,
    patiently,
    read_file,
    read_labels,
    relative_name,
    write_file,
)
from ropedata.store.releases import LATEST, Release, Store, date_of
from ropedata.store.schemas import SCHEMAS, Rows, conform, stamp
from ropedata.store.segments import Segment

_DRAFTS = ".drafts"
_OWNER = Path(archive.FOLDER, "site.parquet")
_ROW_GROUP = 100_000
_RELEASES_A_DAY = 999


class StoreBusy(StoreError):
    """Another run holds the store's lock."""


@dataclass(frozen=True)
class Writer:
    """The right to write to a store. Get one from `writing`.

    If not even the lock could be written, every write raises that `refusal`.
    """

    store: Store
    refusal: Unwritable | None = None

    def claim(self, site_name: str, site_file: Path) -> None:
        """Refuse another site's store, whose readings would pass for this site's vanished files.

        A site is known by its name or by its file's place, so either may change. The claim bears
        this format, which keeps an older ropedata from a store that it would misread.
        """
        path = self.store.path / _OWNER
        own = {"site_name": site_name, "site_file": relative_name(site_file, self.store.path)}
        try:
            owner = read_labels(path)
        except Damaged:  # Or not yet written.
            owner = {}
        same = [owner.get(label) == value for label, value in own.items()]
        if owner and not any(same):
            raise StoreError(
                f'{self.store.path} is the store of "{owner["site_name"]}" ({owner["site_file"]}). '
                'Give this site its own, with --store or the key "store". If it is that site, '
                "moved and renamed, run it once under its old name."
            )
        if not all(same) or owner["format_version"] != str(FORMAT_VERSION):
            with self.drafting(path) as draft:
                write_file(draft, as_parquet(pa.schema([]), [pa.table({})], own))

    def keep(self, segment: Segment) -> Segment:
        """Move a segment from memory to the archive. If that fails, `save_archive` will say why."""
        with suppress(Unwritable):
            if not self.refusal:
                return archive.keep(self.store.path / archive.FOLDER, segment)
        return segment

    def save_archive(
        self, as_read: archive.Archive, entries: Sequence[Entry], names: Collection[str]
    ) -> None:
        if self.refusal:
            raise self.refusal
        as_read.save(entries, names, self.drafting)

    def publish(
        self, as_of: date, tables: Mapping[str, Rows], labels: Mapping[str, str]
    ) -> Release:
        made = [name for name in self.store.releases() if date_of(name) == as_of]
        number = int(made[-1].partition(".")[2]) + 1 if made else 1
        if number > _RELEASES_A_DAY:
            raise StoreError(f"{self.store.path} is full for {as_of}. Use another --as-of date.")
        name, site = f"{as_of}.{number:03}", (labels["site_name"], labels["timezone"])
        with self.drafting(self.store.path / self.store.shelf / name) as draft:
            draft.mkdir()
            for table, schema in SCHEMAS.items():
                frames = _row_groups(tables[table])
                parts = (stamp(conform(table, each), as_of, name, *site) for each in frames)
                content = as_parquet(schema, parts, {**labels, "release": name})
                write_file(draft / f"{table}.parquet", content)
        return self.store.open(name)

    def copy_to_latest(self, release: Release) -> list[Unreadable | Unwritable]:
        """Make `latest/` hold the release's files, and say why any of them is still an old one.

        They are copies, since Windows has no links.
        """
        faults: list[Unreadable | Unwritable] = []
        for file in sorted(release.path.glob("*.parquet")):
            copy = self.store.path / LATEST / file.name
            try:
                content = read_file(file)
                with suppress(OSError):
                    if content == copy.read_bytes():
                        continue
                with self.drafting(copy) as draft:
                    write_file(draft, content)
            except (Unreadable, Unwritable) as fault:
                faults.append(fault)
        return faults

    def remove(self, folder: Path) -> None:
        """Take a release away in one step, so that no reader finds a part of it."""
        with self._scratch(folder) as scratch:
            patiently(lambda: folder.rename(scratch / folder.name))

    @contextmanager
    def drafting(self, final: Path) -> Iterator[Path]:
        """A path to build a file or folder at. It becomes `final` if the block succeeds."""
        with self._scratch(final) as scratch:
            yield scratch / final.name
            move_into_place(scratch / final.name, final)

    @contextmanager
    def _scratch(self, final: Path) -> Iterator[Path]:
        """A new folder each time, so that nothing left behind can be in the way."""
        if self.refusal:
            raise self.refusal
        scratch = self.store.path / _DRAFTS / token_hex(4)
        try:
            scratch.mkdir(parents=True)
            yield scratch
        except OSError as error:
            raise Unwritable(final, error) from None
        except Unwritable as error:  # It names the draft, which means nothing to the user.
            raise Unwritable(final, error.cause) from None
        finally:
            discard(scratch)


def _row_groups(rows: Rows) -> Iterator[pd.DataFrame]:
    for frame in [rows] if isinstance(rows, pd.DataFrame) else rows:
        yield from (frame[at : at + _ROW_GROUP] for at in range(0, len(frame), _ROW_GROUP))


@contextmanager
def writing(path: Path) -> Iterator[Writer]:
    """Hold the store's lock. The system frees it when the process ends, however that happens."""
    lock, store, refusal = FileLock(path / ".lock", thread_local=False), Store(path), None
    with ExitStack() as stack:
        try:
            path.mkdir(parents=True, exist_ok=True)
            stack.enter_context(lock.acquire(blocking=False))
        except Timeout:
            raise StoreBusy(f"{path}: another run is writing here. Wait until it ends.") from None
        except OSError as error:
            refusal = Unwritable(path, error)
        else:
            discard(path / _DRAFTS)  # What a killed run left may be what fills the disk.
            stack.callback(discard, path / _DRAFTS)
        with suppress(Unreadable):
            if store.releases():
                store.latest()  # Refuses a newer format before anything is written.
        yield Writer(store, refusal)
