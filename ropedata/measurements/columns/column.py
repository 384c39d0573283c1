"""A column as evidence: what its header says, and what its cells hold."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ropedata.measurements.columns.vocabulary import Term, meanings, terms
from ropedata.readers.document import Cells, Table, as_text, listed
from ropedata.readers.headers import Header, find, split_unit
from ropedata.readers.notes import Notes, quoted
from ropedata.readers.values.content import Content, column_content
from ropedata.readers.values.number_column import NumberColumn
from ropedata.readers.values.number_syntax import BLANKS, plain_value
from ropedata.units import is_unit

_LEAST_UNIX_TIME = 1e9


@dataclass(frozen=True)
class Column:
    """`label` has the words of its header that only say whose it is, where ropes are side by side.

    A column that `is_tag` is the values of one tag, and its table has only that tag's rows.
    """

    table: Table
    index: int
    label: frozenset[str] = frozenset()
    is_tag: bool = False

    @property
    def header(self) -> Header:
        return self.table.headers[self.index]

    @property
    def place(self) -> str:
        return self.table.place(None, self.index)

    @cached_property
    def title(self) -> str:
        """The header with the heading above it, but with no unit and no label."""
        title = f"{self.header.group} {split_unit(self.header.own_text)[0]}".strip()
        own = (term.text for term in terms(title) if term.plain not in self.label)
        return " ".join(own) if self.label else title

    @property
    def terms(self) -> tuple[Term, ...]:
        return terms(self.title)

    @cached_property
    def means(self) -> set[str]:
        return meanings(self.terms)

    @property
    def name(self) -> str:
        """How a site file asks for it."""
        header = self.header
        if self.label:
            return self.title
        is_plain = not self.is_tag and find(self.table.headers, header.full_name) == [self.index]
        return header.full_name if is_plain else header.text

    @cached_property
    def content(self) -> Content:
        return column_content(self.table, self.index)

    @cached_property
    def holds_dates(self) -> bool:
        """Seconds in their thousands of millions are Unix time, and not the length of a test."""
        if self.content is Content.NUMBERS and self.header.unit in ("s", "ms"):
            return all(plain_value(cell) > _LEAST_UNIX_TIME for cell in self.values)
        return self.content is Content.DATES

    @cached_property
    def unit(self) -> str:
        """That of the header or else of the cells. A header such as "hours" is its own unit."""
        if self.header.unit or self.content is not Content.NUMBERS:
            return self.header.unit
        name = self.header.name
        own = name if len(name) > 2 and is_unit(name) and name.casefold() != "strain" else ""
        return self.numbers(Notes()).unit or own

    @cached_property
    def cells(self) -> list[str]:
        """The table's sample of them, as text."""
        return filled_words(self.table.sample[self.index])

    @cached_property
    def values(self) -> set[str]:
        return set(self.cells) - {""}

    @cached_property
    def is_sparse(self) -> bool:
        return 2 * sum(cell not in ("", "0") for cell in self.cells) < len(self.cells)

    def numbers(self, notes: Notes, unit: str | None = None) -> NumberColumn:
        return NumberColumn(self.table, self.index, notes, unit)

    def says(self, *meant: str, but: Iterable[str] = ()) -> bool:
        """Whether its title has a word of one of these meanings, and no others `but` those."""
        allowed = {*meant, *but}
        return not self.means.isdisjoint(meant) and all(term.means & allowed for term in self.terms)

    def tells_apart(self, keys: Iterable["Column"]) -> bool:
        """Whether most rows share their `keys` with others, and differ from them in this column."""
        rows = list(zip(*(key.cells for key in keys), strict=True))
        return 0 < 1.5 * len(set(rows)) <= len(set(zip(rows, self.cells, strict=False)))


def filled_words(cells: Cells) -> list[str]:
    """The cells as text, with "" for a dash or any other way of saying nothing."""
    typed = listed(cells)
    texts = {cell: as_text(cell) for cell in set(typed)}
    words = {cell: "" if text.casefold() in BLANKS else text for cell, text in texts.items()}
    return [words[cell] for cell in typed]


def headers_of(columns: Iterable[Column], most: int = 30) -> str:
    """Their headers, as a message lists them."""
    texts = [quoted(column.header.text) for column in columns]
    return ", ".join(texts[:most]) + f" and {len(texts) - most} more" * (len(texts) > most)
