"""The row that answers an alarm, in the layout of the site's own file of events.

A line is offered only after a copy of the file, with that line added, has been read as a run would.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from fnmatch import fnmatch
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from ropedata.errors import RopedataError
from ropedata.measurements.columns.column import Column
from ropedata.measurements.columns.matching import Matcher, MissingColumn
from ropedata.measurements.columns.names import Names
from ropedata.measurements.columns.roles import roles_of
from ropedata.measurements.columns.tags import columns_of
from ropedata.measurements.measurement import measure, request_for
from ropedata.measurements.rows.subjects import declared_rope
from ropedata.readers.document import Request, Table
from ropedata.readers.formats import open_document
from ropedata.readers.formats.text.file import HEAD_BYTES, decode
from ropedata.readers.notes import Notes
from ropedata.site import Site, Source
from ropedata.store import Release
from ropedata.wording.alarms import Answer, as_line, awaiting_inspection, event_files, plain_answer

_DATE = re.compile(r"(\d{1,4})([./-])\d{1,2}\2(\d{1,4})")
_MOST_TRIED = 5


def answers_in_own_files(site: Site, release: Release) -> dict[str, Answer]:
    """By subject. Where no file will take the row, it goes in a new one.

    A subject has none if its files are not at hand, as when a store is looked at elsewhere.
    """
    found = {}
    for subject, time in awaiting_inspection(release).items():
        files = event_files(release, subject)[:_MOST_TRIED]
        if logs := [_Log(site, each, file) for file in files for each in _sources_of(site, file)]:
            offers = (offer for log in logs for offer in log.offers(subject, release.day(time)))
            found[subject] = next(offers, None) or plain_answer(subject, release.day(time), None)
    return found


def _sources_of(site: Site, file: str) -> list[Source]:
    sources = [each for each in site.sources if each.kind == "events"]
    named = [
        each
        for each in sources
        if any(fnmatch(file, Path(one.replace("**/", "")).as_posix()) for one in each.files)
    ]
    return (named or sources * (len(sources) == 1)) * (site.path.parent / file).is_file()


@dataclass(frozen=True)
class _Log:
    """One `file` of a source of events."""

    site: Site
    source: Source
    file: str

    def offers(self, subject: str, day: date) -> Iterator[Answer]:
        """Those that work. A file that can no longer be read has none."""
        with suppress(RopedataError, OSError, UnicodeError):
            for table, columns in self._tables(subject):
                for cells in self._rows(table, columns, subject, day):
                    headers = [header.text for header in table.headers[: len(cells)]]
                    line = as_line(cells, table.separator[0]) if table.separator else ""
                    if self._answers(line, subject, day) if line else self._is_local_sheet(table):
                        yield Answer(self.file, headers, cells, line, table.sheet)

    @property
    def _request(self) -> Request:
        return request_for(self.site.path.parent / self.file, self.source, self.site)

    def _tables(self, subject: str) -> Iterator[tuple[Table, Mapping[str, Column]]]:
        """Those that can tell of this subject's inspection, with their columns by role."""
        source, roles = self.source, roles_of(self.source)
        names = Names(self.site, source.hoist)
        for table in open_document(self._request, Notes()).tables:
            rope = declared_rope(source, table)
            with suppress(MissingColumn):
                matcher = Matcher(columns_of([table], roles), roles, source, names, rope, Notes())
                columns = matcher.shares().get("", {})
                is_named = names.are_one(rope, subject) if rope else "rope" in columns
                if "event" in columns and (is_named or (source.hoist == subject and not rope)):
                    yield table, columns

    def _rows(
        self, table: Table, columns: Mapping[str, Column], subject: str, day: date
    ) -> Iterator[list[str]]:
        """Each way that the row might have to be written, the most like the file's own first."""
        parts = [Column(table, at) for at, header in enumerate(table.headers) if header.joined]
        added = bool(parts) + sum(header.implicit for header in table.headers) // 2
        dated = next((each for each in parts if _DATE.search(_last(each))), columns["time"])
        own = (words for words, event in self.source.event_names.items() if event == "inspected")
        states = columns["status"].cells[::-1] if "status" in columns else []
        dates, word = _written(day, "" if table.sheet else _last(dated)), next(own, "inspected")
        for written, status in product(dates, [*dict.fromkeys(["", *states])][:_MOST_TRIED]):
            row = {"rope": subject, "event": word, "status": status}
            cells = {columns[role].index: text for role, text in row.items() if role in columns}
            cells[dated.index] = written
            yield [cells.get(at, "") for at in range(len(table.headers) - added)]

    def _is_local_sheet(self, table: Table) -> bool:
        """A date in another time zone than the site's would stand for some other moment."""
        return bool(table.sheet) and self.source.timezone in (None, self.site.timezone)

    def _answers(self, line: str, subject: str, day: date) -> bool:
        """Whether the line is read as that day's inspection, and changes nothing else."""
        path = self._request.path
        content = path.read_bytes()
        if not (text := decode(self._request, content[:HEAD_BYTES])):
            return False
        longer = content.decode(text.encoding).rstrip("\r\n") + f"\n{line}\n"
        with TemporaryDirectory() as folder, suppress(RopedataError):
            (copy := Path(folder, path.name)).write_bytes(longer.encode(text.encoding))
            before, after = (measure(path, self.source, self.site, each) for each in (None, copy))
            rows = after.table.to_pandas().sort_values("row", kind="stable")
            if len(rows) != len(before.table) + 1 or len(after.warnings) > len(before.warnings):
                return False
            new, earlier = rows.iloc[-1], before.table.to_pandas().sort_values("row", kind="stable")
            return bool(
                new["event"] == "inspected"
                and Names(self.site).are_one(new["subject"], subject)
                and new["time"] == self.site.end_of(day - timedelta(1))
                and rows["time"][:-1].tolist() == earlier["time"].tolist()
            )
        return False


def _last(column: Column) -> str:
    return next(filter(None, reversed(column.cells)), "")


def _written(day: date, like: str) -> list[str]:
    """
    >>> _written(date(2026, 6, 30), "04.03.25 14:00")
    ['30.06.26', '06.30.26', '26.06.30', '2026-06-30']
    """
    if not (found := _DATE.search(like)):
        return [str(day)]
    first, mark, last = found.groups()
    year = "%Y" if len(last) == 4 else "%y"
    orders = [("%d", "%m", year), ("%m", "%d", year), (year, "%m", "%d")]
    forms = map(mark.join, [("%Y", "%m", "%d")] if len(first) == 4 else orders)
    return [*dict.fromkeys([*map(day.strftime, forms), str(day)])]
