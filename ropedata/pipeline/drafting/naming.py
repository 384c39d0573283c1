"""Says whose each log is that has no column of ropes."""

import re
from collections.abc import Collection, Sequence

import pandas as pd

from ropedata.measurements.columns.names import is_numbered
from ropedata.measurements.columns.vocabulary import meanings, terms
from ropedata.pipeline.drafting.logs import NAMELESS, Log
from ropedata.readers.values.date_syntax import parse_stamp
from ropedata.site.kinds import KINDS
from ropedata.site.loading import UNANSWERED

_UNTITLED = re.compile(r"(sheet|лист|arkusz|tabelle|list|hoja|feuil|foglio|planilha) ?\d+", re.I)


def name_ropes(logs: Sequence[Log]) -> None:
    """Sets each such log's `rope` key, and the subject of its rows.

    Readings name their rope by a sheet or a file, or are a whole hoist's. Other logs then find
    theirs by name, or because there is only one. Where that fails, the user is asked.
    """
    _tell_namesakes_apart([log for log in logs if log.ropes])
    nameless = [log for log in logs if KINDS[log.kind].owner == "rope"]
    nameless = [log for log in nameless if not (log.ropes or "rope" in log.matches)]
    books = [log for log in nameless if log.kind == "stretch"]
    read = {name for log in logs if log.kind == "stretch" for name in log.subjects}
    unread = {name for log in logs for name in log.subjects} - read
    titles = {log: _title(log, books) for log in books}
    for log, title in titles.items():
        rope = named_in(log.table.sheet or "", read | unread) or named_in(title, unread)
        beside = [each for each in logs if each.path == log.path and each.kind == "tension"]
        others = (
            unread if len(set(titles.values())) == 1 else {n for b in beside for n in b.subjects}
        )
        if not rope and len(others & unread) > 1 and _hang_together(others, logs):
            share(log, others)
        else:
            _give(log, rope or (min(others) if len(others) == 1 else title))
    ropes = {name for log in logs for name in log.subjects}
    for log in (each for each in nameless if each.kind != "stretch"):
        own = (book.keys.get("rope") for book in books if book.table is log.table)
        rope = next(own, None) or owner_of(log, ropes)
        _give(log, rope or (UNANSWERED if ropes else _title(log, nameless)))


def share(log: Log, ropes: Collection[str]) -> None:
    """Makes a log a whole hoist's, whose name is still to be found."""
    whole = log.rows[log.rows["subject"].isin((NAMELESS, UNANSWERED))]
    copies = (whole.assign(subject=rope) for rope in sorted(ropes))
    log.rows = pd.concat([log.rows.drop(whole.index), *copies], ignore_index=True)
    log.keys.pop("rope", None)
    log.keys["hoist"], log.is_shared = UNANSWERED, True


def owner_of(log: Log, names: Collection[str]) -> str | None:
    """The one of `names` that a log's sheet or file speaks of; or else the only one."""
    named = named_in(log.table.sheet or "", names) or named_in(log.path.stem, names)
    return named or (next(iter(names)) if len(names) == 1 else None)


def named_in(text: str, names: Collection[str]) -> str | None:
    """The one name that shares all of its telling words with the text, or the text's with it.

    >>> named_in("north_cuts", ["North", "South"]), named_in("Rope 2", ["1", "2", "12"])
    ('North', '2')
    """
    own = set() if _UNTITLED.fullmatch(text) else _telling_words(text)
    if meanings(text) & {"hoist", "friction"}:  # "No. 2 shaft" does not speak of rope 2.
        names = [name for name in names if "hoist" in meanings(name) or not is_numbered(name)]
    for alike in set.__eq__, set.__ge__, set.__le__:
        found = [
            name for name in names if (its := _telling_words(name)) and own and alike(own, its)
        ]
        if found:
            return found[0] if len(found) == 1 else None
    return None


def _telling_words(text: str) -> set[str]:
    general = {"rope", "hoist", "number", "reading", "stretch", "tension", "cut", "adjust", "event"}
    return {term.plain for term in terms(text) if not term.means & {*general, "hoisted", "cycles"}}


def _tell_namesakes_apart(logs: Sequence[Log]) -> None:
    """Two hoists' books may each have a "Rope 1", but each year's book has the same one."""
    rivals = [
        log
        for log in logs
        if any(
            p is not log
            and (p.kind, p.keys) == (log.kind, log.keys)
            and p.ropes == log.ropes
            and _overlap(p.rows, log.rows)
            for p in logs
        )
    ]
    for log in rivals:
        log.rows["subject"] = f"{_title(log, rivals)} " + log.rows["subject"]
    for log in rivals:
        log.keys["hoist"] = UNANSWERED


def _hang_together(ropes: Collection[str], logs: Sequence[Log]) -> bool:
    rows = pd.concat([log.rows[["subject", "time"]] for log in logs])
    first, second, *more = (rows[rows["subject"] == rope] for rope in ropes)
    return bool(more) or _overlap(first, second) or first["time"].min() == second["time"].min()


def _title(log: Log, peers: Sequence[Log]) -> str:
    """The sheet's or the file's name, as far as that tells a log from its peers."""
    path = log.path
    several_sheets = any(p.table is not log.table and p.path == path for p in peers)
    sheet = _without_period(log.table.sheet or "", log) if several_sheets else ""
    return sheet or _without_period(path.stem, log) or path.absolute().parent.name or "rope"


def _without_period(name: str, log: Log) -> str:
    """A book may be split by year or month: "north 2025" and "north 2026" are then one rope."""
    years = set(log.rows["time"].dt.year)
    year = years.pop() if len(years) == 1 else None
    is_one_month = year is not None and log.rows["time"].dt.month.nunique() == 1
    if is_one_month:
        number = f"0?{log.rows['time'].iloc[0].month}"
        name = re.sub(rf"(?<!\d)({number}[-_./]{year}|{year}[-_./ ]?{number})(?!\d)", "", name)
    if year:
        name = re.sub(rf"(?<!\d){year}(?!\d)", "", name)
    if is_one_month:
        month = rf"([^\W\d_]+)([-_.' ]*{str(year)[2:]}(?!\d))?"
        name = re.sub(
            month, lambda word: "" if parse_stamp(f"1 {word[1]} {year}") else word[0], name
        )
    name = name.strip(" -_.()")
    return "" if _UNTITLED.fullmatch(name) else name


def _overlap(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    times = first["time"], second["time"]
    return bool(times[0].min() < times[1].max() and times[1].min() < times[0].max())


def _give(log: Log, rope: str) -> None:
    log.keys["rope"], log.rows = rope, log.rows.assign(subject=rope)
