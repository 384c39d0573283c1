"""Where the table is among a sheet's rows: below titles and preambles, and between notes."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice, tee

from ropedata.errors import InputError
from ropedata.readers.document import Cell, require_narrow
from ropedata.readers.headers import Header, fold, spellings, typed_header
from ropedata.readers.layout.heading import MOST_ROWS_BELOW, Merges, find_heading
from ropedata.readers.layout.rows import Row, filled_columns, is_unit_row, names_in, wording
from ropedata.readers.values.content import Content, cell_content, is_value

LONGEST_PREAMBLE = 2000
_ROWS_JUDGED = 200
_ROWS_JUDGED_UNDER_EXPECTED_HEADER = 12
_COMMENT = re.compile(r"\s*(#(?![\w/]+[!?]?$)|//|```)")


@dataclass(frozen=True)
class Layout:
    """`heading` is the rows that name the columns; the body begins at row number `first`.

    `width` is the number of cells in a usual row, and `values` the columns of numbers or dates.
    `names_at` is the number of the row of names, where it had to be searched for.
    """

    headers: tuple[Header, ...]
    heading: tuple[tuple[str, ...], ...]
    first: int
    width: int
    values: tuple[int, ...]
    dated: bool = False
    names_at: int | None = None
    has_unit_row: bool = False

    def is_named_by(self, cells: Sequence[Cell]) -> bool:
        """Whether a row holds most of this table's names, in any order and with any units."""
        own = {fold(self.headers[index].name) for index in self.values}
        return len(own & names_in(cells)) * 2 > len(own)

    def repeats_heading(self, cells: Sequence[Cell]) -> bool:
        return wording(cells) in self.heading


@dataclass
class _Candidate:
    """A possible table: some rows of words, and the rows of values under them."""

    words: list[Row] = field(default_factory=list)
    body: list[tuple[Row, list[int]]] = field(default_factory=list)
    expected: int = 0

    def rank(self) -> tuple[int, int, int, int]:
        # A preamble has one value to a row, so only further values count at first.
        values = [len(columns) for _, columns in self.body]
        filled = max(len(filled_columns(cells)) for (_, cells), _ in self.body)
        return self.expected, sum(values) - len(values), filled, len(values)


def find_layout(
    rows: Iterable[Row], expected: Sequence[str], where: str, merges: Merges = frozenset()
) -> Layout | None:
    """The layout of the main table, or None if there are neither values nor expected headers."""
    wanted = frozenset(name for text in expected for name in spellings(text))
    rows, again = tee(rows)
    candidates = _candidates(rows, wanted, where)
    top = list(islice(again, max((n for c in candidates for n, _ in c.words), default=0)))
    last = candidates[-1]
    if max(candidate.expected for candidate in candidates) < 2:
        _require_no_later_table(rows, wanted, where, any(each.body for each in candidates))
    candidates = [candidate for candidate in candidates if candidate.body]
    # A log may have its headers, and no readings yet.
    is_bare = bool(wanted) and 0 < len(last.words) < MOST_ROWS_BELOW and len(last.words[-1][1]) > 1
    to_beat = max((candidate.expected for candidate in candidates), default=-1 if is_bare else 1)
    if not last.body and last.expected > to_beat:
        return _lay_out(last, top, wanted, merges)
    if not candidates:
        return None
    best = max(candidates, key=_Candidate.rank)
    # Under repeated headers, the table begins at the first of them.
    layout = _lay_out(best, top, wanted, merges)
    for candidate in candidates[: candidates.index(best)]:
        if candidate.expected >= best.expected and any(
            layout.is_named_by(cells) for _, cells in candidate.words
        ):
            return _lay_out(candidate, top, wanted, merges)
    return layout


def stated_layout(
    headers: Sequence[Header], heading: Iterable[Sequence[Cell]], first: int, width: int
) -> Layout:
    """The layout of a logger's format, which need not be searched for."""
    values, rows = tuple(range(len(headers))), tuple(map(wording, heading))
    return Layout(tuple(headers), rows, first, width, values, has_unit_row=len(rows) > 1)


