"""A column of numbers. What one cell leaves in doubt, its column or its table settles.

If nothing does, `1,234` is 1.234 between semicolons and is refused elsewhere, and `1.234` is 1.234.
A cell that is formatted as per cent is read as it is shown.
"""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from ropedata.errors import InputError
from ropedata.readers.document import Cell, Cells, Floats, Table, Uncalculated, listed
from ropedata.readers.notes import Notes, quoted
from ropedata.readers.values.durations import parse_duration, seconds_in, unwrap_clock
from ropedata.readers.values.number_syntax import (
    BLANKS,
    Numeral,
    decimal_mark,
    parse_numeral,
    plain_value,
)
from ropedata.units import Dimension, conversion_like, measures, same_unit

# What is wrong with each bad cell, by its position among the cells.
Faults = dict[int, str]

# Campbell's two-byte floats overflow to this, but a gauge can truly read it too.
_DOUBTFUL_MARKER = 7999.0
# Instruments write 9.9e37 or infinity for an overload.
_LARGEST = 1e30
_CELLS_JUDGED = 200
# Others write a word, which must not cost the other channels their rows.
_OVERLOAD = re.compile(r"[-+]?(ovf?l?|ol|(over|under) ?(flow|load|range)?|burnout)", re.IGNORECASE)
# These say how a cell is written, and are not units: h:mm, d hh:mm:ss, ft-in.
_PICTURE = re.compile(
    r"(d+[-.: ])?\[?h+\]?:(mm|min)(:ss?)?|(m+|min):ss?|(ft|feet)\W*(and )?(in|inches)\.?", re.I
)
_FEET_MARK = re.compile(r"\d ?(['’′](?!')|f)")
_DAYS_FIRST = re.compile(r"(?<![:\w])d+:h+:m+(?![:m])", re.IGNORECASE)
_MINUTES_FIRST = re.compile(r"(?<![:\w])(m+|min):s", re.IGNORECASE)
_MINUTES_AND_SECONDS = re.compile(r"\s*(\d{1,6}):([0-5]\d(?:[.,]\d+)?)\s*")


class BadCell(ValueError):
    """The message completes a sentence that begins with the cell's text."""


