"""ASAM MDF, through the optional asammdf. Each channel group keeps its own clock."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from ropedata.errors import InputError
from ropedata.readers.document import BLOCK_CELLS, Block, Cells, Request, Table, Wanted
from ropedata.readers.headers import CLOCK, logger_header
from ropedata.readers.notes import Notes, refusing_damage

if TYPE_CHECKING:
    from asammdf import MDF, Signal

_SAMPLE_ROWS = 1000


def read_mdf(request: Request, _notes: Notes) -> list[Table]:
    with _opened(request) as file:
        tables = [_table(request, file, group) for group in range(len(file.groups))]
    return [table for table in tables if len(table.headers) > 1]


@contextmanager
def _opened(request: Request) -> Iterator["MDF"]:
    try:
        from asammdf import MDF
    except ImportError:
        raise InputError(
            f'{request.label}: MDF files need an extra. Run: pip install "ropedata[mdf]"'
        ) from None
    with (
        refusing_damage(request.label, "MDF file"),
        request.path.open("rb") as stream,
        MDF(stream, process_bus_logging=False) as file,
    ):
        yield file


def _table(request: Request, file: "MDF", group: int) -> Table:
    master = file.masters_db.get(group)
    indices = [i for i in range(len(file.groups[group].channels)) if i != master]
    signals = {index: _signal(file, group, index, 0, _SAMPLE_ROWS) for index in indices}
    signals = {
        i: s for i, s in signals.items() if s.samples.ndim == 1 and not s.samples.dtype.names
    }
    indices, length = list(signals), file.groups[group].channel_group.cycles_nr

    def blocks(wanted: Wanted, _notes: Notes) -> Iterator[Block]:
        count = BLOCK_CELLS // max(len(wanted), 1)
        with _opened(request) as file:
            for first in range(0, length, count):
                seconds = file.get_master(group, record_offset=first, record_count=count)
                columns = {
                    column: _cells(_signal(file, group, indices[column], first, count))
                    for column in wanted
                    if column < len(indices)
                }
                if any(len(cells) != len(seconds) for cells in columns.values()) or not len(
                    seconds
                ):
                    raise EOFError("a channel ends early")
                columns[len(indices)] = np.array(seconds, dtype=np.float64)
                yield Block(np.arange(len(seconds)) + first + 1, columns)

    start = file.header.start_time
    return Table(
        request,
        (*(logger_header(signal.name, signal.unit) for signal in signals.values()), CLOCK),
        dict(enumerate([*map(_cells, signals.values()), np.zeros(1)])),
        blocks,
        row_word="sample",
        clock=len(indices),
        start=start if start.year > 1970 else None,
    )


def _signal(file: "MDF", group: int, index: int, first: int, count: int) -> "Signal":
    # Invalid samples are kept in place and blanked below; by default they would be dropped.
    return file.get(
        group=group,
        index=index,
        record_offset=first,
        record_count=count,
        ignore_invalidation_bits=True,
    )


def _cells(signal: "Signal") -> Cells:
    if signal.samples.dtype.kind not in "biuf":
        return [
            v.decode("utf-8", "replace") if isinstance(v, bytes) else str(v) for v in signal.samples
        ]
    values = signal.samples.astype(np.float64)
    if signal.invalidation_bits is not None:
        values[np.asarray(signal.invalidation_bits, dtype=bool)] = np.nan
    return values
