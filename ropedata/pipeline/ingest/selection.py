"""Decides, by tonight's site file alone, which of the kept rows are used."""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

from ropedata.pipeline.ingest import naming
from ropedata.pipeline.ingest.discovery import Listing, is_visible
from ropedata.pipeline.ingest.inventory import Input
from ropedata.pipeline.ingest.overlap import Holders, is_whole, only, origin, rows_of, unheld
from ropedata.pipeline.ingest.recovery import is_placeholder, what_is_missing
from ropedata.site import Site
from ropedata.store.entries import Entry
from ropedata.store.faults import Inaccessible


def may_use(site: Site, entry: Entry, listing: Listing) -> bool:
    """Whether rows that were read for one owner can stand under a source that names another.

    Those of a rope that has since been replaced can. If the source has gone over to another rope
    while theirs still hangs, one of the two was a mistake, and they cannot.
    """
    owner, kind = naming.present_owner(site, entry.source), listing.source.declared
    if owner == listing.owner:
        return True
    if kind.owner != "rope" or not listing.is_like(entry):
        return False
    was, now = (each.partition(" ")[2] for each in (owner, listing.owner))
    are_rivals = all(name in site.ropes or name in site.hoists for name in (was, now))
    return not are_rivals or naming.is_removed(site, was) or bool(site.ropes_at(now))


