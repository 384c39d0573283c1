"""Decides what the archive keeps.

A row is dropped only if a file still holds it and was read by the very same source keys. So no
slip in the site file costs a reading: when the keys come back, so does all that they had read.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

from ropedata.pipeline.ingest import history
from ropedata.pipeline.ingest.discovery import Listing, is_visible
from ropedata.pipeline.ingest.inventory import Input
from ropedata.pipeline.ingest.naming import kind_of, present_owner, present_subjects
from ropedata.pipeline.ingest.overlap import Holders, is_whole, lives_on, origin, unheld
from ropedata.pipeline.ingest.reading import Job, hash_file, stamp_of
from ropedata.pipeline.ingest.recovery import is_placeholder
from ropedata.pipeline.ingest.selection import may_use
from ropedata.site import Site
from ropedata.store.entries import Entry


class Keeper:
    """Takes each listed file, and then settles the rest of the archive.

    `inputs` are the listed files. `known` are the names that the site has had.
    """

    def __init__(
        self, site: Site, listings: Sequence[Listing], archived: Sequence[Entry], known: Set[str]
    ) -> None:
        self.inputs: list[Input] = []
        self._site, self._listings, self._known = site, listings, known
        self._placeholders = [*filter(is_placeholder, archived)]
        # By file: the entries that no listed file has replaced, the oldest first.
        self._rest: dict[str, list[Entry]] = defaultdict(list)
        for entry in archived:
            if not is_placeholder(entry):
                self._rest[origin(entry)].append(self._with_keys(entry))
        self._old_files = set(self._rest)
        # By place in `inputs`: each file that was read tonight, and its entries before.
        self._read: dict[int, list[Entry]] = {}

    def take_unchanged(self) -> Iterator[Job]:
        """Take the files that the archive has as they are, and yield the others."""
        for number, listing in enumerate(self._listings):
            for file, path in listing.files.items():
                last = next(iter(self._predecessors(file, listing)), None)
                stamp = "" if listing.is_log else stamp_of(path)
                sha256 = last.sha256 if last and stamp and last.stamp == stamp else hash_file(path)
                labels = listing.owner, listing.settings, listing.version, listing.keys
                job = Job(file, path, number, *labels, sha256, stamp)
                if last and job.would_make(last) and not _is_superseded(last, listing):
                    self._rest[file].remove(last)
                    entry = replace(last, keys=listing.keys, standing="current", stamp=stamp)
                    self.inputs.append(Input(file, number, "ok", entry))
                else:
                    yield job

    def take_read(self, job: Job, read: Entry | str) -> None:
        """`read` is the file's entry, or why there is none."""
        listing, rest = self._listings[job.source], self._rest[job.file]
        before = self._predecessors(job.file, listing)
        last = before[0] if before and before[0].segment.rows else None
        is_own = last and present_owner(self._site, last.source) == listing.owner
        if isinstance(read, Entry) and is_own and not read.segment.rows:
            read = f"{job.file}: it has no readings any more."
        if isinstance(read, str):
            if last and may_use(self._site, last, listing):
                rest.remove(last)
                self.inputs.append(Input(job.file, job.source, "rejected", last, read))
            else:
                self.inputs.append(Input(job.file, job.source, "rejected", None, read))
            return
        for entry in before:
            rest.remove(entry)
            if entry.standing != "superseded" and _is_superseded(entry, listing):
                rest.append(replace(history.without_loss(entry), standing="superseded"))
        self._read[len(self.inputs)] = [each for each in before if each.segment.rows]
        self.inputs.append(Input(job.file, job.source, "ok", read))

    def settle(self) -> list[Entry]:
        """All that the archive should hold."""
        self._follow_changes()
        present = [each.entry for each in self.inputs if each.entry]
        read = [entry for place in self._read if (entry := self.inputs[place].entry)]
        holders, successors = Holders(self._site, present), Holders(self._site, read)
        by_content = defaultdict(list)
        for entry in present:
            by_content[present_owner(self._site, entry.source), entry.sha256].append(entry)
        rest = []
        for file, entries in self._rest.items():
            for entry in entries:
                twins = by_content[present_owner(self._site, entry.source), entry.sha256]
                if not is_whole(entry):
                    entry = self._without_returned(entry, twins, holders)
                elif not self._is_there(file):
                    heirs = self._renamed_to(entry, twins) or self._merged_into(entry, successors)
                    if heirs and all(each.keys == entry.keys for each in heirs):
                        continue
                    entry = replace(entry, standing="superseded") if heirs else entry
                if entry.segment.rows:
                    rest.append(self._with_standing(entry))
        # A placeholder stands for a file's rows until that file, under any name, is read again.
        again = {label for entry in read for label in (entry.file, entry.sha256)}
        missing = [
            each
            for each in self._placeholders
            if not (is_whole(each) and again & {each.file, each.sha256})
        ]
        return [*present, *rest, *missing]

    def _follow_changes(self) -> None:
        """Account for every row that a file had before it was read again."""
        present = Holders(self._site, (each.entry for each in self.inputs if each.entry))
        for place, before in self._read.items():
            each = self.inputs[place]
            assert each.entry
            for last in before:
                read, parts = history.follow(self._site, last, each.entry, present, self._known)
                if last is before[0]:
                    self.inputs[place] = replace(each, entry=read)
                if last.standing == "superseded" and kind_of(last).is_log:
                    parts = [self._unaccounted(part, self._listings[each.source]) for part in parts]
                for part in parts:
                    if part.segment.rows:
                        self._add_to_history(part)

    def _unaccounted(self, part: Entry, listing: Listing) -> Entry:
        """What has been learnt of these rows since their keys were last in force still holds."""
        parts = (each for each in self._rest[origin(part)] if not is_whole(each))
        since = Holders(self._site, (each for each in parts if each.settings in listing.alike))
        return unheld(self._site, part, since.near(part))

    def _add_to_history(self, rows: Entry) -> None:
        entries = self._rest[origin(rows)]
        for entry in entries if kind_of(rows).is_log else ():
            if not is_whole(entry) and (both := history.joined(entry, rows)):
                entries.remove(entry)
                rows = both
                break
        entries.append(rows)

    def _without_returned(self, part: Entry, twins: Sequence[Entry], holders: Holders) -> Entry:
        """A row that is in a file again is taken from there, where it may have been corrected."""
        if kind_of(part).is_log:
            return unheld(self._site, part, (e for e in holders.near(part) if e.keys == part.keys))
        is_back = any(twin.keys == part.keys for twin in twins)
        return replace(part, segment=replace(part.segment, rows=0)) if is_back else part

    def _renamed_to(self, gone: Entry, twins: Sequence[Entry]) -> list[Entry]:
        """Two ropes' files may be the same byte for byte, so an old twin must share the rope."""
        subjects = {*present_subjects(self._site, gone).values()}
        return [
            twin
            for twin in twins
            if twin.file not in self._old_files
            or {*present_subjects(self._site, twin).values()} == subjects
        ][:1]

    def _merged_into(self, gone: Entry, read: Holders) -> list[Entry]:
        near = read.near(gone)
        return near if lives_on(self._site, gone, near) else []

    def _with_standing(self, entry: Entry) -> Entry:
        """A file that is there but is not listed was taken out of the site, perhaps on purpose."""
        file = origin(entry)
        if entry.standing not in ("current", "unlisted") or not self._is_there(file):
            return entry
        is_listed = any(file in each.files and each.is_like(entry) for each in self._listings)
        return replace(
            entry, standing="current" if is_listed and not is_whole(entry) else "unlisted"
        )

    def _is_there(self, file: str) -> bool:
        return any(file in each.files for each in self._listings) or is_visible(self._site, file)

    def _predecessors(self, file: str, listing: Listing) -> list[Entry]:
        """A source's last entry of a file and, if its keys have come back, their last one.

        Never the entry of another source that reads the same file, such as another sheet.
        """
        others = (each for each in self._listings if each is not listing and file in each.files)
        claimed = {settings for each in others for settings in each.alike}
        entries = [
            each
            for each in self._rest.get(file, ())
            if is_whole(each) and listing.is_like(each) and each.settings not in claimed
        ]

        def likeness(entry: Entry) -> tuple[bool, ...]:
            is_own = present_owner(self._site, entry.source) == listing.owner
            return entry.settings in listing.alike, entry.standing == "current", is_own

        last = max((e for e in entries if e.standing != "superseded"), key=likeness, default=None)
        older = [each for each in entries if each.standing == "superseded"]
        returned = [each for each in older if each.keys == listing.keys]
        if not (returned or (last and last.settings in listing.alike)):
            returned = [each for each in older if each.settings in listing.alike]
        return [*filter(None, [last]), *returned[-1:]]

    def _with_keys(self, entry: Entry) -> Entry:
        """Formats 1 and 2 kept only a hash of the keys, which tonight's may match."""
        for listing in () if entry.keys else self._listings:
            if entry.settings in listing.alike and listing.would_list(origin(entry)):
                return replace(entry, keys=listing.keys)
        return entry


def _is_superseded(entry: Entry, listing: Listing) -> bool:
    """For a log even `files` counts, since a row may move to a file that only they take in."""
    has_changed = (
        entry.keys != listing.keys if listing.is_log else entry.settings not in listing.alike
    )
    return has_changed or entry.standing == "superseded"
