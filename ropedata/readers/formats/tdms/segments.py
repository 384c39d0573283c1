"""When each sample of a TDMS channel was taken. Any segment may start its clock anew."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from nptdms.reader import TdmsReader

from ropedata.readers.document import Floats, Integers
from ropedata.readers.headers import split_unit
from ropedata.units import Dimension, UnitError, conversion

_TIMING = ("wf_start_time", "wf_start_offset", "wf_increment")
_LEAD_IN_BYTES = 28

# The number of a channel's samples so far, and its timing properties from there on.
Change = tuple[int, Mapping[str, Any]]


class Run(NamedTuple):
    """Evenly spaced samples, from the `first`, which is `offset` seconds after the start."""

    first: int
    offset: float
    interval: float


class TimeBase(NamedTuple):
    """Channels with no `runs` have no clock, and belong together only if equally long."""

    start: datetime | None
    runs: tuple[Run, ...]
    length: int

    def seconds(self, samples: Integers) -> Floats:
        firsts, offsets, intervals = np.array(self.runs, dtype=np.float64).T
        run = np.searchsorted(firsts, samples, side="right") - 1 if len(firsts) > 1 else 0
        return np.asarray(offsets[run] + (samples - firsts[run]) * intervals[run])


class _ChangeReader(TdmsReader):  # type: ignore[misc]
    """npTDMS keeps only the last value of a property, and has no public way to the others."""

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self.changes: dict[str, list[Change]] = defaultdict(list)

    def _read_segment_metadata(self, *arguments: Any) -> Any:
        segment, properties = super()._read_segment_metadata(*arguments)
        for path, pairs in (properties or {}).items():
            changes = self.changes[path]
            before = changes[-1][1] if changes else {}
            now = {**before, **{key: _plain(value) for key, value in pairs if key in _TIMING}}
            if now != before:
                known = self.object_metadata.get(path)
                changes.append((known.num_values if known else 0, now))
        return segment, properties


def timing_changes(stream: BinaryIO) -> Mapping[str, Sequence[Change]]:
    """Each channel's changes of timing, by its path."""
    reader = _ChangeReader(stream)
    reader.read_metadata()
    return reader.changes


def time_base(changes: Sequence[Change], properties: Mapping[str, Any], length: int) -> TimeBase:
    size = _seconds_in_unit(properties)
    # Of the changes before one sample the last holds, and the first holds from the beginning.
    timed = [(first, now) for first, now in dict(changes).items() if now.get("wf_increment", 0) > 0]
    if not timed or size is None:
        return TimeBase(_date(changes[0][1].get("wf_start_time")) if changes else None, (), length)
    origin = next((now["wf_start_time"] for _, now in timed if "wf_start_time" in now), None)
    runs, last_stated = list[Run](), None
    for first, now in timed:
        start = now.get("wf_start_time")
        stated = float(now.get("wf_start_offset", 0)) * size
        if origin is not None and start is not None:
            stated += float((start - origin) / np.timedelta64(1, "s"))
        offset = stated
        if stated == last_stated:  # only the interval changed
            offset = runs[-1].offset + (first - runs[-1].first) * runs[-1].interval
        runs.append(Run(first if runs else 0, offset, float(now["wf_increment"]) * size))
        last_stated = stated
    return TimeBase(_date(origin), tuple(runs), length)


def ends_in_mid_segment(stream: BinaryIO) -> bool:
    """Follows the segments' lead-ins: npTDMS is silent on a file cut within one's header."""
    size, position = stream.seek(0, 2), 0
    while position + _LEAD_IN_BYTES <= size:
        stream.seek(position)
        lead_in = stream.read(_LEAD_IN_BYTES)
        big_endian = lead_in[4] & 0x40
        rest = int.from_bytes(lead_in[12:20], "big" if big_endian else "little")
        position += _LEAD_IN_BYTES + rest
    return position != size


def _seconds_in_unit(properties: Mapping[str, Any]) -> float | None:
    """The size of the x axis's unit. None if it is not a time, as in a spectrum."""
    named = split_unit(str(properties.get("wf_xname", "")))[1]
    unit = str(properties.get("wf_xunit_string", "")).strip() or named or "s"
    with suppress(UnitError):
        return conversion(unit, Dimension.DURATION).scale
    return None


def _plain(value: Any) -> Any:
    return value.as_datetime64() if hasattr(value, "as_datetime64") else value


def _date(start: object) -> datetime | None:
    """LabVIEW counts from 1904, and writes that date when the time is only relative."""
    moment = start.astype("datetime64[us]").item() if isinstance(start, np.datetime64) else None
    dated = isinstance(moment, datetime) and moment.year > 1904
    return moment.replace(tzinfo=UTC) if moment and dated else None
