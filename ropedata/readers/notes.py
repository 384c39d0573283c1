"""Warnings gathered while a file is read, kept short however bad the file is."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ropedata.errors import InputError

LEFT_OUT = "rows that were left out"
TOLERATED_LOSS = 0.05
"""The share of a file's rows whose loss a warning can answer for."""
_SHOWN = 10


class Notes:
    """Collects warnings. Of those on one topic the first few are kept and the rest counted.

    `lost_rows` counts the rows that may have been readings but could not be read, and `losses`
    has the first warnings about them. Totals, titles and comments are neither lost nor `sound`.
    `problems` are graver than warnings: the file's results may be wrong until they are mended.
    """

    def __init__(self) -> None:
        self.sound_rows = self.lost_rows = 0
        self.losses: list[str] = []
        self.problems: dict[str, None] = {}
        self._messages: dict[str, None] = {}
        self._counts: Counter[tuple[str, str]] = Counter()

    def add(self, message: str, is_problem: bool = False) -> None:
        (self.problems if is_problem else self._messages)[message] = None

    def add_many(
        self, where: str, topic: str, messages: Iterable[str], count: int = 1, grave: bool = False
    ) -> None:
        """Adds `count` warnings. `topic` is a plural, as in "and 5 more bad cells"."""
        for message in islice(messages, max(_SHOWN - self._counts[where, topic], 0)):
            count -= message in self._messages
            self.add(message, is_problem=grave)
        self._counts[where, topic] += count

    def lose_rows(self, where: str, messages: Iterable[str], count: int = 1) -> None:
        """Counts `count` lost rows. `messages` may stop short of one for each."""
        first = list(islice(messages, _SHOWN))
        self.lost_rows += count
        self.losses += first[: _SHOWN - len(self.losses)]
        self.add_many(where, LEFT_OUT, first, count)

    @property
    def messages(self) -> tuple[str, ...]:
        rest = [
            f"{where}: and {count - _SHOWN} more {topic}."
            for (where, topic), count in self._counts.items()
            if count > _SHOWN
        ]
        return (*self._messages, *rest)


NotesByFile = defaultdict[Any, Notes]


def quoted(cell: object) -> str:
    """A user's text as a message shows it: on one line, and not too long."""
    text = "".join(c if c.isprintable() else " " for c in str(cell).strip()[:61])
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'


@contextmanager
def refusing_damage(where: str, what: str) -> Iterator[None]:
    """Turns whatever a format's library raises on a damaged file into an InputError."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in a Rust library is not an Exception
        cause = quoted(str(error) or type(error).__name__)
        raise InputError(
            f"{where}: this {what} is damaged or incomplete ({cause}). Save or copy it again."
        ) from error
