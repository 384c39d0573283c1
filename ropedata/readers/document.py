"""What every format's reader gives: tables whose cells are streamed, not yet interpreted."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ropedata.errors import InputError, suggest
from ropedata.readers.headers import Header, fold
from ropedata.readers.notes import Notes, quoted
from ropedata.readers.values.number_syntax import decimal_mark

MOST_COLUMNS = 4096
BLOCK_CELLS = 1_000_000
SERIAL_EPOCH = datetime(1899, 12, 30)

T = TypeVar("T")
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.int64]
Times: TypeAlias = NDArray[np.datetime64]
Durations: TypeAlias = NDArray[np.timedelta64]
Cell: TypeAlias = str | float | datetime | date | time | timedelta
# Cells as they were typed, numbers or times already parsed, or the text of a long log.
Cells: TypeAlias = Sequence[Cell] | NDArray[Any] | pa.Array
# The columns to read, by index, and whether each is expected to hold numbers.
Wanted: TypeAlias = Mapping[int, bool]


class Uncalculated(str):
    """A cell whose formula has no result in the file. Its text is the formula."""

    fault = (
        "is a formula that was never calculated. Open the workbook in a spreadsheet program, "
        "recalculate it and save it"
    )


@dataclass(frozen=True)
class Request:
    """A file to read, and what the user has said about it.

    `label` names the file in messages. `expected` lists the headers that will be asked for,
    which tells a header from a preamble and one code page from another. `timezone` is the
    file's own: it settles an abbreviation such as CST, and a month's name that two languages share.
    """

    path: Path
    label: str
    encoding: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    missing: tuple[str | float, ...] = ()
    sheets: tuple[str, ...] = ()
    expected: tuple[str, ...] = ()
    timezone: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'{self.label}: decimal must be "." or ",".')


@dataclass(frozen=True)
class Block:
    """Consecutive rows: their numbers as the user sees them, and the cells of some columns."""

    rows: Integers
    columns: Mapping[int, Cells]

    def __call__(self, _wanted: Wanted, _notes: Notes) -> Iterator["Block"]:
        """Serves as `Table.blocks` for a table that is held whole."""
        yield self

    def take(self, places: Sequence[int] | Integers) -> "Block":
        def part(cells: Cells) -> Cells:
            return cells[places] if isinstance(cells, np.ndarray) else [cells[at] for at in places]

        whole = {i: listed(c) if isinstance(c, pa.Array) else c for i, c in self.columns.items()}
        return Block(self.rows[places], {index: part(cells) for index, cells in whole.items()})


@dataclass(frozen=True, eq=False)
class Table:
    """Columns that share their rows: a sheet, or a logger's channels on one clock.

    `sample` holds every column of a short table, and some rows of a long one; it settles how
    numbers and dates are written. `clock` is the column of seconds since `start`. `markers` are
    the numbers by which the format means "missing". `positions` are the columns' places in the
    file, where it has several clocks. `epoch` is day 0 of the dates that are stored as numbers.
    """

    request: Request
    headers: tuple[Header, ...]
    sample: Mapping[int, Cells]
    blocks: Callable[[Wanted, Notes], Iterator[Block]]
    sheet: str | None = None
    row_word: str = "line"
    separator: str | None = None
    decimal: str | None = None
    markers: tuple[float, ...] = ()
    clock: int | None = None
    start: datetime | None = None
    positions: Sequence[int] = ()
    epoch: datetime = SERIAL_EPOCH

    def __post_init__(self) -> None:
        require_narrow(len(self.headers), self.where)

    @property
    def where(self) -> str:
        return sheet_place(self.request, self.sheet)

    @property
    def title(self) -> str:
        return f"{self.request.path.stem} {self.sheet or ''}"

    @property
    def is_whole(self) -> bool:
        """Whether the sample is all of it."""
        return isinstance(self.blocks, Block)

    def place(self, row: int | None, column: int) -> str:
        at_row = "" if row is None else f", {self.row_word} {row}"
        return f"{self.where}{at_row}, column {quoted(self.headers[column].text)}"

    def rival_units(self, column: int) -> str:
        first, second = self.headers[column].rival_unit, self.headers[column].unit
        return f'{self.place(None, column)}: the file gives its unit as "{first}" and "{second}".'

    @cached_property
    def usual_decimal(self) -> str | None:
        """The decimal mark that the table's numbers show, if they show one."""
        typed = (cells for cells in self.sample.values() if not isinstance(cells, np.ndarray))
        return decimal_mark((cell for cells in typed for cell in listed(cells)), witnesses=10)


@dataclass(frozen=True)
class Document:
    format: str
    tables: tuple[Table, ...]

    def in_file_order(self, by_column: Callable[[Table], Mapping[int, T]]) -> tuple[T, ...]:
        """Something for each column, in the order that they had before being parted by clock."""
        sheets = list(dict.fromkeys(table.sheet for table in self.tables))
        placed = [
            (sheets.index(table.sheet), table.positions[column] if table.positions else 0, item)
            for table in self.tables
            for column, item in by_column(table).items()
        ]
        return tuple(item for *_, item in sorted(placed, key=lambda each: each[:2]))


def sheet_place(request: Request, sheet: str | None) -> str:
    return request.label if sheet is None else f"{request.label}, sheet {quoted(sheet)}"


def choose_sheets(request: Request, names: Sequence[str]) -> list[str]:
    """The sheets, or a logger's groups, that were asked for by name or pattern; else all."""
    chosen = set() if request.sheets else set(names)
    for asked in request.sheets:
        found = {asked} & set(names) or {
            name for name in names if fold(name) == fold(asked) or fnmatchcase(name, asked)
        }
        if not found:
            raise InputError(f"{request.label}: no sheet {quoted(asked)}. {suggest(asked, names)}")
        chosen |= found
    return [name for name in names if name in chosen]


def listed(cells: Cells) -> Sequence[Cell]:
    """The cells as Python objects, with "" for an empty one."""
    if isinstance(cells, list | tuple):
        return cells
    values = cells.tolist() if isinstance(cells, np.ndarray) else pa.array(cells).to_pylist()
    return ["" if value is None else value for value in values]


def as_text(cell: Cell | bytes) -> str:
    """A cell as a name: a spreadsheet stores rope 7 as 7.0."""
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:.15g}"
    return (cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)).strip()


def require_narrow(columns: int, where: str) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"{where}: {columns} columns are more than the limit of {MOST_COLUMNS}. "
            "Export only the columns that are needed."
        )
