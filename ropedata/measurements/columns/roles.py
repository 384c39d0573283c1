"""The columns that a source asks of a file, and the headers that each answers to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from ropedata.measurements.batch import LIMITED
from ropedata.measurements.columns.events import event_of
from ropedata.readers.headers import Header, find, fold
from ropedata.site.kinds import QUALITY, TAKE_UPS, Column
from ropedata.site.sources import Source
from ropedata.units import Dimension, measures

GAUGE = "gauge:"
DUMMY = "dummy:"
# The roles that say whose a row is and when it was taken. The others are what was measured.
KEYS = ("rope", "specimen", "time")

_SYNONYMS = {
    "rope": ("position",),
    "specimen": ("specimen id", "specimen name", "specimen no", "sample", "sample id", "Probe"),
    "quality": ("opc quality", "data quality", "status code", "Qualität", "качество", "status"),
    "remarks": ("remark", "notes", "note", "comments", "comment"),
    "cycles": ("cycle counter", "trip counter", "trips"),
    "cut": ("cut length", "length cut", "amount cut"),
    "adjust": ("take-up", "taken up"),
    "wave_time": ("wave return time", "return time"),
}
_OF_TESTS = {"load": ("force", "stress"), "force": ("load",), "strain": ("extension", "elongation")}


@dataclass(frozen=True)
class Role:
    """`key` is what the site file calls the column; `name` is what the measurement calls it.

    `header` is the user's name for the column, or else the key. With `any_unit`, only the ratios
    of its values matter. An `alternative` is one of several roles of which a row needs one.
    A role `keeps_case` where only that tells it from another, as with a formula's `t` and `T`.
    """

    key: str
    name: str
    column: Column
    header: str
    named_by_user: bool
    unit: str | None
    required: bool
    synonyms: tuple[str, ...] = ()
    any_unit: bool = False
    alternative: bool = False
    keeps_case: bool = False

    @property
    def is_measured(self) -> bool:
        """Whether the role is what the source exists to record."""
        return (self.required or self.alternative) and self.name not in (*KEYS, DUMMY)

    def columns_among(self, headers: Sequence[Header]) -> list[int]:
        """The columns that answer best to this role. More than one means that it is ambiguous."""
        return list(_remembered(self, tuple(headers))) if self.header and headers else []

    def _search(self, headers: Sequence[Header]) -> list[int]:
        if self.keeps_case:
            return [index for index, header in enumerate(headers) if header.name == self.header]
        matches = (find(headers, name) for name in (self.header, *self.synonyms))
        if self.name in TAKE_UPS and self.column.holds is Dimension.LENGTH:
            return next(matches) if self.named_by_user else self._take_ups(headers, matches)
        return next(filter(None, matches), [])

    def _take_ups(self, headers: Sequence[Header], matches: Iterable[list[int]]) -> list[int]:
        """Any word for the event heads its lengths. A column of ticks serves if there is none."""
        named = [index for found in matches for index in found]
        worded = [index for index, each in enumerate(headers) if event_of(each.name) == self.name]
        lengths = {i for i in (*named, *worded) if measures(headers[i].unit, Dimension.LENGTH)}
        return sorted(lengths) or find(headers, self.header)


@lru_cache(maxsize=1024)
def _remembered(role: Role, headers: tuple[Header, ...]) -> tuple[int, ...]:
    """A site's files mostly have the same headers."""
    return tuple(role._search(headers))


def roles_of(source: Source) -> list[Role]:
    kind = source.declared
    folded = [fold(column.role) for column in kind.columns]

    def role(column: Column, name: str, required: bool, any_unit: bool = False) -> Role:
        key = column.role
        named = key in source.columns
        return Role(
            key,
            name,
            column,
            source.columns.get(key, key),
            named,
            source.units.get(key),
            required,
            () if named or name != key else _synonyms(column, source),
            any_unit,
            alternative=name in kind.either,
            keeps_case=not named and folded.count(fold(key)) > 1,
        )

    given = {"rope": source.rope or source.hoist, "event": source.event}
    roles = [
        role(
            column,
            column.role,
            required=not (column.optional or given.get(column.role)),
            any_unit=(source.kind, column.role) == ("creep-test", "load"),
        )
        for column in (*kind.columns, QUALITY)
    ]
    for key, gauge in source.gauges.items():
        roles.append(role(Column(key, Dimension.RATIO), GAUGE + key, False, gauge.turn is not None))
    roles += [role(Column(key, "number"), LIMITED + key, False) for key in source.limits]
    if source.bridge and source.bridge.dummy:
        roles.append(role(Column(source.bridge.dummy, Dimension.RATIO), DUMMY, required=True))
    return roles


def _synonyms(column: Column, source: Source) -> tuple[str, ...]:
    role = column.role
    if (source.kind == "formula" and column is not QUALITY) or (role == "rope" and source.rope):
        return ()
    if role == "rope" and source.kind == "events":  # A list of stops names hoists.
        return (*_SYNONYMS[role], "hoist")
    if role == "length" and source.event:
        return (source.event, *_SYNONYMS.get(source.event, ()))
    if role == "quality" and source.kind == "events":  # An event's status is not its quality.
        return ()
    if role == "quality":
        kind = source.declared
        values = (each.role for each in kind.columns if not each.optional and each.role not in KEYS)
        headers = [source.columns.get(each, each) for each in (*values, *kind.either)]
        return (*_SYNONYMS[role], *(f"{header} quality" for header in headers))
    of_tests = _OF_TESTS if source.kind in ("creep-test", "tensile") else {}
    return (_SYNONYMS | of_tests).get(role, ())
