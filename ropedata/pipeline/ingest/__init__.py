"""From the files that a site names to the readings that a run uses, through the archive.

What is kept and what is used are two questions. `keeping` answers the first, and drops no row
because of what the site file says. `selection` answers the second anew each night.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ropedata.mapping import Mapper
from ropedata.pipeline.ingest import naming, recovery
from ropedata.pipeline.ingest.discovery import list_sources
from ropedata.pipeline.ingest.forgetting import forget
from ropedata.pipeline.ingest.inventory import Input, tabulate_inputs
from ropedata.pipeline.ingest.keeping import Keeper
from ropedata.pipeline.ingest.reading import read_file
from ropedata.pipeline.ingest.selection import Selection
from ropedata.site import Site
from ropedata.store.archive import Archive, read_archive
from ropedata.store.entries import Entry
from ropedata.store.segments import Segment

__all__ = ["Ingested", "Input", "forget", "ingest", "tabulate_inputs"]


@dataclass(frozen=True)
class Ingested:
    """`entries` and `names` are what the `archive` should now hold.

    `warnings` and `damage` are about the archive's past, and so belong to no release.
    """

    inputs: list[Input]
    archive: Archive
    entries: list[Entry]
    names: frozenset[str]
    warnings: tuple[str, ...]
    damage: tuple[str, ...]


def ingest(
    site: Site,
    store: Path,
    mapper: Mapper,
    keep: Callable[[Segment], Segment] | None = None,
    thoroughly: bool = True,
) -> Ingested:
    """Read new and changed files, and take all others from the archive.

    Nothing is written but by `keep`, which is handed each table as it is read, to free its memory.
    Unless the archive is read `thoroughly`, the use of an entry may raise `Unreadable`.
    """
    archive, listings = read_archive(store, thoroughly), list_sources(site, store)
    known = recovery.names(archive, store)
    keeper = Keeper(site, listings, recovery.entries(archive, store), known)
    jobs = list(keeper.take_unchanged())
    results = mapper("read files", partial(read_file, site, keep), jobs)
    for job, read in zip(jobs, results, strict=True):
        keeper.take_read(job, read)
    entries = keeper.settle()
    selection = Selection(site, listings, keeper.inputs, known, archive.blocked)
    selection.add_kept(entries)
    names = frozenset({*site.ropes, *site.hoists, *selection.undeclared})
    warnings = tuple(selection.warnings)
    if undeclared := [name for name in known if naming.is_undeclared(site, name, known)]:
        warnings = naming.advice(site, undeclared), *warnings
    return Ingested(selection.inputs(), archive, entries, names, warnings, recovery.damage(archive))
