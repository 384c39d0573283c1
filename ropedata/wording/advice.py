"""What to do about a hoist: on which rope, by when, and why."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ropedata.units.display import Display
from ropedata.wording.contents import VOID_STATES, Contents
from ropedata.wording.text import counted, listed, sentence

_NOW = "now"
_NOTABLE_SEASON = 0.05
"""The season is mentioned once it moves the reading by this share of the tolerance."""


@dataclass(frozen=True)
class Limit:
    """Today's stretch and the tolerance on it, in metres. `of` is empty on a one-rope hoist."""

    stretch: float
    tolerance: float
    of: str


@dataclass(frozen=True)
class Advice:
    """For one hoist. What does not apply is empty.

    `lengths` has each rope with its take-up, where the `action` is on several. `why` sets the
    stretch against the tolerance, and `remarks` has all else that bears on the date.
    """

    action: str
    lengths: Sequence[tuple[str, str]]
    when: str
    countdown: str
    date_range: str
    why: str
    remarks: str

    def instruction(self) -> str:
        """What to do and when, as one sentence.

        >>> Advice("Shorten rope R1 by 240 mm", (), "by 2026-07-31", "in 3 days", "", "", ""
        ... ).instruction()
        'By 2026-07-31 (in 3 days), shorten rope R1 by 240 mm.'
        """
        timing = f"{self.when} ({self.countdown})" if self.countdown else self.when
        if self.when not in ("", _NOW):
            text = f"{sentence(timing)}, {self.action[0].lower()}{self.action[1:]}"
        else:
            text = f"{self.action} {timing}".rstrip()
        lengths = ", ".join(map(" ".join, self.lengths))
        return f"{text}: {lengths}." if lengths else f"{text}."

    def explanation(self) -> str:
        return f"{self.why} {self.remarks}".strip()


def advise(contents: Contents, hoist: Any) -> Advice:
    """For a row of `contents.hoists`."""
    has_forecast = hoist.state in ("ok", "soon", "watch") or pd.notna(hoist.take_up_m)
    why = " ".join(_why(limit, contents.display) for limit in limits(contents, hoist))
    return Advice(
        *_action(contents, hoist),
        *_deadline(contents, hoist),
        _date_range(contents, hoist) if has_forecast and hoist.state != "overdue" else "",
        "" if hoist.state in VOID_STATES else why,
        " ".join(
            filter(None, [hoist.message, _season(contents, hoist), _tensions(contents, hoist)])
        ),
    )


def limits(contents: Contents, hoist: Any) -> list[Limit]:
    """The hoist's own, and that on its longest rope. The one that sets the due date is first."""
    ropes = [rope.rope for rope in contents.serving(hoist.hoist)]
    has_rope_limit = pd.notna(hoist.rope_tolerance_m) and bool(ropes) and pd.notna(hoist.reading_m)
    # With the forecast void, what was read stands in for what was expected.
    is_read = hoist.state in VOID_STATES and pd.notna(hoist.newest_m)
    found, stretch = [], hoist.newest_m if is_read else hoist.reading_m
    if pd.notna(stretch) and (pd.notna(hoist.tolerance_m) or not has_rope_limit):
        is_shared = hoist.kind != "single-drum" and len(ropes) > 1
        of = f"{combination(hoist)} of the ropes" if is_shared else ""
        found.append(Limit(stretch, hoist.tolerance_m, of))
    if has_rope_limit:
        today = contents.readings_today
        rope = (
            hoist.limiting_rope
            if hoist.limiting_rope in ropes
            else max(ropes, key=lambda name: today[name])
        )
        if is_read:
            today = {name: contents.newest(name) for name in ropes}
            rope = max(ropes, key=lambda name: np.nan_to_num(today[name], nan=-np.inf))
        found.append(Limit(today.get(rope, np.nan), hoist.rope_tolerance_m, f"rope {rope}"))
    return found if pd.isna(hoist.limiting_rope) else found[::-1]


def state_of(contents: Contents, hoist: Any) -> str:
    """A hoist is never called a plain "ok" while it has an alarm, though its forecast stands."""
    says_nothing = hoist.state == "ok" or pd.isna(hoist.basis)
    return "alarm" if says_nothing and contents.alarms_of[hoist.hoist] else str(hoist.state)


def by_urgency(contents: Contents) -> list[Any]:
    """The hoists that have a rope or an alarm. Only those that need nothing come last."""
    hoists = contents.hoists.values()
    shown = (each for each in hoists if pd.notna(each.basis) or contents.alarms_of[each.hoist])
    return sorted(shown, key=lambda each: state_of(contents, each) == "ok")


