"""A hoist's newest reading beside its limit, in the terms in which its book is kept."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ropedata.site.equipment import Regulation
from ropedata.wording.advice import combination
from ropedata.wording.contents import Contents
from ropedata.wording.text import counted

_COMPARED = 10
"""If two ropes have this many newest readings from the same cells, they share one book."""


@dataclass(frozen=True)
class Newest:
    """Lengths are metres as the book writes them, and NaN if unknown.

    `used` is the part of the tolerance that the reading shows. `of` says what it is a reading of.
    """

    reading: float
    limit: float
    expected: float
    used: float
    of: str
    age: str


def newest_readings(contents: Contents, hoist: Any) -> list[Newest]:
    """Against the hoist's own limit, and against that on its longest rope."""
    ropes, terms = contents.serving(hoist.hoist), contents.terms(hoist.hoist)
    read = [rope for rope in ropes if pd.notna(rope.last_reading)]
    has_forecast = not contents.why_no_forecast(hoist.hoist)
    unit = contents.display.stretch_unit
    set_to = "" if terms.set_to is None else f"set to {unit.text(terms.set_to)}"

    def beside(stretch: float, limit: float, expected: float, of: str, own: list[Any]) -> Newest:
        lengths = terms.reading(np.array([stretch, limit, expected if has_forecast else np.nan]))
        of = ", ".join(filter(None, [of, set_to]))
        return Newest(lengths[0], lengths[1], lengths[2], stretch / limit, of, _age(contents, own))

    found = []
    if ropes and (pd.notna(hoist.tolerance_m) or pd.isna(hoist.rope_tolerance_m)):
        stretch = hoist.newest_m
        if read and pd.isna(stretch):  # Formats 1 and 2 do not have it.
            total = sum(contents.newest(rope.rope) for rope in read)
            stretch = total / len(read) if hoist.kind == "friction" else total
        of = f"{combination(hoist)} of the ropes" if len(read or ropes) > 1 else ""
        of = f"only {len(read)} of the {len(ropes)} ropes" if 0 < len(read) < len(ropes) else of
        found.append(beside(stretch, hoist.tolerance_m, hoist.reading_m, of, read))
    if ropes and pd.notna(hoist.rope_tolerance_m):
        longest = sorted(read, key=lambda rope: contents.newest(rope.rope))[-1:]
        name = (longest or ropes)[0].rope
        lengths = contents.newest(name), hoist.rope_tolerance_m
        expected = contents.readings_today.get(name, np.nan)
        found.append(beside(*lengths, expected, f"rope {name}", longest))
    return found


def terms_of_rope(contents: Contents, rope: Any) -> tuple[str, Regulation]:
    """What to call the rope's readings, and what turns its stretch into one.

    Of a reading that a double drum's ropes share, each rope's ledger has only its half.
    """

    def cells(each: Any) -> list[tuple[object, ...]]:
        rows = contents.of_rope("ledger", each.rope)[-_COMPARED:]
        return list(zip(rows["file"], rows["row"], rows["reading_m"], strict=True))

    if contents.hoists[rope.hoist].kind == "double-drum" and (own := set(cells(rope))):
        sisters = (each for each in contents.ropes_of[rope.hoist] if each.rope != rope.rope)
        if any(own == set(cells(each)) for each in sisters):
            return "half of the hoist’s stretch", Regulation()
    return "reading", contents.terms(rope.hoist)


def _age(contents: Contents, ropes: list[Any]) -> str:
    """Of the rope that was read longest ago."""
    if not ropes:
        return ""
    time = min(rope.last_reading for rope in ropes)
    days = -contents.days_until(time)
    age = f"{counted(days, 'day')} ago" if days else "today"
    is_taken_up = any(_is_taken_up_since(contents, rope) for rope in ropes)
    return f"Read {age}, {contents.release.day(time)}" + "; shortened since" * is_taken_up


def _is_taken_up_since(contents: Contents, rope: Any) -> bool:
    """Where reading and take-up have only the same date, the fit shows which came first."""
    step = contents.last_take_ups.get(rope.rope)
    if step is None or step.time != rope.last_reading:
        return step is not None and bool(step.time > rope.last_reading)
    excess = contents.of_rope("ledger", rope.rope)["excess_m"].dropna().iloc[-1]
    return bool(abs(excess - step.excess_before_m) < abs(step.step_m) / 2)
