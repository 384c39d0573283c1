"""Thins old releases. The archive, from which every run starts, is never touched."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from ropedata.store.faults import Damaged, Unwritable
from ropedata.store.releases import PREVIEWS, Release, Store, date_of, open_store, records
from ropedata.store.writing import writing


@dataclass(frozen=True)
class Pruned:
    """The releases and previews that went, as paths within the store, and the bytes that frees.

    `problems` say why others could not be removed.
    """

    removed: list[str]
    kept: int
    bytes_freed: int
    problems: list[str]


def prune(path: Path, today: date, keep_days: int, dry_run: bool = False) -> Pruned:
    """Keep the last `keep_days` whole, then each month's last release, and what alarms need."""
    store = open_store(path)
    with writing(path) as writer:
        names = store.releases()
        kept = {name for name in names if today - date_of(name) < timedelta(keep_days)}
        kept |= {*{name[:7]: name for name in names}.values(), *_needed_by_alarms(store, names)}
        previews = [name for name in Store(path, PREVIEWS).releases() if date_of(name) <= today]
        folders = [path / store.shelf / name for name in names if name not in kept]
        folders += [path / PREVIEWS / name for name in previews]
        sizes = {each: sum(file.stat().st_size for file in each.iterdir()) for each in folders}
        problems = []
        for folder in () if dry_run else folders:
            try:
                writer.remove(folder)
            except Unwritable as fault:  # On Windows, one of its files may be open.
                del sizes[folder]
                problems.append(str(fault))
    removed = [folder.relative_to(path).as_posix() for folder in sizes]
    return Pruned(
        removed, len(store.releases()) if problems else len(kept), sum(sizes.values()), problems
    )


def _needed_by_alarms(store: Store, names: Sequence[str]) -> Iterator[str]:
    """The releases that the next run reads, and the one that first showed each open alarm.

    That one holds the readings that raised it, even if their file has since lost them.
    """
    latest = store.latest()
    if latest.format_version == 1:  # Its alarms were not carried forward.
        yield from (name for name in names if _open_alarms(store, name, latest) != set())
    yield from [name for name in names if date_of(name) < latest.as_of][-1:]
    untraced = _identities(latest, latest)
    for name in names:
        if not untraced:
            return
        if found := untraced & (_open_alarms(store, name, latest) or set()):
            untraced -= found
            yield name


def _open_alarms(store: Store, name: str, latest: Release) -> set[tuple[object, ...]] | None:
    """None if the release is damaged."""
    with suppress(Damaged):
        return _identities(store.open(name), latest)
    return None


def _identities(release: Release, latest: Release) -> set[tuple[object, ...]]:
    alarms = latest.in_present_names(release.arrow("alarms")).to_pandas()
    rows = records(alarms[~alarms["acknowledged"]])
    return {(row.subject_kind, row.subject, row.alarm, str(row.raised)) for row in rows}
