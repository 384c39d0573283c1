"""ASAM MDF, through the optional asammdf. Each channel group keeps its own clock."""

import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from shutil import copyfile
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np

from ropedata.errors import InputError
from ropedata.readers.document import BLOCK_CELLS, Block, Cells, Request, Table, Wanted, as_text
from ropedata.readers.headers import CLOCK, logger_header
from ropedata.readers.notes import Notes, refusing_damage

if TYPE_CHECKING:
    from asammdf import MDF, Signal

_SAMPLE_ROWS = 1000
_TIME = 1  # Of the kinds of master


def read_mdf(request: Request, notes: Notes) -> list[Table]:
    with _opened(request) as file:
        groups = [n for n in range(len(file.groups)) if file.groups[n].channel_group.cycles_nr]
        tables = [_table(request, file, group) for group in groups]
    if _is_unfinished(request):
        notes.add(f"{request.label}: the file is incomplete. What it holds so far was read.")
    return [table for table in tables if table.headers not in ((), (CLOCK,))]


@contextmanager
def _opened(request: Request) -> Iterator["MDF"]:
    try:
        from asammdf import MDF
    except ImportError:
        raise InputError(
            f"{request.label}: MDF files need another package. Run: pip install asammdf"
        ) from None
    _quieten()
    with refusing_damage(request.label, "MDF file"), ExitStack() as stack:
        path, mode = request.path, "rb"
        if _is_unfinished(request):  # asammdf finishes such a file by writing to it
            folder = stack.enter_context(TemporaryDirectory())
            path, mode = Path(copyfile(path, Path(folder, path.name))), "r+b"
        yield stack.enter_context(MDF(stack.enter_context(path.open(mode))))  # type: ignore[arg-type]


def _is_unfinished(request: Request) -> bool:
    with request.path.open("rb") as stream:
        return any(stream.read(62)[60:])


@cache
def _quieten() -> None:
    """On a damaged file asammdf prints tracebacks, some as its half-built objects are freed."""
    logging.getLogger("asammdf").setLevel(logging.CRITICAL)
    report = sys.unraisablehook

    def report_others(event: "sys.UnraisableHookArgs") -> None:
        if not getattr(event.object, "__module__", "").startswith("asammdf."):
            report(event)

    sys.unraisablehook = report_others


def _table(request: Request, file: "MDF", group: int) -> Table:
    records = file.groups[group].channel_group
    stored = sum(block.original_size or 0 for block in file.groups[group].get_data_blocks())
    if records.cycles_nr * records.samples_byte_nr > stored:  # asammdf would pad it with zeros
        raise EOFError("it holds fewer records than it announces")
    channels, length = file.groups[group].channels, records.cycles_nr
    master = file.masters_db.get(group)
    # A master that is an angle or a distance is a channel like the others, and no clock.
    is_timed = master is not None and getattr(channels[master], "sync_type", _TIME) == _TIME
    named = (i for i in range(len(channels)) if channels[i].name and not (is_timed and i == master))
    firsts = {index: _signal(file, group, index, 0, 1) for index in named}
    plain = {i: s for i, s in firsts.items() if s.samples.ndim == 1 and not s.samples.dtype.names}
    indices = list(plain)

    def block(file: "MDF", wanted: Iterable[int], first: int, most: int) -> Block:
        count = min(most, length - first)  # A virtual master has as many as are asked for.
        own = (column for column in wanted if column < len(indices))
        columns = {c: _cells(_signal(file, group, indices[c], first, count)) for c in own}
        if is_timed:
            seconds = file.get_master(group, record_offset=first, record_count=count)
            columns[len(indices)] = np.array(seconds, dtype=np.float64)
        if any(len(cells) != count for cells in columns.values()):
            raise EOFError("a channel ends early")
        return Block(np.arange(count) + first + 1, columns)

    def blocks(wanted: Wanted, _notes: Notes) -> Iterator[Block]:
        most = BLOCK_CELLS // max(len(wanted), 1)
        with _opened(request) as file:
            yield from (block(file, wanted, first, most) for first in range(0, length, most))

    start = file.header.start_time
    return Table(
        request,
        (*(logger_header(each.name, each.unit) for each in plain.values()), *[CLOCK] * is_timed),
        block(file, range(len(indices)), 0, _SAMPLE_ROWS).columns,
        blocks,
        row_word="sample",
        clock=len(indices) if is_timed else None,
        start=start if start.year > 1970 else None,
    )


def _signal(file: "MDF", group: int, index: int, first: int, count: int) -> "Signal":
    # Invalid samples are kept in place and blanked below; by default they would be dropped.
    return file.get(
        None, group, index, record_offset=first, record_count=count, ignore_invalidation_bits=True
    )


def _cells(signal: "Signal") -> Cells:
    if signal.samples.dtype.kind not in "biuf":
        return [as_text(value) for value in signal.samples]
    values = signal.samples.astype(np.float64)
    if signal.invalidation_bits is not None:
        values[np.asarray(signal.invalidation_bits, dtype=bool)] = np.nan
    return values
