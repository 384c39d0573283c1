"""The site as a whole, and the names that tie its tables together."""

from collections.abc import Mapping
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import Literal, Self, TypeVar
from zoneinfo import ZoneInfo

from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from ropedata.errors import SiteError, suggest
from ropedata.site.equipment import Hoist, Rope, RopeType
from ropedata.site.fields import BadKey, Table, Zone
from ropedata.site.operation import Execution, Schedule
from ropedata.site.sources import Source
from ropedata.units.display import Display

T = TypeVar("T")
_ROPES_AT_ONCE = {"single-drum": 1, "double-drum": 2}


class Site(Table):
    """A validated site file, with its keys as attributes. Quantities are SI."""

    name: str = "Unnamed site"
    """Shown in `status`, the report and every table."""
    timezone: Zone = "UTC"
    """Of the site's dates, logs and schedule, as in `"Europe/Warsaw"`."""
    display_units: Literal["metric", "imperial"] = "metric"
    """Imperial shows inches, feet and short tons. The tables stay SI."""
    store: str = "store"
    """The folder for results."""
    schedule: Schedule = Schedule()
    execution: Execution = Execution()
    rope_types: dict[str, RopeType] = Field(default_factory=dict)
    hoists: dict[str, Hoist] = Field(default_factory=dict)
    ropes: dict[str, Rope] = Field(default_factory=dict)
    sources: tuple[Source, ...] = ()
    _path: Path = PrivateAttr()
    _sha256: str = PrivateAttr()

    @property
    def path(self) -> Path:
        return self._path

    @property
    def sha256(self) -> str:
        return self._sha256

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def display(self) -> Display:
        return Display(self.display_units)

    def store_path(self, override: str | Path | None = None) -> Path:
        return self.path.parent / self.store if override is None else Path(override).absolute()

    def today(self) -> date:
        return datetime.now(self.zone).date()

    def utc(self, moment: datetime) -> datetime:
        """The moment in UTC. One without a zone is by the site's clock."""
        return (moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).astimezone(UTC)

    def end_of(self, day: date) -> datetime:
        """The first moment after `day` at the site, in UTC."""
        return self.utc(datetime.combine(day + timedelta(days=1), time()))

    def in_service(self, rope: str, moment: datetime) -> bool:
        """Whether the rope hung on its hoist just before `moment`."""
        entry = self.ropes[rope]
        return self.utc(entry.installed) < moment and (
            entry.removed is None or moment <= self.utc(entry.removed)
        )

    def type_of(self, rope: str) -> str:
        """The name of a rope's type: its own, or else its hoist's."""
        entry = self.ropes[rope]
        return entry.type or self.hoists[entry.hoist].rope_type or ""

    def rope_named(self, name: str) -> str | None:
        """The rope that has, or formerly had, this name, whatever its case."""
        return name if name in self.ropes else self._by_any_name["ropes"].get(name.casefold())

    def hoist_named(self, name: str) -> str | None:
        """The hoist that has, or formerly had, this name, whatever its case."""
        return name if name in self.hoists else self._by_any_name["hoists"].get(name.casefold())

    @cached_property
    def _by_any_name(self) -> Mapping[str, Mapping[str, str]]:
        return {"ropes": _names("ropes", self.ropes), "hoists": _names("hoists", self.hoists)}

    @cached_property
    def monitored(self) -> Mapping[int, str]:
        """The subject of each source that has a `period`, by the source's place.

        A formula's is the name of its file, or, if it may have several, of what it predicts.
        """
        names: dict[int, str] = {}
        for number, source in enumerate(self.sources):
            if source.period and source.hoist:
                names[number] = source.hoist
            elif source.period:
                is_one = len(source.files) == 1 and not {*"*?["} & {*source.files[0]}
                name = PureWindowsPath(source.files[0]).stem if is_one else source.measured or ""
                is_taken = name in (*names.values(), *self.hoists)
                names[number] = f"{name} (source {number + 1})" if is_taken else name
        return names

    def monitored_named(self, name: str) -> str | None:
        """The monitored hoist, formula, or group of a formula, that an event's subject names."""
        whole, slash, group = (self.hoist_named(name) or name).partition("/")
        known = (each for each in self.monitored.values() if each.casefold() == whole.casefold())
        exact = (each for each in self.monitored.values() if each == whole + slash + group)
        return next(exact, None) or next((each + slash + group for each in known), None)

    def ropes_at(self, position: str) -> list[str]:
        """The ropes that hang in turn at a position, whatever its case. The oldest is first."""
        return self._ropes_by_position.get(position.casefold(), [])

    @cached_property
    def _ropes_by_position(self) -> Mapping[str, list[str]]:
        by_position: dict[str, list[str]] = {}
        for name, rope in sorted(self.ropes.items(), key=lambda item: self.utc(item[1].installed)):
            if rope.position:
                by_position.setdefault(rope.position.casefold(), []).append(name)
        return by_position

    @cached_property
    def ropes_of(self) -> Mapping[str, list[str]]:
        """Every hoist's ropes: past, present and planned."""
        by_hoist: dict[str, list[str]] = {hoist: [] for hoist in self.hoists}
        for name, rope in self.ropes.items():
            by_hoist[rope.hoist].append(name)
        return by_hoist

    def companions(self, rope: str) -> list[str]:
        """The ropes on the same hoist once `rope` was hung, itself included."""
        entry = self.ropes[rope]
        hung = self.utc(entry.installed) + timedelta(seconds=1)
        return [name for name in self.ropes_of[entry.hoist] if self.in_service(name, hung)]

    def need(self, value: T | None, key: str, purpose: str) -> T:
        """`value`, or an error saying that `purpose` needs the absent `key`."""
        if value is None:
            raise SiteError(f"{self.path.name}, {key}: {purpose} needs this key. Add it.")
        return value

    @model_validator(mode="after")
    def _holds_together(self, info: ValidationInfo) -> Self:
        if info.context:
            self._path, self._sha256 = info.context
        _names("hoists", self.hoists)
        _names("ropes", self.ropes)
        for name, hoist in self.hoists.items():
            _refer(hoist.rope_type, self.rope_types, "hoists", name, "rope_type")
        for name in self.ropes:
            self._check_rope(name)
        for name in self.ropes:
            self._check_room(name)
            self._check_position(name)
            self._check_imbalance(name)
        for index, source in enumerate(self.sources):
            self._check_source(index, source)
        return self

    def _check_rope(self, name: str) -> None:
        rope = self.ropes[name]
        _refer(rope.hoist, self.hoists, "ropes", name, "hoist")
        _refer(rope.type, self.rope_types, "ropes", name, "type")
        if not self.type_of(name):
            problem = "give the rope a type, or its hoist a rope_type."
            raise BadKey("ropes", name, "type", problem=problem)
        if rope.removed and self.utc(rope.removed) <= self.utc(rope.installed):
            raise BadKey("ropes", name, "removed", problem="must be later than installed.")
        if self.hoists[rope.hoist].suspended_length is None:
            problem = f'the stretch of rope "{name}" needs this key. Add it.'
            raise BadKey("hoists", rope.hoist, "suspended_length", problem=problem)

    def _check_room(self, name: str) -> None:
        hoist = self.ropes[name].hoist
        kind = self.hoists[hoist].kind
        together = self.companions(name)
        if len(together) > _ROPES_AT_ONCE.get(kind, len(together)):
            problem = (
                f'ropes {", ".join(together)} would hang on the {kind} hoist "{hoist}" at once. '
                "Give the old rope its removed date."
            )
            raise BadKey("ropes", name, "installed", problem=problem)

    def _check_position(self, name: str) -> None:
        """A log that names a position must mean one rope at any time."""
        rope = self.ropes[name]
        if rope.position is None:
            return
        in_turn = self.ropes_at(rope.position)
        hung = self.utc(rope.installed) + timedelta(seconds=1)
        namesake = self.rope_named(rope.position)
        rivals = [other for other in in_turn if other != name and self.in_service(other, hung)]
        if namesake is not None and namesake not in in_turn:
            problem = f'"{namesake}" is the name of a rope that hangs elsewhere. Rename one.'
        elif rivals and self.ropes[rivals[0]].hoist != rope.hoist:
            problem = (
                f'rope {rivals[0]} of another hoist is also at "{rope.position}". Give each '
                f'position a name of its own, such as "{rope.hoist} {rope.position}".'
            )
        elif rivals:
            problem = (
                f'rope {rivals[0]} would still hang at "{rope.position}". Give the old rope its '
                "removed date, or this one another position."
            )
        else:
            return
        raise BadKey("ropes", name, "position", problem=problem)

    def _check_imbalance(self, name: str) -> None:
        """An alarm that was asked for must be able to fire."""
        owner, kind = self.ropes[name].hoist, self.type_of(name)
        hoist = self.hoists[owner]
        if hoist.kind != "friction" or hoist.regulation.imbalance is None:
            return
        if any(source.kind == "tension" for source in self.sources):
            return
        for place, table, keys in (
            (("hoists", owner), hoist, ("conveyance", "payload")),
            (("rope_types", kind), self.rope_types[kind], ("mass_per_length", "metallic_area")),
        ):
            for key in keys:
                if getattr(table, key) is None:
                    problem = "the imbalance alarm needs this key. Add it, or a tension source."
                    raise BadKey(*place, key, problem=problem)

    def _check_source(self, index: int, source: Source) -> None:
        _refer(source.hoist, self.hoists, "sources", index, "hoist")
        _refer(source.rope_type, self.rope_types, "sources", index, "rope_type")
        rope = source.rope
        if rope and "{file}" not in rope and "{sheet}" not in rope and not self.ropes_at(rope):
            _refer(rope, self.ropes, "sources", index, "rope")
        if source.hoist and source.gauges:
            drum = self.hoists[source.hoist].drum
            if drum is None:
                problem = f"a {source.kind} test needs this table. Add it."
                raise BadKey("hoists", source.hoist, "drum", problem=problem)
            for name, gauge in source.gauges.items():
                drum.require_on_wall(gauge.position, "sources", index, "gauges", name, "position")
        for other in self.sources[:index] if source.hoist and source.period else ():
            if other.period and (other.kind, other.hoist) == (source.kind, source.hoist):
                _check_same_log(index, source, other)


def _check_same_log(index: int, source: Source, earlier: Source) -> None:
    """A hoist's running logs are read as one."""
    if source.period != earlier.period:
        problem = "an earlier source of this hoist has another period. Give both the same."
        raise BadKey("sources", index, "period", problem=problem)
    for name, gauge in source.gauges.items():
        if earlier.gauges.get(name, gauge) != gauge:
            problem = "an earlier source of this hoist has another gauge of this name. Rename one."
            raise BadKey("sources", index, "gauges", name, problem=problem)


def _names(table: str, entries: Mapping[str, Rope | Hoist]) -> dict[str, str]:
    """Each entry by its present and its former names, in folded case."""
    names = {name.casefold(): name for name in entries}
    for name, entry in entries.items():
        for former in entry.formerly:
            if (owner := names.setdefault(former.casefold(), name)) != name:
                problem = f'"{former}" already stands for {table}.{owner}. Give it to only one.'
                raise BadKey(table, name, "formerly", problem=problem)
    return names


def _refer(name: str | None, known: Mapping[str, object], *place: str | int) -> None:
    if name is not None and name not in known:
        what = str(place[-1]).replace("_", " ")
        raise BadKey(*place, problem=f'no {what} "{name}". {suggest(name, known)}')