class Selection:
    """Adds to the `listed` files the rows that no file holds any longer.

    `known` are the names that the site has had. `blocked` is why a part of the archive cannot be
    read tonight, if that is not for damage. `undeclared` gathers the names that rows wait for.
    """

    def __init__(
        self,
        site: Site,
        listings: Sequence[Listing],
        listed: Sequence[Input],
        known: Set[str],
        blocked: Inaccessible | None,
    ) -> None:
        self.warnings: list[str] = []
        self.undeclared: set[str] = set()
        self._site, self._listings, self._known, self._blocked = site, listings, known, blocked
        self._inputs = list(listed)
        self._in_use = Holders(site, (each.entry for each in listed if each.entry))

    def add_kept(self, entries: Sequence[Entry]) -> None:
        """`entries` have the oldest first."""
        in_use = {id(each.entry) for each in self._inputs}
        heirs: dict[Entry, int | None] = {}
        for entry in (each for each in reversed(entries) if id(each) not in in_use):
            if is_placeholder(entry):
                self._add_placeholder(entry)
            elif entry.standing != "lost" and not (is_whole(entry) and self._is_there(entry)):
                heirs[entry] = self._heir(entry)
        claimed = [(entry, heir) for entry, heir in heirs.items() if heir is not None]
        whole = self._one_for_each_file([each for each in claimed if is_whole(each[0])])
        # Where two entries have a row, the one read by tonight's keys wins, and then the newer.
        parts = [each for each in claimed if not is_whole(each[0])]
        chosen = [*whole, *sorted(parts, key=lambda each: not self._is_alike(*each))]
        for entry, heir in chosen:
            ours = self._attributable(entry)
            # Either of two whole files may be the corrected one, so the ledger shows a conflict.
            used = ours if is_whole(ours) else self._unheld(ours)
            self._in_use.add(ours)
            if used.segment.rows:
                self._inputs.append(Input(entry.file, heir, "vanished", used))
        for entry, heir in chosen:
            if names := self._undeclared(entry):
                advice = naming.advice(self._site, names)
                self._add_problem(entry.file, heir, f"{entry.file}: some rows go unused. {advice}")
        for entry in (each for each, heir in heirs.items() if heir is None):
            if entry.standing != "superseded" and (rows := self._unheld(entry).segment.rows):
                self._undeclared(entry)
                self.warnings.append(
                    f"{entry.file}: no source is left for its {rows} archived rows, so they are "
                    'not used. Restore the source, or drop them with "ropedata forget".'
                )

    def inputs(self) -> list[Input]:
        self._inputs = sorted(map(self._as_used, self._inputs), key=_place)
        remembered = {e.source: e.file for e in reversed(self._inputs) if e.status == "vanished"}
        for number, listing in enumerate(self._listings):
            place = f"{self._site.path.name}, sources[{number + 1}].files"
            if number not in remembered:
                for name in listing.unmatched:
                    problem = f'no file matches "{name}". Paths are relative to the site file.'
                    self._inputs.append(
                        Input(name, number, "rejected", None, f"{place}: {problem}")
                    )
            elif listing.finds_nothing:
                problem = (
                    f"{place}: every file of {', '.join(listing.unmatched)} has vanished, so no "
                    "new reading can arrive. Check that the folder or share is there. Until "
                    "then the archived readings are used."
                )
                self._add_problem(remembered[number], number, problem)
        return sorted(self._inputs, key=_place)

    def _add_problem(self, file: str, source: int, problem: str) -> None:
        for place, each in enumerate(self._inputs):
            if _place(each) == (source, file):
                self._inputs[place] = replace(each, problem=f"{problem} {each.problem}".strip())
                return
        self._inputs.append(Input(file, source, "vanished", None, problem))

    def _unheld(self, entry: Entry) -> Entry:
        holders = self._in_use.near(entry) if naming.kind_of(entry).is_log else ()
        return unheld(self._site, entry, holders)

    def _undeclared(self, entry: Entry) -> set[str]:
        """Those that have left the site file, and whose rows are not in use under another name."""
        site, known = self._site, self._known
        names = {each for each in entry.segment.subjects if naming.is_undeclared(site, each, known)}
        names = names and names.intersection(self._unheld(entry).segment.subjects)
        self.undeclared |= names
        return names

    def _attributable(self, entry: Entry) -> Entry:
        """Nobody can mend a kept row, so one that fits no rope of the site waits until it does."""
        site, kind = self._site, naming.kind_of(entry)
        if kind.owner != "rope" or not entry.segment.first:
            return entry
        names = naming.present_subjects(site, entry).values()
        ours = [name for name in names if naming.present_name(site, kind, name)]
        hung = naming.hung_since(site, ours).values()
        if len(ours) == len(names) and all(each <= entry.segment.first for each in hung):
            return entry
        rows = rows_of(site, entry)
        fits = rows["subject"].isin(ours) & ~naming.predates_its_rope(site, rows)
        return only(entry, rows.index[fits])

    def _add_placeholder(self, entry: Entry) -> None:
        for number, listing in enumerate(self._listings):
            is_wanted = entry.standing in ("current", "unlisted") and listing.would_list(
                origin(entry)
            )
            if is_wanted and (not entry.source or listing.is_like(entry)):
                problem = what_is_missing(entry, self._blocked)
                self._inputs.append(Input(entry.file, number, "rejected", None, problem))
                return

    def _heir(self, entry: Entry) -> int | None:
        """The source that would read the file if it came back, or else one that reads alike."""
        claims = {}
        for number, listing in enumerate(self._listings):
            covers, is_alike = listing.would_list(origin(entry)), entry.settings in listing.alike
            is_enough = {
                "current": covers or is_alike,
                "unlisted": covers,
                "superseded": entry.keys == listing.keys,
            }
            if is_enough[entry.standing] and may_use(self._site, entry, listing):
                claims[number] = covers, is_alike
        return max(claims, key=claims.__getitem__, default=None)

    def _one_for_each_file(self, gone: list[tuple[Entry, int]]) -> Iterator[tuple[Entry, int]]:
        """Its last content, and as tonight's keys read it if they ever did."""
        rivals = defaultdict(list)
        for entry, heir in gone:
            rivals[entry.file, heir].append(entry)
        for (_, heir), entries in rivals.items():
            last = {each.sha256 for each in entries if each.standing != "superseded"}
            yield max(entries, key=lambda e: (e.sha256 in last, self._is_alike(e, heir))), heir

    def _as_used(self, each: Input) -> Input:
        listing, entry = self._listings[each.source], each.entry
        if entry is None:
            return each
        cumulative = listing.source.cumulative
        if entry.keys and naming.present_owner(self._site, entry.source) != listing.owner:
            cumulative = bool(entry.key("cumulative"))
        if listing.is_log:
            entry = naming.in_present_names(self._site, entry)
        each = replace(each, entry=entry, cumulative=cumulative)
        if each.status == "ok":
            return each
        notice = 'Its last good readings are used until you drop them with "ropedata forget".'
        if not self._is_alike(entry, each.source):
            notice += (
                " They were read before its source's keys were changed, and ignore the change."
            )
        if each.status == "rejected":
            return replace(each, problem=f"{each.problem} {notice}")
        what = (
            "is gone" if is_whole(entry) else f"holds the rows that {origin(entry)} no longer has"
        )
        return replace(each, warning=f"{entry.file} {what}. {notice}")

    def _is_alike(self, entry: Entry, source: int) -> bool:
        return entry.settings in self._listings[source].alike

    def _is_there(self, entry: Entry) -> bool:
        listed = any(entry.file in each.files for each in self._listings)
        return listed or is_visible(self._site, entry.file)


def _place(each: Input) -> tuple[int, str]:
    return each.source, each.file
