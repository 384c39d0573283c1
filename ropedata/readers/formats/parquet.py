"""Parquet. A unit comes from the column's name, or from "unit" in its field's metadata."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ropedata.readers.document import BLOCK_CELLS, Block, Cells, Request, Table, Wanted, listed
from ropedata.readers.headers import UTC_UNIT, Header, told_apart, typed_header
from ropedata.readers.notes import Notes, refusing_damage

_SAMPLE_ROWS = 5000


def read_parquet(request: Request, _notes: Notes) -> list[Table]:
    with refusing_damage(request.label, "Parquet file"), pq.ParquetFile(request.path) as file:
        fields = [field for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        legacy = {column.path for column in file.schema if column.physical_type == "INT96"}
    names = [field.name for field in fields]

    def read(wanted: Iterable[int], rows: int) -> Iterator[Block]:
        first, asked = 1, list(dict.fromkeys(names[index] for index in wanted))
        with (
            refusing_damage(request.label, "Parquet file"),
            pq.ParquetFile(request.path, pre_buffer=False, buffer_size=1 << 20) as file,
        ):
            for batch in file.iter_batches(rows, columns=asked):
                # A name that is repeated brings all its columns, in the order of the file.
                namesakes = batch.schema.get_all_field_indices
                places = {i: namesakes(names[i])[names[:i].count(names[i])] for i in wanted}
                columns = {index: _cells(batch[place]) for index, place in places.items()}
                yield Block(np.arange(first, first + len(batch)), columns)
                first += len(batch)

    def blocks(wanted: Wanted, _notes: Notes) -> Iterator[Block]:
        return read(wanted, BLOCK_CELLS // max(len(wanted), 1))

    head = next(read(range(len(names)), _SAMPLE_ROWS), None)
    empty = {index: _cells(pa.array([], field.type)) for index, field in enumerate(fields)}
    headers = [_header(index, field, field.name in legacy) for index, field in enumerate(fields)]
    sample = head.columns if head else empty
    return [Table(request, told_apart(headers), sample, blocks, row_word="row")]


def _header(index: int, field: pa.Field, is_int96: bool) -> Header:
    """A timestamp with a zone is stored in UTC, and so is one of the legacy type INT96."""
    unit = str((field.metadata or {}).get(b"unit", b"").decode())
    if pa.types.is_timestamp(field.type) and (field.type.tz or is_int96):
        unit = UTC_UNIT
    return typed_header(index, field.name, "s" if pa.types.is_duration(field.type) else unit)


def _cells(array: pa.Array) -> Cells:
    kind = array.type
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        return array.to_numpy(zero_copy_only=False).astype("datetime64[us]")
    if pa.types.is_duration(kind):
        return array.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s")
    if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        return array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    # Some writers store text as bytes, and do not say that it is text.
    return [c.decode(errors="replace") if isinstance(c, bytes) else c for c in listed(array)]
