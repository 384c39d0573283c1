"""The columns that a source asks of a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ropedata.measurements.batch import LIMITED
from ropedata.measurements.columns.column import Column
from ropedata.readers.headers import fold
from ropedata.site import kinds
from ropedata.site.sources import Source
from ropedata.units import Dimension

GAUGE = "gauge:"
DUMMY = "dummy:"
# The roles that say whose a row is and when it was taken. The others are what was measured.
KEYS = ("rope", "specimen", "time")


@dataclass(frozen=True)
class Role:
    """`key` is what the site file calls the column; `name` is what the measurement calls it.

    `header` is the user's name for the column, or else the key. Its column may also be headed by
    any of the vocabulary's `words`, the best first. An `alternative` is one of several roles of
    which a row needs one. A role `keeps_case` where only that tells it from another, as with a
    formula's `t` and `T`. Where ropes or specimens are side by side, each has a role that `leads`.
    """

    name: str
    column: kinds.Column
    header: str
    words: tuple[str, ...]
    required: bool
    named_by_user: bool = False
    unit: str | None = None
    alternative: bool = False
    keeps_case: bool = False
    leads: bool = False

    @property
    def key(self) -> str:
        return self.column.role

    @property
    def is_needed(self) -> bool:
        return self.required or self.alternative

    @property
    def is_measured(self) -> bool:
        """Whether the role is what the source exists to record."""
        return self.is_needed and self.name not in (*KEYS, DUMMY)


def measured(roles: Sequence[Role], found: Mapping[str, Column]) -> Column:
    """The column of what the source exists to record; or else any that it has."""
    names = (role.name for role in roles if role.is_measured and role.name in found)
    return found[next(names, next(iter(found)))]


def roles_of(source: Source) -> list[Role]:
    kind = source.declared
    folded = [fold(column.role) for column in kind.columns]
    given = {"rope": source.rope or source.hoist, "event": source.event}
    leading = ("length",) if source.event else kind.side_by_side

    def role(column: kinds.Column, name: str, required: bool) -> Role:
        key, named = column.role, column.role in source.columns
        return Role(
            name,
            column,
            source.columns.get(key, key),
            () if named or name != key else _words(column, source),
            required,
            named,
            source.units.get(key),
            alternative=name in kind.either,
            keeps_case=not named and folded.count(fold(key)) > 1,
            leads=name in leading,
        )

    roles = [
        role(column, column.role, required=not (column.optional or given.get(column.role)))
        for column in (*kind.columns, kinds.QUALITY)
    ]
    for key, gauge in source.gauges.items():
        column = kinds.Column(key, Dimension.RATIO, any_unit=gauge.turn is not None)
        roles.append(role(column, GAUGE + key, required=False))
    if source.bridge and source.bridge.dummy:
        roles.append(role(kinds.Column(source.bridge.dummy, Dimension.RATIO), DUMMY, required=True))
    return roles + [
        role(kinds.Column(key, "number"), LIMITED + key, False) for key in source.limits
    ]


def _words(column: kinds.Column, source: Source) -> tuple[str, ...]:
    if column is kinds.QUALITY:  # An event's status is not its quality.
        return () if source.kind == "events" else (column.role, *column.also)
    if source.kind == "formula" or (column.role == "rope" and source.rope):
        return ()
    if column.role == "length" and source.event:
        return source.event, column.role
    return (column.role,) if column.role == "rope" and source.hoist else (column.role, *column.also)