def _candidates(rows: Iterable[Row], wanted: frozenset[str], where: str) -> list[_Candidate]:
    candidates = [_Candidate()]
    for row in islice(rows, LONGEST_PREAMBLE):
        require_narrow(len(row[1]), where)
        filled = filled_columns(row[1])
        if not filled:
            continue
        current = candidates[-1]
        values = [index for index in filled if is_value(row[1][index])]
        expected = _count_named(row[1], wanted) if len(values) < len(filled) else 0
        commented = _COMMENT.match(str(row[1][0]))
        if not (values or expected) and _ends_heading(current, row[1]):
            current.words += [above for above, _ in current.body]
            current.body.clear()
        is_heading = expected >= 2 or (not current.body and is_unit_row(row[1]))
        if values and not is_heading and not commented:
            current.body.append((row, values))
            sure = current.expected >= 2
            if len(current.body) >= (_ROWS_JUDGED_UNDER_EXPECTED_HEADER if sure else _ROWS_JUDGED):
                break
        elif not _is_aside(current, row[1], expected):
            if current.body:
                candidates.append(current := _Candidate())
            current.words.append(row)
            current.expected = max(current.expected, expected)
    return candidates


def _count_named(cells: Sequence[Cell], wanted: frozenset[str]) -> int:
    return sum(not wanted.isdisjoint(names_in([cell])) for cell in set(cells)) if wanted else 0


def _require_no_later_table(
    unsearched: Iterable[Row], wanted: frozenset[str], where: str, has_table: bool
) -> None:
    for number, cells in unsearched if wanted or not has_table else ():
        is_words = bool(cells) and not str(cells[0])[:1].isdigit()
        if filled_columns(cells) if not has_table else is_words and _count_named(cells, wanted) > 1:
            raise InputError(
                f"{where}: a table is looked for in the first {LONGEST_PREAMBLE:,} rows, and above "
                f"any long list of numbers. Delete the rows above it, at least to row {number}."
            )


def _ends_heading(current: _Candidate, cells: Sequence[Cell]) -> bool:
    """Numbers between the names and their units, such as gauge factors, are not readings."""
    if not current.words or not 0 < len(current.body) < MOST_ROWS_BELOW:
        return False
    (_, above), values = current.body[-1]
    covered = set(values) <= set(filled_columns(cells)) & set(filled_columns(current.words[-1][1]))
    if not covered or len(cells) < 2 or not is_unit_row(cells):
        return False
    has_units = any(is_unit_row(words) for _, words in current.words)
    return not has_units and Content.DATES not in map(cell_content, above)


def _is_aside(current: _Candidate, cells: Sequence[Cell], expected: int) -> bool:
    """Whether a row of words belongs in the current table, as a note or a spoilt reading."""
    if not current.body or expected > current.expected:
        return False
    (_, above), values = current.body[-1]
    filled = filled_columns(cells)
    repeats = any(index < len(above) and cells[index] == above[index] for index in filled)
    return repeats or len(filled) < len(values) or len(filled) == 1 < len(filled_columns(above))


def _lay_out(
    candidate: _Candidate, rows: Sequence[Row], wanted: frozenset[str], merges: Merges
) -> Layout:
    uses = Counter(index for _, columns in candidate.body for index in columns)
    values = {index for index, count in uses.items() if count * 2 >= len(candidate.body)}
    widths = Counter(len(cells) for (_, cells), _ in candidate.body)
    heading = find_heading(candidate.words, rows, values or set(uses), wanted, merges)
    if heading is None:
        width = widths.most_common(1)[0][0]
        headers = tuple(typed_header(index, "", "") for index in range(width))
        return Layout(headers, (), candidate.body[0][0][0], width, tuple(sorted(values)))
    headers = heading.headers()
    top = (cell for (_, cells), _ in candidate.body[:3] for cell in cells)
    return Layout(
        headers,
        tuple(wording(cells) for _, cells in heading.rows),
        heading.rows[-1][0] + 1,
        widths.most_common(1)[0][0] if widths else len(headers),
        tuple(sorted(index for index in values if index < len(headers))),
        dated=any(cell_content(cell) is Content.DATES for cell in top),
        names_at=heading.names[0],
        has_unit_row=heading.units is not None,
    )
