"""A release in one screen of the terminal, the most urgent first."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import pandas as pd

from ropedata.cli.parameters import say_parameters
from ropedata.cli.terminal import say, say_indented, say_table
from ropedata.store import Release
from ropedata.store.releases import records
from ropedata.units.display import UNKNOWN
from ropedata.wording.advice import advise, by_urgency, limits, not_looked_at, state_of, take_up
from ropedata.wording.alarms import alarm_message
from ropedata.wording.contents import Contents
from ropedata.wording.parameters import describe, term_for
from ropedata.wording.text import counted

Row = TypeVar("Row")

_ROWS, _VALUES = 8, 20
_COLOURS = dict.fromkeys(["inspect", "overdue", "alarm"], "red") | dict.fromkeys(
    ["measure", "soon", "watch", "unknown"], "yellow"
)


class Briefing:
    def __init__(self, release: Release, everything: bool) -> None:
        self._release = release
        self._contents = Contents(release)
        self._everything = everything
        self._roped = [each for each in by_urgency(self._contents) if pd.notna(each.basis)]

    def show(self) -> None:
        say(f"{self._release.site_name}, as of {self._release.as_of}", "bold")
        say()
        self._alarms()
        self._problems()
        self._advice()
        self._hoists()
        self._later_take_ups()
        self._parameters()

    def _alarms(self) -> None:
        alarms, standing = self._contents.table("alarms"), self._contents.standing_alarms
        for alarm in self._first(records(standing), "alarm"):
            raised = f" (raised {self._day(alarm.raised)})" if pd.notna(alarm.raised) else ""
            say_indented(f"ALARM {alarm.alarm}, {alarm.subject}{raised}: {alarm.message}", "red")
        if standing.empty:
            say("No alarm needs attention." if len(alarms) else "No alarms.")
        if self._everything:
            for alarm in records(alarms[alarms["acknowledged"]]):
                message = alarm_message(alarm)
                say_indented(f"Acknowledged {alarm.alarm}, {alarm.subject}: {message}", "dim")
        elif len(standing) < len(alarms):
            say(f"Acknowledged alarms: {len(alarms) - len(standing)}.")
        if unread := not_looked_at(self._contents):
            say_indented(unread)

    def _problems(self) -> None:
        problems = self._release.problems()
        for problem in self._first(problems, "problem"):
            say_indented(f"PROBLEM {problem}", "yellow")
        if problems:
            say("Until that is put right, what follows may be wrong or out of date.", "yellow")

    def _advice(self) -> None:
        if hoists := self._roped:
            say()
        for hoist in self._first(hoists, "hoist"):
            advice = advise(self._contents, hoist)
            style = f"bold {_COLOURS.get(state_of(self._contents, hoist), '')}"
            say_indented(f"{hoist.hoist}: {advice.instruction()}", style)
            if explanation := advice.explanation():
                say_indented(f"  {explanation}")

    def _hoists(self) -> None:
        hoists, length = self._roped, self._release.display.length
        if not hoists:
            return
        say()
        say_table(
            ["Hoist", "State", "Stretch", "Allowed", "Due", "Earliest", "Latest", "Take up"],
            (
                [
                    hoist.hoist,
                    state_of(self._contents, hoist),
                    *self._against_limit(hoist),
                    *self._due_dates(hoist),
                    length(hoist.take_up_m),
                ]
                for hoist in (hoists if self._everything else hoists[:_ROWS])
            ),
        )

    def _against_limit(self, hoist: Any) -> list[str]:
        """Stretch and tolerance, of whichever limit sets the date."""
        for limit in limits(self._contents, hoist):
            return [self._release.display.length(each) for each in (limit.stretch, limit.tolerance)]
        return [UNKNOWN, UNKNOWN]

    def _due_dates(self, hoist: Any) -> Iterator[str]:
        for time in hoist.due, hoist.due_earliest, hoist.due_latest:
            if pd.notna(time):
                yield self._day(time)
            else:
                yield "over a year" if hoist.state in ("ok", "soon", "watch") else UNKNOWN

    def _later_take_ups(self) -> None:
        later = [ropes for coming in self._contents.take_ups.values() for ropes in coming[1:]]
        if not later:
            return
        later.sort(key=lambda ropes: ropes[0].due)
        display = self._release.display
        say()
        say_table(
            ["Later", "Hoist", "Shorten"],
            (
                [
                    self._day(ropes[0].due),
                    ropes[0].hoist,
                    ", ".join(f"{row.rope} {take_up(row.take_up_m, display)}" for row in ropes),
                ]
                for ropes in (later if self._everything else later[:_ROWS])
            ),
        )
        self._say_more(len(later) - _ROWS, "take-up")

    def _parameters(self) -> None:
        """In brief, a rope type speaks for its ropes."""
        parameters, display = self._contents.table("parameters"), self._release.display
        if self._everything and len(parameters):
            say()
            say_parameters(parameters, display=display)
            return
        found = parameters.query("subject_kind != 'rope' and status == 'fitted'")
        rows = [row for row in records(found) if term_for(row.calibration, row.parameter).headline]
        rows.sort(key=lambda row: (row.subject_kind != "rope_type", row.subject_kind, row.subject))
        brief = [(row.subject, describe(row, display)) for row in rows[:_VALUES]]
        if brief:
            say()
            say_table(
                ["Of", "Found from your readings", "Value", "Handbook", ""],
                (
                    [
                        subject,
                        shown.term.label,
                        shown.with_unit(shown.value),
                        shown.with_unit(shown.handbook),
                        shown.difference,
                    ]
                    for subject, shown in brief
                ),
            )
            self._say_more(len(rows) - len(brief), "value")
        if len(parameters):
            say()
            say("For every fitted value and its uncertainty: status --all.", "dim")

    def _first(self, rows: Sequence[Row], noun: str) -> Iterator[Row]:
        """The rows to show. After the last, it says how many were not."""
        yield from rows if self._everything else rows[:_ROWS]
        self._say_more(len(rows) - _ROWS, noun)

    def _say_more(self, count: int, noun: str) -> None:
        if count > 0 and not self._everything:
            say(f"… and {counted(count, f'more {noun}')}: status --all lists them.", "dim")

    def _day(self, time: pd.Timestamp) -> str:
        return str(self._release.day(time))