def not_looked_at(contents: Contents) -> str:
    """Silence on a column of broken wires must not pass for good news. Empty if there is none."""
    if not (columns := contents.unread_columns):
        return ""
    names = listed([f"“{each}”" for each in columns])
    return f"Columns that are not looked at: {names}. For an alarm on one, give its source limits."


def take_up(length: float, display: Display) -> str:
    """
    >>> take_up(0.2, Display()), take_up(-0.015, Display())
    ('200 mm', 'let out 15 mm')
    """
    is_negative = display.stretch_unit.number(length).startswith("-") and pd.notna(length)
    return f"let out {display.length(-length)}" if is_negative else display.length(length)


def combination(hoist: Any) -> str:
    """How the ropes' stretches make the one that the hoist's tolerance applies to."""
    return "mean" if hoist.kind == "friction" else "total"


def _action(contents: Contents, hoist: Any) -> tuple[str, tuple[tuple[str, str], ...]]:
    serving = [rope.rope for rope in contents.serving(hoist.hoist)]
    if hoist.state == "inspect":
        return f"Inspect {_ropes(_to_inspect(contents, serving) or serving)}", ()
    if hoist.state == "measure":
        doubted = contents.standing_alarms.query("alarm == 'measure' and subject in @serving")
        return f"Measure {_ropes(list(doubted['subject']))} again", ()
    if hoist.state == "unknown" and pd.isna(hoist.due):
        return "No due date can be given", ()
    if hoist.state != "overdue" and pd.isna(hoist.due):
        return "Nothing to shorten within a year", ()
    coming = contents.take_ups[hoist.hoist]
    if not coming or pd.isna(hoist.take_up_m):
        return f"Measure {_ropes(serving)} and check the log", ()
    lengths = tuple((row.rope, take_up(row.take_up_m, contents.display)) for row in coming[0])
    if len(lengths) == 1:
        return "Shorten rope {} by {}".format(*lengths[0]), ()
    return f"Shorten {'both' if len(lengths) == 2 else f'all {len(lengths)}'} ropes", lengths


def _to_inspect(contents: Contents, ropes: Sequence[str]) -> list[str]:
    alarms = contents.standing_alarms
    alarms = alarms[(alarms["subject_kind"] == "rope") & alarms["subject"].isin(ropes)]
    # Format 1 does not say which alarms void the forecast.
    may_void = alarms["alarm"].isin(["accelerating", "emergency-stretch", "unexplained-step"])
    voids = alarms["voids"].where(alarms["voids"].notna(), may_void).astype(bool)
    return list(alarms["subject"][voids].unique())


def _ropes(names: Sequence[str]) -> str:
    return f"rope{'s' * (len(names) > 1)} {listed(names)}" if names else "the ropes"


def _deadline(contents: Contents, hoist: Any) -> tuple[str, str]:
    if hoist.state in VOID_STATES:
        return _NOW, ""
    if pd.isna(hoist.due):
        return _NOW if hoist.state == "overdue" else "", ""
    day, days = contents.release.day(hoist.due), contents.days_until(hoist.due)
    if hoist.state == "overdue":
        return _NOW, f"due since {day}" if days < 0 else ""
    return f"by {day}", f"in {counted(days, 'day')}" if days else "today"


def _date_range(contents: Contents, hoist: Any) -> str:
    if hoist.hoist in contents.speeding:
        return "May be much sooner"
    if pd.isna(hoist.due_earliest):
        return ""
    earliest = contents.release.day(hoist.due_earliest)
    if pd.isna(hoist.due_latest):
        return f"At the earliest {earliest}"
    latest = contents.release.day(hoist.due_latest)
    return f"Likely {earliest} to {latest}" if earliest < latest else ""


def _why(limit: Limit, display: Display) -> str:
    text = f"Stretch today{f', {limit.of}' if limit.of else ''}: {display.length(limit.stretch)}"
    if pd.isna(limit.tolerance):
        return f"{text}."
    return f"{text}, with {display.length(limit.tolerance)} allowed."


def _tensions(contents: Contents, hoist: Any) -> str:
    ropes = [rope for rope in contents.serving(hoist.hoist) if pd.notna(rope.tension_n)]
    if not ropes:
        return ""
    day = contents.release.day(max(rope.tension_time for rope in ropes))
    each = ", ".join(f"{rope.rope} {contents.display.force(rope.tension_n)}" for rope in ropes)
    return f"Tensions measured on {day}: {each}."


def _season(contents: Contents, hoist: Any) -> str:
    season = hoist.reading_m - hoist.excess_m
    tolerance = np.fmin(hoist.tolerance_m, hoist.rope_tolerance_m)
    if hoist.state in VOID_STATES or not abs(season) >= _NOTABLE_SEASON * tolerance:
        return ""
    length = contents.display.length(abs(season))
    return f"The season {f'adds {length}' if season > 0 else f'takes {length} off'} today."