class NumberColumn:
    """Reads one column's cells as floats in the file's own unit, with NaN for a missing one.

    `unit` is the one that the user gives for the column. Cells that state their own unit, and
    elapsed times such as 36:15:00, are converted to it.
    """

    def __init__(self, table: Table, column: int, notes: Notes, unit: str | None = None) -> None:
        self._given_unit = unit or ""
        self._table, self._column, self._notes = table, column, notes
        self._stated_mark = table.decimal or table.request.decimal
        given = table.request.missing
        self._blanks = BLANKS | {str(marker).strip().casefold() for marker in given}
        numerals = filter(None, (parse_numeral(str(marker)) for marker in given))
        self._markers = [*table.markers, *(numeral.value for numeral in numerals)]

    @cached_property
    def unit(self) -> str:
        """The header's unit, or else the one typed beside every number."""
        if self.holds_durations:
            return self._given_unit if seconds_in(self._given_unit) else self._stated_unit or "s"
        if self._stated_unit:
            return self._stated_unit
        units = [numeral.unit for numeral in self._numerals]
        if sum(map(bool, units)) * 2 <= len(units):
            return self._given_unit
        usual = max(sorted(set(units) - {""}), key=units.count)
        converts = _is_imperial(usual) and measures(self._given_unit, Dimension.LENGTH)
        return self._given_unit if converts else usual

    def read(self, cells: Cells) -> tuple[Floats, Faults]:
        faults: Faults = {}
        if isinstance(cells, np.ndarray) and cells.dtype.kind == "f":
            values = cells.astype(np.float64)
        else:
            typed = listed(cells)
            plain = self._read_plain(typed)
            values = self._read_each(typed, faults) if plain is None else plain
        if (endless := abs(values) > _LARGEST).any():
            values[endless] = np.nan
        for marker in self._markers:
            if (marked := values == marker).any():
                values[marked] = np.nan
                if abs(marker) == _DOUBTFUL_MARKER and marker in self._table.markers:
                    self._notes.add(
                        f"{self._table.place(None, self._column)}: {marker:g} is the logger's "
                        "mark for a value out of range, and was read as missing. If it is a "
                        "true reading, store the channel as IEEE4 rather than FP2."
                    )
        return values, faults

    def unwrap(self, seconds: Floats) -> Floats:
        """One test's elapsed times, in file order, counted on where their clock starts again."""
        if not self.holds_durations or len(seconds) < 3:
            return seconds
        unwrapped, period = unwrap_clock(seconds)
        if period:
            self._notes.add(
                f"{self._table.place(None, self._column)}: its times start again every "
                f"{period / 3600:g} h, and were counted on from the first start. If they are "
                "times of day, or a longer gap lies between two rows, add a column of dates."
            )
        return unwrapped

    def _read_plain(self, cells: Sequence[Cell]) -> Floats | None:
        """The quick way, for cells that are all written as a program would write them."""
        with suppress(ValueError, TypeError):
            text = "".join(cells)  # type: ignore[arg-type]
            if "_" not in text and (self._table.separator == "," or "." not in text):
                if "." in text and self._stated_mark == ",":
                    return None
                return np.array([cell or "nan" for cell in cells], dtype=np.float64)
        return None

    def _read_each(self, cells: Sequence[Cell], faults: Faults) -> Floats:
        values = np.full(len(cells), np.nan)
        for position, cell in enumerate(cells):
            try:
                values[position] = self._read_cell(cell)
            except BadCell as fault:
                faults[position] = f"{quoted(cell)} {fault}"
        return values

    def _read_cell(self, cell: Cell) -> float:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return self._bare(cell)
        if isinstance(cell, str) and cell.strip().casefold() in self._blanks:
            return math.nan
        if isinstance(cell, Uncalculated):
            raise BadCell(cell.fault)
        if self.holds_durations and (seconds := self._duration(cell)) is not None:
            return seconds / (seconds_in(self.unit) or 1.0)
        numeral = parse_numeral(cell) if isinstance(cell, str) else None
        if numeral is None and _OVERLOAD.fullmatch(str(cell).strip()):
            self._notes.add(
                f"{self._table.place(None, self._column)}: {quoted(cell)} says that the channel "
                "was out of range, and was read as missing."
            )
            return math.nan
        if numeral is None:
            raise BadCell("is not an elapsed time" if self.holds_durations else "is not a number")
        value = numeral.value
        if numeral.doubtful and self._marks_thousands(numeral, cell):
            value = round(value * 1000)
        return self._in_own_unit(value, numeral.unit) if numeral.unit else self._bare(value)

    def _bare(self, value: float) -> float:
        if value and self._needs_marks:
            raise BadCell("has no unit, among cells that state theirs")
        return value

    def _in_own_unit(self, value: float, unit: str) -> float:
        """Under millimetres, "5 m" among fives is more likely a slip than a jump."""
        if same_unit(unit, self.unit):
            return value
        theirs, own = conversion_like(unit, self.unit), conversion_like(self.unit, self.unit)
        if theirs and own:
            converted = own.from_si(theirs.to_si(value))
            if _is_imperial(unit) or self._needs_marks or self._is_plausible(converted):
                return converted
        raise BadCell("is not in the unit of its column")

    def _duration(self, cell: Cell) -> float | None:
        """10:30 is hours and minutes, unless the header speaks of minutes or seconds."""
        header = self._table.headers[self._column]
        short = header.unit in ("min", "s") or _MINUTES_FIRST.search(f"{header.text} {header.unit}")
        if short and isinstance(cell, str) and (parts := _MINUTES_AND_SECONDS.fullmatch(cell)):
            return int(parts[1]) * 60 + float(parts[2].replace(",", "."))
        if _DAYS_FIRST.search(f"{header.text} {header.unit}") and isinstance(cell, str):
            return parse_duration(cell.replace(":", " ", 1))
        return parse_duration(cell)

    def _marks_thousands(self, numeral: Numeral, cell: Cell) -> bool:
        if self._stated_mark:
            return numeral.mark != self._stated_mark
        usual = self._own_mark or self._table.usual_decimal
        # Text among a spreadsheet's own numbers was typed in a way that it did not understand.
        stray = self._table.separator is None and self._has_stored_numbers
        if usual == numeral.mark and not stray:
            return False
        small, large = (self._is_plausible(numeral.value * factor) for factor in (1, 1000))
        if usual:
            if small != large and large == (usual == numeral.mark):
                raise BadCell("has a mark that may be decimal or may be for thousands")
            return usual != numeral.mark
        if small != large and (numeral.mark == "," or stray):
            return large
        place = self._table.place(None, self._column)
        if self._table.separator == ";" and numeral.mark == ".":
            self._notes.add(
                f"{place}: its points were read as decimal points. If they mark thousands, "
                'set decimal = "," for this source.'
            )
        if numeral.mark == "." or self._table.separator == ";":
            return False
        raise InputError(
            f"{place}: {quoted(cell)} may be {numeral.value:g} or {numeral.value * 1000:.0f}, and "
            'nothing in the file tells which. Set decimal = "," or "." for this source.'
        )

    def _is_plausible(self, value: float) -> bool:
        least, most = self._sure_sizes
        return least / 10 <= abs(value) <= most * 10

    @cached_property
    def _stated_unit(self) -> str:
        unit = self._table.headers[self._column].unit
        return "" if _PICTURE.fullmatch(unit) else unit

    @cached_property
    def _needs_marks(self) -> bool:
        """Among elapsed times, or cells in several units, a bare number could be in any."""
        if self.holds_durations:
            return not self._stated_unit
        if self._stated_unit or self._given_unit or not self.unit:
            return False
        feet = (_FEET_MARK.search(cell) for cell in self._sample if isinstance(cell, str))
        units = {numeral.unit or self.unit for numeral in self._numerals}
        return any(feet) or not all(same_unit(unit, self.unit) for unit in units)

    @cached_property
    def _sample(self) -> Sequence[Cell]:
        return listed(self._table.sample[self._column])

    @cached_property
    def _numerals(self) -> list[Numeral]:
        texts = (cell for cell in self._sample if isinstance(cell, str))
        return list(filter(None, map(parse_numeral, texts)))

    @cached_property
    def _own_mark(self) -> str | None:
        return decimal_mark(self._sample)

    @cached_property
    def _has_stored_numbers(self) -> bool:
        return any(isinstance(cell, int | float) for cell in self._sample)

    @cached_property
    def _sure_sizes(self) -> tuple[float, float]:
        stored = [cell for cell in self._sample if isinstance(cell, int | float)]
        own = (each for each in self._numerals if same_unit(each.unit or self.unit, self.unit))
        sure = stored + [numeral.value for numeral in own if not numeral.doubtful]
        sizes = [abs(value) for value in sure if value]
        most = max(sizes, default=0.0)
        # Numbers that grow through 999 mark their thousands from there on.
        marked = [abs(numeral.value) for numeral in self._numerals if numeral.doubtful]
        grows_on = len(marked) > len(sure) and 500 * min(marked) < most < 1000
        return min(sizes, default=math.inf), math.inf if grows_on else most

    @cached_property
    def holds_durations(self) -> bool:
        """Whether the cells are elapsed times, such as 36:15:00, or "30 min" and then "2 h"."""
        if self._stated_unit and not seconds_in(self._stated_unit):
            return False
        filled = [cell for cell in self._sample if cell != ""]
        judged = filled[:: len(filled) // _CELLS_JUDGED + 1]
        timed = [cell for cell in judged if self._duration(cell) is not None]
        numerals = [parse_numeral(cell) if isinstance(cell, str) else None for cell in timed]
        units = {numeral and seconds_in(numeral.unit) for numeral in numerals}
        # "5 h" throughout is only a number with its unit.
        return len(timed) * 2 > len(judged) and (None in units or len(units) > 1)


def plain_values(cells: Cells) -> Floats:
    """The `plain_value` of each cell, with NaN for an overload."""
    is_parsed = isinstance(cells, np.ndarray) and cells.dtype.kind == "f"
    values = np.array(cells if is_parsed else list(map(plain_value, listed(cells))), np.float64)
    return np.where(abs(values) > _LARGEST, np.nan, values)


def _is_imperial(unit: str) -> bool:
    return same_unit(unit, "in") or same_unit(unit, "ft")
