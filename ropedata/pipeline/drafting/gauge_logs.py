"""The logs of a drum's gauges in ordinary hoisting: one source and one hoist for each folder."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ropedata.measurements.columns.column import Column, headers_of
from ropedata.measurements.columns.roles import roles_of
from ropedata.measurements.columns.scoring import Evidence, Match, assign
from ropedata.readers.document import Table
from ropedata.site import Source
from ropedata.site.loading import UNANSWERED
from ropedata.units import DAY, Dimension, is_unit, measures, same_unit
from ropedata.wording.text import counted

_DIRECTIONS = {"hoop": r"h\W?\d|.*(hoop|circ|tang)", "axial": r"a\W?\d|.*(axial|longi)"}


@dataclass
class GaugeLog:
    """`matches` and `gauges` are the columns of the first of its `files`."""

    matches: dict[str, Match]
    gauges: list[Column]
    files: list[Path] = field(default_factory=list)
    hoist: str = ""

    @property
    def keys(self) -> dict[str, Any]:
        """The source's, but for its files and its gauges."""
        keys: dict[str, Any] = {"kind": "winding", "hoist": self.hoist, "period": "1 d"}
        columns = {r: m.column.name for r, m in self.matches.items() if not m.is_sure}
        unitless = (r for r in ("depth", "tension") if r in self.matches)
        units = {r: UNANSWERED for r in unitless if not is_unit(self.matches[r].column.unit)}
        keys |= {key: given for key, given in (("columns", columns), ("units", units)) if given}
        if any(measures(each.unit, Dimension.BRIDGE_OUTPUT) for each in self.gauges):
            keys["bridge"] = dict.fromkeys(["circuit", "gauge_factor"], UNANSWERED)
        return keys

    @property
    def placed(self) -> dict[str, dict[str, str]]:
        """The table of gauges. A name such as H1 or A1 is taken to say the direction."""
        return {
            each.name: {"measures": _direction(each.name), "position": UNANSWERED}
            for each in self.gauges
        }

    def understood(self) -> str:
        roles = "; ".join(f"{r} = {headers_of([m.column])}" for r, m in self.matches.items())
        return (
            f"{self.files[0].parent.as_posix()}: {counted(len(self.files), 'log')} of a drum in "
            f"service. Columns: {roles}; gauges = {headers_of(self.gauges, 12)}."
        )

    def assumed(self) -> str:
        return (
            f"The logs in {self.files[0].parent.as_posix()} were taken for ordinary hoisting of "
            f"the single drum {self.hoist}, in UTC. Each gauge's direction was guessed from its "
            "name. If that hoist is already in the site file, give it the drum and the source."
        )


def take_gauge_log(table: Table, columns: Sequence[Column], logs: list[GaugeLog]) -> bool:
    """Whether the table is such a log. If so it joins those of its folder that are like it."""
    gauges = [each for each in columns if _is_gauge(each)]
    if not gauges:
        return False
    roles = roles_of(Source.model_construct(kind="winding", files=("",), period=DAY))
    matches = assign(roles, [each for each in columns if each not in gauges], Evidence.WORD)
    time = matches["time"].column if "time" in matches else None
    if not (time and (time.holds_dates or table.start) and matches.keys() & {"turns", "depth"}):
        return False
    new, path = GaugeLog(matches, gauges), table.request.path
    for log in logs:
        if log.files[0].parent == path.parent and log.placed == new.placed:
            log.files += [path] * (path not in log.files)
            return True
    new.files, new.hoist = [path], f"{path.resolve().parent.name}-drum"
    new.hoist += f"-{len(logs) + 1}" * any(log.hoist == new.hoist for log in logs)
    logs.append(new)
    return True


def _is_gauge(column: Column) -> bool:
    """A strain has a unit of its own. Per cent is more likely a humidity or a motor's load."""
    unit = column.unit
    is_strain = is_unit(unit) and measures(unit, Dimension.RATIO) and not same_unit(unit, "%")
    return bool(unit) and (is_strain or measures(unit, Dimension.BRIDGE_OUTPUT))


def _direction(name: str) -> str:
    found = (kind for kind, words in _DIRECTIONS.items() if re.match(words, name, re.IGNORECASE))
    return next(found, UNANSWERED)
