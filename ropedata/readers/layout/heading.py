"""The rows that name a table's columns: group headings, names, symbols and units.

Each row gives a column at most one label. One label is the column's own; the others qualify it.
"""

import re
from collections import defaultdict
from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile
from typing import TypeAlias

from ropedata.readers.document import as_text
from ropedata.readers.headers import (
    Header,
    bare_unit,
    spellings,
    split_unit,
    told_apart,
    typed_header,
)
from ropedata.readers.layout.rows import Row, filled_columns, is_unit_row, names_in, wording
from ropedata.readers.values.content import Content, cell_content, is_value
from ropedata.units import is_unit

# Cells merged across columns: the row's number, and the first and last column.
Merges: TypeAlias = Set[tuple[int, int, int]]

MOST_ROWS_BELOW = 4
_MOST_ROWS_ABOVE = 3
_ORDINAL = re.compile(r"\d+|\b\w\b")
_COMMENT_MARK = re.compile(r"^(#|//)\s*(?=\S)")


@dataclass(frozen=True)
class Heading:
    """The row of `names`, the rows that belong `above` and `below` it, and the row of `units`."""

    above: Sequence[Row]
    names: Row
    below: Sequence[Row]
    units: Row | None
    merges: Merges

    @property
    def rows(self) -> list[Row]:
        """The rows that would be repeated on a new page. Those above may be only a preamble."""
        own = [self.names, *self.below, *filter(None, [self.units])]
        labels = self._labels()
        above = (row for n, row in enumerate(self.above) if _groups(labels[n], labels[n + 1 :]))
        return sorted([*above, *own], key=lambda row: row[0])

    def headers(self) -> tuple[Header, ...]:
        labels, names = self._labels(), len(self.above)
        grouping = [n for n in range(names) if _groups(labels[n], labels[n + 1 :])]
        lower = range(names + 1, len(labels))
        columns = list(zip(*labels, strict=True))
        own = [_own_row(column, [names, *lower, *reversed(grouping)]) for column in columns]
        namesakes = defaultdict(list)
        for column, row in zip(columns, own, strict=True):
            namesakes[column[row]].append(column)
        units = _texts(self.units, len(columns)) if self.units else [""] * len(columns)
        headers = []
        for index, (column, row) in enumerate(zip(columns, own, strict=True)):
            label = column[row]
            telling = [n for n in lower if len({other[n] for other in namesakes[label]}) > 1]
            group = dict.fromkeys(column[n] for n in [*grouping, names, *telling])
            unit = "" if units[index] in column else bare_unit(units[index])
            header = typed_header(index, label, unit)
            if label:
                header = replace(
                    header,
                    group=" ".join(text for text in group if text and text != label),
                    labels=tuple(filter(None, dict.fromkeys([label, *column]))),
                    aliases=tuple(filter(None, column[names:])),
                )
            headers.append(header)
        return told_apart(headers)

    def _labels(self) -> list[list[str]]:
        """Each row's label for each column, from the top down. A title labels nothing."""
        width = max(len(cells) for _, cells in [self.names, *self.below])
        labels: list[list[str]] = []
        for row in reversed([*self.above, self.names, *self.below]):
            texts = _texts(row, width)
            spans = [(first, last) for number, first, last in self.merges if number == row[0]]
            if row in self.above and filled_columns(texts) == [0] and not _is_part(spans, labels):
                texts = [""] * width
            elif spans or labels:
                texts = _spread(texts, spans, next(filter(any, labels), None))
            labels.insert(0, texts)
        return labels


def find_heading(
    words: Sequence[Row], rows: Sequence[Row], values: set[int], wanted: Set[str], merges: Merges
) -> Heading | None:
    """The heading among the rows of `words` above a table whose `values` are in those columns.

    `rows` are all the sheet's rows down to there: a group may be headed by a bare number.
    """
    units = _unit_row(words, values)
    names = _name_row(words[:units], values, wanted, above_units=units is not None)
    if names is None:
        return None
    if units is not None and units - names > MOST_ROWS_BELOW:
        units = None
    end = names if units is None else units
    while end + 1 < min(len(words), names + 1 + MOST_ROWS_BELOW):
        if not _continues(words[end + 1], words[end], values):
            break
        end += 1
    below = [words[n] for n in range(names + 1, end + 1) if n != units]
    unit_row = None if units is None else words[units]
    return Heading(_rows_above(words[names], rows), words[names], below, unit_row, merges)


def _unit_row(words: Sequence[Row], values: set[int]) -> int | None:
    for position in reversed(range(1, len(words))):
        above = words[max(position - MOST_ROWS_BELOW, 0) : position]
        named = {index for _, cells in above for index in filled_columns(cells)}
        row = words[position]
        # One name may head several units: "Stretch" over "ft" and "in".
        spanned = len(filled_columns(above[-1][1])) > 1 and len(above[-1][1]) == len(row[1])
        if is_unit_row(row[1]) and (
            len(values & named) >= _cover(row, values) or (spanned and _is_all_units(row))
        ):
            return position
    return None


