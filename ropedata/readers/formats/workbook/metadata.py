"""What a sheet holds that calamine does not tell: formats, formulas, hidden rows and merges."""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import Enum, auto
from typing import Any, TypeAlias

from ropedata.errors import InputError
from ropedata.readers.document import SERIAL_EPOCH, Cell, require_narrow

MOST_CELLS = 10_000_000
ERROR = "#ERROR!"
EPOCH_1904 = datetime(1904, 1, 1)

# A row and a column, counted from zero.
Address: TypeAlias = tuple[int, int]

_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
# Longer than any test, and earlier than any record.
_LONGEST_DURATION_DAYS = 10_000


class NumberFormat(Enum):
    """The formats under which a number means something else than calamine gives."""

    PER_CENT = auto()
    TIME = auto()


@dataclass
class SheetMetadata:
    """`shown` has the cells that calamine would give wrongly, as the user sees them.

    `merged` has the first and the last cell of each merged range, for ods alone.
    """

    shown: dict[Address, Cell] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    merged: list[tuple[Address, Address]] = field(default_factory=list)
    epoch: datetime = SERIAL_EPOCH
    is_hidden: bool = False

    def add_number(self, address: Address, value: float, kind: NumberFormat) -> None:
        """0.25 % is stored as 0.0025, and 36:00:00 as 1.5, which would be a date in 1900."""
        if kind is NumberFormat.PER_CENT:
            self.shown[address] = f"{value * 100:.14e} %"
        elif 1 <= value < _LONGEST_DURATION_DAYS:
            self.shown[address] = timedelta(milliseconds=round(value * 86_400_000))

    def restore(self, cells: list[list[Any]]) -> None:
        """Puts the cells that are `shown` in place. Calamine may have cut them off as empty."""
        height = max((row + 1 for row, _ in self.shown), default=0)
        width = max([*(column + 1 for _, column in self.shown), *map(len, cells[:1])], default=0)
        cells += [[] for _ in range(height - len(cells))]
        for line in cells:
            line += [""] * (width - len(line))
        for (row, column), cell in self.shown.items():
            cells[row][column] = cell


def number_format(code: str) -> NumberFormat | None:
    """What Excel's format code makes of a number. A sign in quotes, or after _, is only shown.

    >>> [kind and kind.name for kind in map(number_format, ["0.0%", '0.0"%"', "d h:mm"])]
    ['PER_CENT', None, 'TIME']
    """
    bare = _LITERAL.sub("", code).casefold()
    if "%" in bare:
        return NumberFormat.PER_CENT
    return NumberFormat.TIME if re.search("[hs]", bare) and bare != "standard" else None


def require_compact(height: int, width: int, where: str) -> None:
    """Calamine takes memory for every cell up to the last, however many of them are empty."""
    require_narrow(width, where)
    if height * width > MOST_CELLS:
        raise InputError(
            f"{where}: its {height:,} rows of {width} columns are more than the limit of "
            f"{MOST_CELLS:,} cells. Delete stray cells far from the table, or save it as CSV."
        )
