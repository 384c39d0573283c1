"""The one scorer: how strongly each column claims each role.

A run takes a column that is surely its role's, and names the others in its messages. `fit` and
`init` also take a guess, and say so. Columns that score alike are rivals, and the user chooses.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple, TypeAlias

from ropedata.measurements.batch import TIME
from ropedata.measurements.columns.column import Column
from ropedata.measurements.columns.flags import holds_statuses
from ropedata.measurements.columns.names import names_ropes
from ropedata.measurements.columns.roles import Role
from ropedata.measurements.columns.vocabulary import meanings
from ropedata.measurements.columns.work import lengths_in
from ropedata.readers.headers import Header, find, fold
from ropedata.readers.values.content import Content
from ropedata.readers.values.durations import seconds_in
from ropedata.site.kinds import KINDS, STATUS, TAKE_UPS
from ropedata.units import DAY, Dimension, is_unit, measures

_NEUTRAL = ("filler", "number", "reading", "value", "rope", "hoist")
_NEUTRAL_FOR = {Dimension.LENGTH: "length", Dimension.DURATION: TIME, "text": "event"}
_OTHER_THINGS = {"diameter", "wear", "other", "part"}
_QUANTITIES = {c.role for k in KINDS.values() for c in k.columns if isinstance(c.holds, Dimension)}


class Evidence(IntEnum):
    NONE = 0
    CONTENT = 1  # Its cells are of the right sort.
    UNIT = 2  # Its unit fits, or its cells say what the role's would.
    WORD = 3  # One word of its header is the role's.
    SURE = 4  # Its header is the role's name, or says the same in other words.


_Score: TypeAlias = tuple[Evidence, tuple[int, ...]]
"""The evidence, and merits that decide between columns with the same."""


class Match(NamedTuple):
    """The best column for a role, and its `rivals`."""

    column: Column
    evidence: Evidence
    rivals: tuple[Column, ...] = ()

    @property
    def is_sure(self) -> bool:
        return self.evidence is Evidence.SURE and not self.rivals


def assign(
    roles: Sequence[Role], columns: Sequence[Column], least: Evidence = Evidence.SURE
) -> dict[str, Match]:
    """The match of each role that has so much evidence. The strongest claim on a column wins."""
    claims = [(r, scores) for r in roles if r.header and (scores := _scores(r, columns, least))]
    claims.sort(key=lambda c: (not c[0].words, max(c[1].values())[0], c[0].is_needed), reverse=True)
    found, taken = {}, set()
    for role, scores in claims:
        if free := {c: score for c, score in scores.items() if not (role.words and c in taken)}:
            best = max(free.values())
            column, *rivals = (each for each in free if free[each] == best)
            found[role.name] = Match(column, best[0], tuple(rivals))
            if role.column.holds != "number":  # A column with limits may have a role besides.
                taken.add(column)
    return found


def named(role: Role, columns: Sequence[Column]) -> list[Column]:
    """The columns that answer best to the role's own name, or to the user's for it."""
    if role.keeps_case:
        return [column for column in columns if column.header.name == role.header]
    found = find([column.header for column in columns], role.header)
    if not found and any(column.label for column in columns):
        found = find([Header(c.title, c.title, c.header.unit) for c in columns], role.header)
    if not found and "/" in role.header:
        group, _, name = role.header.partition("/")
        columns = [column for column in columns if fold(column.table.sheet or "") == fold(group)]
        found = find([column.header for column in columns], name)
    return [columns[index] for index in found]


def evidence_for(role: Role, column: Column) -> Evidence:
    """How far the column's words, unit and cells speak for the role."""
    means, header, fits = column.means, column.header, fits_unit(role, column)
    is_rate = role.column.holds is Dimension.COUNT and (seconds_in(header.unit) or 0) >= DAY
    if header.implicit or header.joined or (is_unit(header.unit) and not (fits or is_rate)):
        return Evidence.NONE
    if column.content is Content.DATES:
        return Evidence.NONE
    has_word, is_text = not means.isdisjoint(role.words), role.column.holds == "text"
    if "derived" in means or ("total" in means and role.name in TAKE_UPS):
        return Evidence.CONTENT if has_word and role.is_measured else Evidence.NONE
    is_plain = column.says(*role.words, but=(*_NEUTRAL, _NEUTRAL_FOR.get(role.column.holds, "")))
    if is_plain and (is_text or fits or role.is_needed or role.column.any_unit):
        return Evidence.SURE
    if is_text:
        return _by_cells(role, column, has_word)
    if means & _OTHER_THINGS or not (fits or column.content in (Content.NUMBERS, Content.NOTHING)):
        return Evidence.NONE
    if has_word:
        return Evidence.WORD
    is_another = bool(means & _QUANTITIES - {TIME, "length"}) or "row" in means
    if is_another or column.content is not Content.NUMBERS or (role.column.any_unit and not fits):
        return Evidence.NONE
    if role.name in TAKE_UPS and not column.is_sparse:
        return Evidence.NONE
    return Evidence.UNIT if fits or (role.leads and _is_reading(column)) else Evidence.CONTENT


