"""The ropes that the logs speak of, and the hoists that they seem to hang on."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cache

from ropedata.measurements.columns.names import is_numbered, key_of
from ropedata.measurements.columns.vocabulary import meanings, terms
from ropedata.pipeline.drafting.logs import NAMELESS, Log
from ropedata.pipeline.drafting.naming import owner_of, share
from ropedata.site.kinds import HOIST_EVENTS, KINDS
from ropedata.site.loading import UNANSWERED

# A record that ends this long before the newest may be of a rope that has been taken off.
_SILENCE = timedelta(days=90)


@dataclass(frozen=True)
class Rope:
    """`first` and `last` are the days of its records. `installed` and `removed` are remarked."""

    name: str
    first: date
    last: date
    take_ups: frozenset[date]
    position: str | None = None
    installed: date | None = None
    removed: date | None = None
    has_ended: bool = False

    @property
    def place(self) -> str:
        """What the logs call it."""
        return self.position or self.name


@dataclass
class Hoist:
    """It `has_several` ropes if a log speaks of all of them, whether or not it names each."""

    name: str
    ropes: list[Rope] = field(default_factory=list)
    has_several: bool = False

    @property
    def kind(self) -> str:
        at_once = max(
            sum(r.first <= rope.first <= r.last for r in self.ropes) for rope in self.ropes
        )
        if at_once > 2:
            return "friction"
        return UNANSWERED if at_once > 1 or self.has_several else "single-drum"


def find_hoists(logs: Sequence[Log]) -> list[Hoist]:
    """Every rope on a hoist. Each log of a whole hoist is given its `hoist` key.

    Ropes share a hoist where a column says so, where one follows another, or where they behave as
    a friction hoist's do: they share a log, or three or more are taken up on the same days.
    """
    ropes = sorted(_ropes(logs), key=lambda rope: (rope.first, rope.name))
    stated = _stated_hoists(logs)
    sets = [set(map(_key, log.subjects)) for log in logs if _is_one_hoists(log)]

    def together(rope: Rope) -> list[Rope]:
        if mates := {key for keys in sets if _key(rope.name) in keys for key in keys}:
            return [each for each in ropes if _key(each.name) in mates]
        alike = [each for each in ropes if _taken_up_together(rope, each)]
        return alike if len(alike) > 2 else [rope]

    hoists: dict[str, Hoist] = {}
    hung: dict[str, str] = {}
    for rope in ropes:
        known = (hung[each.name] for each in together(rope) if each.name in hung)
        name = stated.get(rope.place) or next(known, None)
        if not name and (earlier := _predecessor(rope, ropes)):
            name = hung[earlier.name]
        own = "friction" if len(together(rope)) > 2 else rope.place
        suffix = f"-{len(hoists) + 1}" if f"{own}-hoist" in hoists else ""
        hung[rope.name] = name or f"{own}-hoist{suffix}"
        hoists.setdefault(hung[rope.name], Hoist(hung[rope.name])).ropes.append(rope)
    for log in logs:
        _place(log, hoists)
    return [hoists[name] for name in sorted(hoists)]


def _is_one_hoists(log: Log) -> bool:
    is_set = len(log.ropes) > 2 and all(map(is_numbered, log.ropes))
    is_whole = log.kind == "tension" or "hoist" in log.keys or log.says_all or log.says_friction
    return (is_whole or is_set) and not log.hoists


def _place(log: Log, hoists: dict[str, Hoist]) -> None:
    """Names the hoist that a log is about, and tells the hoist what the log shows of it."""
    named = set(map(_key, log.subjects))
    log.hung = [
        each.name for each in hoists.values() if named & {_key(r.place) for r in each.ropes}
    ]
    name = log.hung[0] if len(log.hung) == 1 else owner_of(log, hoists)
    # A friction hoist's ropes are shortened together.
    is_open = log.kind == "events" and log.keys.get("rope") == UNANSWERED
    if name and (log.says_all or (is_open and hoists[name].kind == "friction")):
        share(log, [rope.place for rope in hoists[name].ropes])
    if name:
        hoists[name].has_several |= log.says_all or log.says_friction
    if KINDS[log.kind].owner == "hoist" or "hoist" in log.keys or log.says_all:
        log.keys["hoist"] = name or UNANSWERED


@cache
def _key(name: str) -> tuple[str, ...]:
    """A run takes "Rope 1" and "No. 1" for one rope."""
    return key_of(terms(name)) or (name.casefold(),)


def _ropes(logs: Sequence[Log]) -> list[Rope]:
    spelt: dict[object, str] = {}
    days, take_ups, hangings = (defaultdict[str, set[date]](set) for _ in range(3))
    for log in (log for log in sorted(logs, key=lambda log: log.kind != "stretch") if log.subjects):
        # A stop may be logged under the hoist's name, and says nothing of a rope's life.
        rows = log.rows[~log.rows.filter(["event"]).isin(HOIST_EVENTS).any(axis=1)]
        hung = rows[rows.filter(["remarks"]).map(_is_new_rope).any(axis=1) & (not log.ropes)]
        for found, chosen in (days, rows), (take_ups, log.take_ups), (hangings, hung):
            for name, time in zip(chosen["subject"], chosen["time"], strict=True):
                if name not in (NAMELESS, UNANSWERED, ""):
                    found[spelt.setdefault(_key(name), name)].add(time.date())
    ropes = [
        rope
        for name in days
        for rope in _in_turn(name, days[name], take_ups[name], sorted(hangings[name]))
    ]
    newest = max((rope.last for rope in ropes), default=date.min)
    replaced = {_predecessor(rope, ropes) for rope in ropes}
    return [replace(r, has_ended=r in replaced or newest - r.last > _SILENCE) for r in ropes]


def _is_new_rope(remark: object) -> bool:
    first = terms(str(remark))[:2]
    is_plain = all(term.means & {"new_rope", "rope", "filler"} for term in first)
    said = meanings(str(remark))
    return is_plain and "new_rope" in said and said.isdisjoint({"planned", "next", "not"})


def _in_turn(name: str, days: set[date], take_ups: set[date], hung: list[date]) -> list[Rope]:
    """The ropes of one record: several, if it says that the rope was changed."""
    ropes = []
    for start, end in zip([None, *hung], [*hung, None], strict=True):
        own = {day for day in days if (start or date.min) <= day < (end or date.max)}
        if own := own or {start} if start else own:
            cut = frozenset(take_ups & own)
            ropes.append(Rope(name, min(own), max(own), cut, installed=start, removed=end))
    if len(ropes) == 1:
        return ropes
    return [replace(rope, name=f"{name}-{rope.first}", position=name) for rope in ropes]


def _stated_hoists(logs: Sequence[Log]) -> dict[str, str]:
    """Each rope's hoist, from tables that have a column for it."""
    return {
        rope: hoist
        for log in logs
        for ropes in [log.matches["rope"].column.cells if "rope" in log.matches else log.subjects]
        for rope, hoist in zip(ropes, log.hoists.cells if log.hoists else (), strict=False)
        if hoist
    }


def _taken_up_together(first: Rope, second: Rope) -> bool:
    shared = len(first.take_ups & second.take_ups)
    return shared >= max(2, 0.7 * len(first.take_ups | second.take_ups))


def _follows(later: Rope, earlier: Rope) -> bool:
    if later.position or earlier.position:
        changed = earlier.removed is not None and earlier.removed == later.installed
        return changed and later.position == earlier.position
    return timedelta(0) < later.first - earlier.last <= _SILENCE


def _predecessor(rope: Rope, ropes: Sequence[Rope]) -> Rope | None:
    """The rope whose record ends nearest before this one's begins, if that is so both ways."""
    for earlier in (each for each in ropes if _follows(rope, each)):
        gap = rope.first - earlier.last
        rivals = [rope.first - each.last for each in ropes if _follows(rope, each)]
        rivals += [each.first - earlier.last for each in ropes if _follows(each, earlier)]
        if sum(each <= gap for each in rivals) == 2:
            return earlier
    return None
