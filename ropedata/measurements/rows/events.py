"""The words of a list of work, or of a book's remarks, become a row for each event."""

from collections.abc import Iterator
from difflib import get_close_matches
from math import isnan

import numpy as np

from ropedata.measurements.batch import HEDGED, SUBJECT, WORK, Batch
from ropedata.measurements.columns.fields import Events, Told
from ropedata.measurements.columns.work import UNCLEAR, Work, ask
from ropedata.readers.notes import Notes, quoted
from ropedata.site.kinds import EVENTS, STEP_EVENTS

# An inspection in more of the rows than this is a routine round, and no answer to an alarm.
_ROUTINE_SHARE, _FEWEST_ROUNDS = 0.1, 3


def with_events(batch: Batch, words: Told, hoist: str | None, notes: Notes) -> Batch:
    """A list of work with each row's `event`, and the words for it as `remarks`.

    A book keeps its rows, and gains others that have only the `work` in a remark and its `length`.
    """
    texts, is_list = batch[words.name], isinstance(words, Events)
    sizes = batch.values.get("length", np.full(len(batch), np.nan))
    found = []
    for at in np.flatnonzero(texts != "").tolist():
        subject = batch[SUBJECT][at]
        works = words.reader.of_rope(texts[at], subject, subject == hoist, not isnan(sizes[at]))
        if is_list:
            works = list(_listed(works, sizes[at], words, batch.rows[at], texts[at], notes))
        found += [(at, work) for work in works if work.event in EVENTS or not isnan(work.length)]
    ropes = np.array([work.ropes[0] for _, work in found], dtype=object)
    events = np.array([work.event for _, work in found], dtype=object)
    kept = {name: a for name, a in batch.values.items() if is_list or a.dtype.kind in "OM"}
    rows = Batch(batch.rows, kept | {"remarks": texts}).take(np.array([at for at, _ in found], int))
    lengths = np.array([work.length for _, work in found], dtype=float)
    rows = rows.updated({SUBJECT: ropes, "rope": ropes, "length": lengths})
    if is_list:
        return rows.updated({"event": events})
    rounds = np.array([work.event == "inspected" and not work.is_own for _, work in found], bool)
    if rounds.sum() >= max(_FEWEST_ROUNDS, _ROUTINE_SHARE * len(batch)):
        events[rounds] = "examined"
        notes.add(
            f'{words.place}: {rounds.sum()} rows say "inspected", so they were taken for '
            "routine rounds, which answer no alarm. Give the words of an inspection that does in "
            'event_names = { "…" = "inspected" } for this source.'
        )
    hedged = np.array([work.is_hedged for _, work in found], dtype=bool)
    return Batch.join([batch, rows.updated({WORK: events, HEDGED: hedged})])


def _listed(
    works: list[Work], size: float, words: Told, row: int, text: str, notes: Notes
) -> Iterator[Work]:
    """One row's events. Free text may well be about other things, unless it has a length."""
    steps = [work.event for work in works if work.event in STEP_EVENTS]
    for work in (work for work in works if work.event in EVENTS):
        takes_cell = not isnan(size) and work.event == next(iter(steps), work.event)
        yield work._replace(length=size) if takes_cell else work
    doubts = [work.length for work in works if work.event == UNCLEAR]
    is_sized = not all(map(isnan, [size, *doubts]))
    if len(doubts) == len(works) or (doubts and is_sized and not steps):
        # Only a plain misspelling earns a guess, and never one that would acknowledge alarms.
        near = get_close_matches(text[:60].casefold(), set(EVENTS) - {"inspected"}, 1, cutoff=0.75)
        column, guess = words.column, f' Did you mean "{near[0]}"?' if near else ""
        message = f"{column.table.place(row, column.index)}: {quoted(text)} is not a known event."
        if is_sized or "remarks" not in column.means:
            notes.lose_rows(column.table.where, [f"{message}{guess} {ask(text)}"])
        elif not words.reader.in_remarks:
            notes.add_many(column.place, "such rows", [f"{message} It was left out."])