def fits_unit(role: Role, column: Column) -> bool:
    """Whether the column has a unit, and it is one that the role can have."""
    if not isinstance(holds := role.column.holds, Dimension):
        return False
    unit = role.unit or column.unit
    return bool(unit) and any(measures(unit, each) for each in (holds, *role.column.or_holds))


def _scores(role: Role, columns: Sequence[Column], least: Evidence) -> dict[Column, _Score]:
    by_name = named(role, columns)
    if role.name == TIME and role.column.holds not in ("number", "text"):
        among = columns if by_name or not role.named_by_user else []
        scores = {c: _as_time(role, c, c in by_name, place) for place, c in enumerate(among)}
    else:
        # A column with none of the role's words is at best a guess, and costs most to judge.
        is_open = least < Evidence.WORD or role.column is STATUS
        worded = (c for c in columns if is_open or not c.means.isdisjoint(role.words))
        among = [*by_name, *worded] if role.words else by_name
        scores = {
            column: _score(role, column, column in by_name) for column in dict.fromkeys(among)
        }
    return {column: score for column, score in scores.items() if score[0] >= least}


def _score(role: Role, column: Column, is_named: bool) -> _Score:
    evidence = Evidence.SURE if is_named else evidence_for(role, column)
    # A logger's "Sample" counts its rows, whereas a specimen has many.
    if role.name == "specimen" and role.words and 2 * len(column.values) > len(column.cells):
        evidence = Evidence.NONE
    rank = next((n for n, word in enumerate(role.words) if word in column.means), len(role.words))
    merits: tuple[int, ...] = fits_unit(role, column), is_named, -rank, "total" not in column.means
    merits += (role.name == "event" and column.content is Content.TEXT,)  # Not a job's number.
    if Evidence.NONE < evidence < Evidence.SURE:
        is_filled = bool(column.values) and not (role.is_measured and column.is_sparse)
        merits += is_filled, len(column.values) > 1 or column.is_sparse, _is_reading(column)
    return evidence, merits


def _is_reading(column: Column) -> bool:
    return bool(column.means & {"reading", "clearance"})


def _by_cells(role: Role, column: Column, has_word: bool) -> Evidence:
    """Names of ropes tell the rows of a date apart, and events and remarks speak of work."""
    if role.column is STATUS:  # An order that was cancelled must not count, whatever the header.
        return Evidence.SURE if holds_statuses(column) else Evidence.NONE
    if column.content is not Content.TEXT or role.name not in ("rope", "event", "remarks"):
        return Evidence.NONE
    if role.name == "rope":
        every = (Column(column.table, index) for index in range(len(column.table.headers)))
        dates = [each for each in every if each.content is Content.DATES][:1]
        fits = not column.is_sparse and column.tells_apart(dates)
        fits |= 2 * sum(map(names_ropes, column.cells)) > len(column.cells)
    elif has_word:
        return Evidence.WORD
    else:
        told = [meanings(cell) & {*TAKE_UPS, "new_rope", "examined"} for cell in column.values]
        fits = any(each - {"examined"} for each in told)
        fits &= role.name == "remarks" or 2 * sum(map(bool, told)) >= len(told)
        fits |= role.name == "remarks" and any(map(lengths_in, column.values))
    return Evidence.UNIT if fits else Evidence.NONE


def _as_time(role: Role, column: Column, is_named: bool, place: int) -> _Score:
    """Time goes by many names, and may be a date beside a time of day or a logger's clock."""
    header, content, means = column.header, column.content, column.means
    is_named &= not header.implicit
    is_timely, is_clock = is_named or header.names_time, column.index == column.table.clock
    is_dated = column.holds_dates if role.required else content is Content.DATES
    signs = [is_named and role.named_by_user and content is not Content.CLOCK_TIMES]
    if role.column.holds == "moment":
        is_clock &= column.table.start is not None
        signs += is_dated and is_named, is_dated and is_timely, is_clock, is_dated
        signs.append(is_timely and role.required)
        # A work order's dates say when it was raised, was due and was done.
        merits = "done" in means, means.isdisjoint({"planned", "open", "next"})
    else:
        of_day = content is Content.CLOCK_TIMES and header.names_time
        counts = content is not Content.TEXT and not (is_dated or of_day or header.implicit)
        is_elapsed = counts and (fits_unit(role, column) or content is Content.CLOCK_TIMES)
        signs += counts and is_named, is_elapsed and bool(means & {TIME, "elapsed"})
        signs += is_elapsed and len(column.values) > 1, is_clock, is_dated, is_timely, is_elapsed
        merits = "derived" not in means, "elapsed" in means
    is_guess = role.column.holds != "moment" and content is Content.NUMBERS
    evidence = Evidence.CONTENT if is_guess and not column.says("row") else Evidence.NONE
    # Of two bare columns, two clocks, or a date and a timestamp, the first will do.
    first = -place if not any(signs) or is_clock or (is_timely and not is_named) else 0
    return Evidence.SURE if any(signs) else evidence, (*signs, *merits, first)
