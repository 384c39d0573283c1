"""The column that a run takes for each role of a source, and what it says where none is sure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ropedata.errors import InputError, suggest
from ropedata.measurements.columns.column import Column, headers_of
from ropedata.measurements.columns.names import Names
from ropedata.measurements.columns.roles import GAUGE, Role, measured
from ropedata.measurements.columns.scoring import Evidence, Match, assign, fits_unit, named
from ropedata.measurements.columns.side_by_side import Part, parts_of
from ropedata.readers.notes import Notes, quoted
from ropedata.site import Source
from ropedata.site.kinds import QUALITY, TAKE_UPS


class MissingColumn(InputError):
    """A sheet lacks a column, so it may not be one of readings at all."""

    def __init__(self, message: str, found: int = 0) -> None:
        super().__init__(message)
        self.found = found


@dataclass(frozen=True)
class Matcher:
    """Matches the `columns` of one sheet. `rope` is the one that the source gives that sheet to."""

    columns: Sequence[Column]
    roles: Sequence[Role]
    source: Source
    names: Names
    rope: str | None
    notes: Notes

    def shares(self) -> dict[str, dict[str, Column]]:
        """Each role's column, under the name of each rope or specimen side by side or else ""."""
        for role in (role for role in self.roles if role.leads):
            parts = parts_of(role, self.columns, partial(self._is_label, role))
            if parts and (chosen := self._chosen(role, parts)):
                return {owner: self._match(p.columns, {role.name: p.lead}) for owner, p in chosen}
        return {"": self._match(self.columns, {})}

    def _is_label(self, role: Role, column: Column) -> bool:
        if self.source.declared.owner == "rope":
            return bool(self.names.labelled(column.title))
        return fits_unit(role, column) and not role.named_by_user and not column.is_tag

    def _chosen(self, role: Role, parts: Sequence[Part]) -> list[tuple[str, Part]]:
        """The parts that the source reads, each with its owner if the source gives it none."""
        ropes = [(self.names.labelled(part.label), part) for part in parts]
        if len(found := named(role, self.columns)) == 1:
            [own] = (part for part in parts if part.lead == found[0])
            self._note_take_ups_elsewhere(own, [part for rope, part in ropes if not rope])
            return [("", own)]
        if self.source.declared.owner != "rope":
            return [(part.label, part) for part in parts]
        if len({part.lead.header.text for part in parts}) < len(parts):
            return []  # The order of columns says nothing of which rope is which.
        if self.rope:
            return [("", part) for rope, part in ropes if self.names.are_one(rope, self.rope)]
        if "rope" in assign(self.roles, self.columns) or not any(rope for rope, _ in ropes):
            return []
        return [(rope or part.label, part) for rope, part in ropes]

    def _match(self, columns: Sequence[Column], lead: dict[str, Column]) -> dict[str, Column]:
        roles = [role for role in self.roles if role.name not in (*lead, QUALITY.role)]
        matches = assign(roles, columns)
        if lead:  # What the user names may be anywhere.
            absent = [role for role in roles if role.named_by_user and role.name not in matches]
            matches |= {n: m for n, m in assign(absent, self.columns).items() if m.is_sure}
        found = lead | {name: match.column for name, match in matches.items() if match.is_sure}
        for role in (role for role in roles if role.name in matches.keys() - found.keys()):
            self._ask_which(role, matches[role.name])
        spare = [column for column in columns if column not in found.values()]
        for group in self._needs(has_label=bool(lead)):
            if group and not any(role.name in found for role in group):
                raise MissingColumn(self._absence(group, spare), len(found))
        if spare and (flags := self._flags(spare, found)):
            spare.remove(found.setdefault(QUALITY.role, flags))
        self._note_absent([r for r in self.roles if r.name not in (*matches, *found)], spare)
        return found

    def _needs(self, has_label: bool) -> Iterator[list[Role]]:
        """Groups of roles, of which a file must have one each. What it is about comes first."""
        for role in sorted(self.roles, key=lambda role: not role.is_measured):
            if role.required and not (has_label and role.name == "rope"):
                yield [role]
        yield [role for role in self.roles if role.alternative]
        yield [role for role in self.roles if role.name.startswith(GAUGE)]

    def _ask_which(self, role: Role, match: Match) -> None:
        message = (
            f"{match.column.table.where}: the columns {headers_of([match.column, *match.rivals])} "
            f"could each be the {role.key}. Choose with {_key(role)}, by a name that only one has."
        )
        if role.is_needed or not role.words:
            raise InputError(message)
        if role.column.holds != "moment":
            self.notes.add(f"{message} Until then none is used.", is_problem=role.name in TAKE_UPS)

    def _flags(self, spare: Sequence[Column], found: dict[str, Column]) -> Column | None:
        """The flags of what was measured. An export of several tags has each one's after it."""
        role = next(role for role in self.roles if role.column is QUALITY)
        value = measured(self.roles, found)
        own = frozenset(term.plain for term in value.terms)
        beside = {replace(c, label=c.label | own): c for c in spare if c.table is value.table}
        beside |= {column: column for column in spare if value.is_tag and not column.is_tag}
        match = assign([role], [*beside]).get(role.name)
        flags = [beside[column] for column in (match.column, *match.rivals)] if match else []
        return next(
            (each for each in flags if each.index > value.index), flags[-1] if flags else None
        )

    def _note_absent(self, absent: Sequence[Role], spare: Sequence[Column]) -> None:
        """Of the optional roles that have no column: those asked for, and those that may have."""
        for role in absent:
            is_asked = role.named_by_user or role.name.startswith(GAUGE)
            if role.header and is_asked and role.key not in self.source.limits:
                cost = f"Until then, each {role.key} in it is missed."
                cost = cost if role.name in TAKE_UPS else "The rest was read without it."
                self.notes.add(f"{self._absence([role], spare)} {cost}", role.name in TAKE_UPS)
        settled = ("time",) if self.source.hoist else ("time", "rope")
        likely = [role for role in absent if spare and role.words and role.name not in settled]
        for name, match in assign(likely, spare, Evidence.UNIT).items():
            self.notes.add(
                f"{match.column.place}: it was not used. If it is the {name}, set columns = "
                f"{{ {name} = {quoted(match.column.name)} }} for this source."
            )

    def _note_take_ups_elsewhere(self, own: Part, strangers: Sequence[Part]) -> None:
        """A label that is not a rope's name, such as "After", may head this same rope's cuts."""
        absent = [r for r in self.roles if r.name in TAKE_UPS and not assign([r], own.columns)]
        for name, match in (each for p in strangers for each in assign(absent, p.columns).items()):
            self.notes.add(
                f"{match.column.place}: it was taken for another rope's. If it is this one's, name "
                f'it with columns = {{ {name} = "…" }}, or else set that key to "".'
            )

    def _absence(self, either: Sequence[Role], spare: Sequence[Column]) -> str:
        role, table = either[0], self.columns[0].table
        sought = " or ".join(quoted(each.header) for each in either[:3])
        if role.is_measured and (tags := [column for column in self.columns if column.is_tag]):
            return (
                f"{table.where}: it is a long table of time, tag and value, and has no tag "
                f"{sought}. Its tags are {headers_of(tags)}. Choose with {_key(role)}."
            )
        names = [column.header.full_name for column in self.columns if not column.header.implicit]
        advice, cure = suggest(role.header, names), f"Name it with {_key(role)}"
        if guess := assign([role], spare, Evidence.WORD).get(role.name):
            advice = f"It may be {headers_of([guess.column, *guess.rivals])}."
        if role.key == self.source.declared.owner == "rope":
            cure += '. Or set its rope to a name, "{file}" or "{sheet}", or its hoist for all ropes'
        if role.key == "event":
            cure += ', or give all its rows one with event = "cut"'
        if self.source.kind == "winding" and role.is_measured and not self.source.period:
            cure += (
                '. A log of ordinary hoisting, by depth or with no tension, needs period = "1 d"'
            )
        if table.separator and not (role.header + "".join(names)).isascii():
            cure += "; if these names look garbled, set its encoding"
        return f"{table.where}: no column {sought}. {advice} {cure}."


def _key(role: Role) -> str:
    return f'columns = {{ {role.key} = "…" }} for this source'