def _name_row(
    words: Sequence[Row], values: set[int], wanted: Set[str], above_units: bool
) -> int | None:
    def merit(position: int) -> tuple[float, ...]:
        cells = words[position][1]
        texts = [as_text(cell) for cell in cells]
        # Symbols and sensors' numbers may stand between the names and their units.
        is_code = all(len(text) <= 3 or any(map(str.isdigit, text)) for text in texts)
        below_names = above_units and is_code and len(words) - position < MOST_ROWS_BELOW
        return (
            len(wanted & names_in(cells)),
            _cover(words[position], values),
            len(set(wording(cells)) - {""}),
            sum(len(spellings(text)) > 1 for text in texts),
            not any(text[:1].isdigit() for text in texts),
            -position if below_names else position,
        )

    if not words:
        return None
    best = max(range(len(words)), key=merit)
    if len(values) == 1 and not _cover(words[best], values):
        return None
    # Group headings are more varied than the names that repeat below them.
    for upper, lower in pairwise(words[best:]):
        gaps = set(filled_columns(lower[1])) - set(filled_columns(upper[1]))
        spanning = [cell for index, cell in enumerate(upper[1]) if index + 1 in gaps]
        is_better = gaps or _units_in(lower) > _units_in(upper)
        if lower[0] != upper[0] + 1 or not is_better or wanted & names_in(spanning):
            break
        if not _continues(lower, upper, values):
            break
        best += 1
    return best


def _cover(row: Row, values: set[int]) -> int:
    return len(values.intersection(filled_columns(row[1])))


def _is_all_units(row: Row) -> bool:
    return all(is_unit(bare_unit(as_text(row[1][index]))) for index in filled_columns(row[1]))


def _units_in(row: Row) -> int:
    return sum(bool(split_unit(as_text(cell))[1]) for cell in row[1])


def _continues(row: Row, above: Row, values: set[int]) -> bool:
    """Whether a row of words is more of the heading, rather than a note or a spoilt reading."""
    texts = {index: as_text(row[1][index]) for index in filled_columns(row[1])}
    over_values = [text for index, text in texts.items() if index in values]
    if any(text[0].isdigit() or cell_content(text) is not Content.TEXT for text in over_values):
        return False
    fills_gap = bool(set(texts) - set(filled_columns(above[1])))
    has_unit = 0 not in texts and any(split_unit(text)[1] for text in over_values)
    return len(over_values) > 1 or has_unit or (fills_gap and len(texts) > 1 and bool(over_values))


def _rows_above(names: Row, rows: Sequence[Row]) -> list[Row]:
    """Where names repeat, their groups are also sought past blank rows and among numbers."""
    own = [text for text in wording(names[1]) if text]
    repeats = len(set(own)) < len(own)
    above: list[Row] = []
    for row in reversed([row for row in rows if row[0] < names[0]][-2 * _MOST_ROWS_ABOVE :]):
        filled = filled_columns(row[1])
        if not repeats and (not filled or any(map(is_value, row[1]))):
            break
        if filled:
            above.insert(0, row)
        elif any(len(filled_columns(cells)) > 1 for _, cells in above):
            break
    return above[-_MOST_ROWS_ABOVE:]


def _texts(row: Row, width: int) -> list[str]:
    texts = [" ".join(as_text(cell).split()) for cell in row[1][:width]]
    return [_COMMENT_MARK.sub("", texts[0]), *texts[1:], *[""] * (width - len(texts))]


def _is_part(spans: Sequence[tuple[int, int]], labels: Sequence[Sequence[str]]) -> bool:
    """Whether a lone first cell is merged over a few columns only, as a title would not be."""
    return any(last + 1 < max(map(len, map(filled_columns, labels))) - 1 for _, last in spans)


def _spread(
    texts: list[str], merged: Sequence[tuple[int, int]], below: Sequence[str] | None
) -> list[str]:
    """A row with each label repeated over the columns that it heads."""
    spread = texts.copy()
    if merged or below is None:
        for first, last in merged:
            spread[first : last + 1] = texts[first : first + 1] * len(texts[first : last + 1])
        return spread
    starts = [index for index in filled_columns(texts) if below[index] not in ("", texts[index])]
    labels, bounds = [texts[start] for start in starts], filled_columns(texts)
    # A label may be centred: its group begins where the names below begin to repeat.
    while len(starts) > 1 and all(start and not spread[start - 1] for start in starts):
        if len({below[start - 1] for start in starts}) > 1 or not below[starts[0] - 1]:
            break
        starts = [start - 1 for start in starts]
        for start, label in zip(starts, labels, strict=True):
            spread[start] = label
    widest = max((after - start for start, after in pairwise(starts)), default=len(texts))
    for start, label in zip(starts, labels, strict=True):
        # A label over "No. 1" and "No. 2" reaches no further than their series.
        stems = [_ORDINAL.sub("", text) for text in below[start:]]
        series = len([*takewhile(stems[0].__eq__, stems)]) if len(starts) == 1 else 0
        for index in range(start + 1, min(start + (series if series > 1 else widest), len(texts))):
            if not below[index] or index in starts or (index in bounds and texts[index] != label):
                break
            spread[index] = label
    return spread


def _groups(labels: Sequence[str], lower: Sequence[Sequence[str]]) -> bool:
    """Whether a row heads groups of columns, or tells apart those of one name."""
    named = [column for column in zip(labels, *lower, strict=True) if any(column[1:])]
    spans = any(left[0] == right[0] != "" for left, right in pairwise(named))
    return spans or len(set(named)) > len({column[1:] for column in named})


def _own_row(column: Sequence[str], rows: Sequence[int]) -> int:
    """A label with a unit names a quantity, wherever it stands. `rows` are by preference."""
    filled = [row for row in rows if column[row]]
    with_unit = (row for row in filled if split_unit(column[row])[1])
    return next(with_unit, filled[0] if filled else rows[0])
