"""Drops readings from the archive, which only a person may decide."""

from pathlib import Path

from ropedata.errors import StoreError, suggest
from ropedata.pipeline.ingest import recovery
from ropedata.pipeline.ingest.discovery import file_name, list_sources
from ropedata.pipeline.ingest.history import without_loss
from ropedata.pipeline.ingest.overlap import is_whole, origin
from ropedata.pipeline.ingest.reading import hash_file
from ropedata.site import Site
from ropedata.store.archive import read_archive
from ropedata.store.entries import Entry
from ropedata.store.writing import writing


def forget(site: Site, store: Path, file: str) -> int:
    """Drop the rows that `file` no longer has from future runs, and return their number.

    Of a vanished, unreadable or unlisted file that is all of them. Of one that is still read, it
    accepts a reported loss; with none to accept, it drops the rows kept from the start of the log.
    """
    with writing(store) as writer:
        writer.claim(site.name, site.path)
        archive = read_archive(store, thoroughly=False)
        if archive.blocked:
            raise archive.blocked
        archived = recovery.entries(archive, store)
        names = {name for entry in archived for name in (entry.file, origin(entry))}
        name = file if file in names else file_name(site, Path(file).absolute())
        if name not in names:
            raise StoreError(f'{store}: the archive has no file "{file}". {suggest(file, names)}')
        kept, rows = _without(name, _present_content(site, store, name), archived)
        writer.save_archive(archive, kept, recovery.names(archive, store))
    return rows


def _without(name: str, sha256: str, archived: list[Entry]) -> tuple[list[Entry], int]:
    """The entries to keep, and the number of rows in use that go."""
    named = [each for each in archived if each.file == name and each.standing != "superseded"]
    of_file = [each for each in archived if origin(each) == name]
    if sha256 not in {each.sha256 for each in named}:
        dropped = named or of_file
    elif any(each.loss for each in named):
        lost = {each for each in of_file if each.standing == "lost"}
        return [without_loss(e) if e in named else e for e in archived if e not in lost], 0
    elif not (dropped := [e for e in of_file if not is_whole(e) or e.standing != "current"]):
        raise StoreError(f"{name} is still there, and would be read again. Move it away first.")
    rows = sum(each.segment.rows for each in dropped if each.standing != "superseded")
    # Or the return of some old keys would bring the rows back.
    files = {*map(origin, dropped)}
    gone = {*dropped, *(e for e in archived if e.standing == "superseded" and e.file in files)}
    gone |= {each for each in of_file if each.standing == "lost"}
    return [each for each in archived if each not in gone], rows


def _present_content(site: Site, store: Path, name: str) -> str:
    """The file's hash, if the next run would read it."""
    paths = (each.files[name] for each in list_sources(site, store) if name in each.files)
    return next(map(hash_file, paths), "")
