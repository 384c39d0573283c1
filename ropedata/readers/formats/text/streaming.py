"""The readings of a long text file: in bulk by Arrow where lines are regular, else in Python."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from ropedata.readers.document import Block, Cells, Wanted
from ropedata.readers.formats.text.cells import SPACES, SPACES_OUTSIDE_DATES, split_rows
from ropedata.readers.formats.text.file import Chunk, TextFile, require_short
from ropedata.readers.formats.text.last_line import LINES_COMPARED, sound_part
from ropedata.readers.layout.body import Body
from ropedata.readers.notes import Notes

_SMALLEST_BULK = 1 << 13
_CHUNKS_AHEAD = 2
_SAMPLE_LINES = 1000
_ARROW_BLANKS = ["", "NAN", "NaN", "nan", "NA", "N/A", "n/a", "#N/A", "null", "-"]


@dataclass(frozen=True)
class TextBody:
    """The readings of a text file, whatever its size."""

    file: TextFile
    body: Body
    separator: str

    def sample(self) -> Block:
        first = self.body.layout.first
        lines = self.file.lines[first - 1 : -1] or self.file.lines[first - 1 :]
        if not self.file.whole:
            lines = lines[:_SAMPLE_LINES] + self.file.probes()
        return self.body.block(split_rows(lines, self.separator, first), Notes())

    def chunks(self, notes: Notes, logged: bool = True) -> Iterator[Chunk]:
        """The lines below the heading, with what can be trusted of an unfinished last one."""
        above = b""
        for chunk in self.file.chunks(self.body.layout.first):
            if chunk.data.endswith(b"\n"):
                above = chunk.data
                yield chunk
                continue
            tail = b"\n".join(above.rsplit(b"\n", LINES_COMPARED + 1)[-LINES_COMPARED - 1 :])
            lines = [*Chunk(0, tail).lines(), chunk.data.decode()]
            where = f"{self.body.where}, line {chunk.first}"
            if line := sound_part(lines, self.separator, where, notes, logged=logged):
                yield Chunk(chunk.first, f"{line}\n".encode())

    def blocks(self, wanted: Wanted, notes: Notes, decimal: str) -> Iterator[Block]:
        """Arrow parses the next chunks while the caller works on this one."""
        ahead: deque[tuple[Chunk, Future[Block | None]]] = deque()
        with ThreadPoolExecutor(_CHUNKS_AHEAD) as pool:
            for chunk in chain(self.chunks(notes), [None]):
                if chunk:
                    ahead.append((chunk, pool.submit(self._parse_in_bulk, chunk, wanted, decimal)))
                while len(ahead) > (_CHUNKS_AHEAD if chunk else 0):
                    oldest, parsing = ahead.popleft()
                    block = parsing.result()
                    yield from [block] if block else self.parse(oldest, wanted, notes, decimal)

    def parse(self, chunk: Chunk, wanted: Wanted, notes: Notes, decimal: str) -> Iterator[Block]:
        """An irregular line slows only the lines near it."""
        if block := self._parse_in_bulk(chunk, wanted, decimal):
            yield block
            return
        if len(chunk.data) >= 8 * _SMALLEST_BULK and len(pieces := list(chunk.pieces(8))) > 1:
            for piece in pieces:
                yield from self.parse(piece, wanted, notes, decimal)
            return
        lines = chunk.lines()
        longest = max(lines, key=len)
        require_short(longest, self.file.request, chunk.first + lines.index(longest))
        yield self.body.block(split_rows(lines, self.separator, chunk.first), notes)

    def _parse_in_bulk(self, chunk: Chunk, wanted: Wanted, decimal: str) -> Block | None:
        layout, separator, data = self.body.layout, self.separator, chunk.data
        if len(data) < _SMALLEST_BULK or separator == SPACES_OUTSIDE_DATES:
            return None
        if separator == SPACES:
            data = _single_spaced(data)
        types = {str(i): pa.null() for i in range(len(layout.headers), layout.width)}
        types |= {str(i): pa.float64() if numeric else pa.string() for i, numeric in wanted.items()}
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(data),
                arrow_csv.ReadOptions(
                    column_names=[str(i) for i in range(layout.width)],
                    use_threads=False,
                    block_size=len(data) + 1,
                ),
                arrow_csv.ParseOptions(delimiter=separator),
                arrow_csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    include_missing_columns=True,
                    null_values=_ARROW_BLANKS,
                    decimal_point=decimal,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != chunk.count:  # blank lines would put the numbering out
            return None
        columns: dict[int, Cells] = {
            i: table[str(i)].to_numpy() if numeric else table[str(i)].combine_chunks()
            for i, numeric in wanted.items()
        }
        return Block(np.arange(chunk.first, chunk.first + chunk.count), columns)


def _single_spaced(data: bytes) -> bytes:
    characters = np.frombuffer(data.replace(b"\r", b""), dtype=np.uint8)
    space = characters == ord(" ")
    follows_gap = np.concatenate([[True], (space | (characters == ord("\n")))[:-1]])
    return bytes(characters[~(space & follows_gap)]).replace(b" \n", b"\n")
