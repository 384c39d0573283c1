"""Which column plays each role of a source."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ropedata.errors import InputError, suggest
from ropedata.measurements.batch import LIMITED, TIME
from ropedata.measurements.columns.fields import filled_words, is_sparse
from ropedata.measurements.columns.roles import GAUGE, Role
from ropedata.readers.document import Location, Table
from ropedata.readers.headers import Header, find, fold
from ropedata.readers.notes import Notes, quoted
from ropedata.readers.values.content import Content, column_content
from ropedata.site.kinds import TAKE_UPS
from ropedata.site.sources import Source
from ropedata.units import Dimension, measures

_NO_HEADER = Header("", "")


class MissingColumn(InputError):
    """A sheet lacks a column, so it may not be one of readings at all."""

    def __init__(self, message: str, found: int = 0) -> None:
        super().__init__(message)
        self.found = found


@dataclass(frozen=True)
class Part:
    """The share of one rope or specimen, where several stand side by side in a table.

    `own` are its columns' headers without the `label`, and `others` are its neighbours' columns.
    """

    label: str = ""
    own: Mapping[int, Header] = field(default_factory=dict)
    others: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Matcher:
    """Finds roles among `tables`: one sheet, or a logger's channels on their several clocks."""

    tables: Sequence[Table]
    source: Source
    notes: Notes
    part: Part = field(default_factory=Part)

    def match(self, roles: Sequence[Role]) -> dict[str, Location]:
        """The column of each role that has one, by the role's name."""
        found: dict[str, Location] = {}
        for role in sorted(roles, key=lambda role: (role.name == "quality", _yields(role))):
            named = [at for at in self._named(role) if not (_yields(role) and at in found.values())]
            if role.name == "quality":
                named = _flag_column(named, [found.get(r.name) for r in roles if r.is_measured])
            if at := self._choose(role, named):
                found[role.name] = at
        gauges = [role for role in roles if role.name.startswith(GAUGE)]
        groups = [[role] for role in roles if role.required]
        for group in filter(None, (*groups, [role for role in roles if role.alternative], gauges)):
            if not any(role.name in found for role in group):
                raise MissingColumn(self._absence(group[0], group), len(found))
        for role in roles:
            if role.name not in found and role.header and not role.name.startswith(LIMITED):
                self._note_absent(role, list(found.values()))
        return found

    def _columns(self) -> list[Location]:
        return [
            (table, index)
            for table in self.tables
            for index in range(len(table.headers))
            if index not in self.part.others
        ]

    def _choose(self, role: Role, found: list[Location]) -> Location | None:
        if role.name == TIME and role.column.holds not in ("number", "text"):
            return self._locate_time(role, found)
        if role.name == "specimen" and not role.named_by_user:
            found = [at for at in found if not _numbers_the_rows(*at)]
        if len(found) > 1:
            raise self._twice(role, found)
        return found[0] if found else None

    def _named(self, role: Role) -> list[Location]:
        everywhere = role.columns_among(self.tables[0].headers) if role.named_by_user else []
        if self.part.own and len(everywhere) == 1 and not self.part.label:
            return [(self.tables[0], everywhere[0])]
        if own := role.columns_among(list(self.part.own.values())):
            return [(self.tables[0], [*self.part.own][index]) for index in own]
        # A column of the role's own name on any clock comes before one of a synonym.
        for each in (replace(role, synonyms=()), role) if len(self.tables) > 1 else (role,):
            found = [(t, i) for t in self.tables for i in each.columns_among(self._visible(t))]
            if found:
                return found
        group, _, name = role.header.partition("/")
        within = [table for table in self.tables if name and fold(table.sheet or "") == fold(group)]
        return [(table, index) for table in within for index in find(table.headers, name)]

    def _visible(self, table: Table) -> list[Header]:
        return [_NO_HEADER if i in self.part.others else h for i, h in enumerate(table.headers)]

    def _locate_time(self, role: Role, found: list[Location]) -> Location | None:
        """Time goes by many names, and may be a date beside a time of day or a logger's clock."""
        if role.named_by_user and not found:
            return None
        named = [at for at in found if not at[0].headers[at[1]].implicit]
        contents = [column_content(*at) for at in named]
        if contents.count(Content.DATES) > 1:
            raise self._twice(role, named)
        if Content.DATES in contents:
            return named[contents.index(Content.DATES)]
        is_elapsed = role.column.holds is Dimension.DURATION
        if named and contents[0] is not Content.CLOCK_TIMES and (role.named_by_user or is_elapsed):
            return named[0]
        everywhere = self._columns()
        dates = [at for at in everywhere if column_content(*at) is Content.DATES]
        timely = [(table, i) for table, i in everywhere if table.headers[i].names_time]
        if usual := [at for at in dates if at in timely]:
            return usual[0]
        for table in self.tables:
            if table.clock is not None and (table.start or is_elapsed):
                return table, table.clock
        if is_elapsed:
            dates = [
                (t, i) for t, i in everywhere if measures(t.headers[i].unit, Dimension.DURATION)
            ]
        if len(dates) == 1:
            return dates[0]
        return next(iter(named or timely), None) if role.required else None

    def _note_absent(self, role: Role, used: list[Location]) -> None:
        if role.named_by_user and role.name in TAKE_UPS:
            self.notes.problems.append(
                f"{self._absence(role, [role])} Until then, each {role.key} in it is missed."
            )
            return
        if role.named_by_user or role.name.startswith(GAUGE):
            self.notes.add(f"{self._absence(role, [role])} The rest was read without it.")
            return
        dimension = role.column.holds
        if not isinstance(dimension, Dimension) or role.any_unit or role.name == "adjust":
            return
        for table, index in self._columns():
            header = table.headers[index]
            fits = (table, index) not in used and header.unit and measures(header.unit, dimension)
            if (
                fits
                and not header.implicit
                and (role.name != "cut" or _is_occasional(table, index))
            ):
                key = f"columns = {{ {role.key} = {quoted(header.full_name)} }}"
                self.notes.add(
                    f"{table.place(None, index)}: it was not used. If it is the "
                    f"{role.key}, set {key} for this source."
                )

    def _absence(self, role: Role, either: Sequence[Role]) -> str:
        table = self.tables[0]
        names = [h.full_name for table in self.tables for h in table.headers if not h.implicit]
        cure = f'Name it with columns = {{ {role.key} = "…" }} for this source'
        if role.key == self.source.declared.owner == "rope":
            cure += ', or set rope to a name, "{file}" or "{sheet}"'
        if role.key == "event":
            cure += ', or give all its rows one with event = "cut"'
        if table.separator and not (role.header + "".join(names)).isascii():
            cure += "; if these names look garbled, set its encoding"
        sought = " or ".join(quoted(each.header) for each in either[:3])
        return f"{table.where}: no column {sought}. {suggest(role.header, names)} {cure}."

    def _twice(self, role: Role, found: list[Location]) -> InputError:
        names = " and ".join(quoted(table.headers[index].text) for table, index in found[:3])
        return InputError(
            f"{self.tables[0].where}: the columns {names} could each be the {role.key}. Choose "
            f'with columns = {{ {role.key} = "…" }} for this source, by a name that only one has.'
        )


def _yields(role: Role) -> bool:
    """Whether the role takes only a column that no other has a better claim to."""
    return not (role.named_by_user or role.required or role.alternative or role.name != role.key)


def _flag_column(flags: list[Location], measured: list[Location | None]) -> list[Location]:
    """The flags of what was measured. An export of several tags puts each one's flags after it."""
    value = next(filter(None, measured), None)
    beside = [at for at in flags if value and at[0] is value[0]]
    return [at for at in beside if value and at[1] > value[1]][:1] or beside[-1:]


def _numbers_the_rows(table: Table, column: int) -> bool:
    """A logger's "Sample" counts its rows, whereas a specimen has many."""
    names = filled_words(table.sample[column])
    return 2 * len(set(names)) > len(names)


def _is_occasional(table: Table, column: int) -> bool:
    return is_sparse(table, column) and column_content(table, column) is Content.NUMBERS
