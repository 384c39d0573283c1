"""The store's record of what each recipient has been sent, and of what is still owed to it."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock

from ropedata.pipeline.deadline import within
from ropedata.store.faults import Unwritable
from ropedata.store.files import patiently, write_file

_FILE = "notified.json"
_SECONDS_TO_WAIT = 10


@dataclass
class Record:
    """By recipient: the keys of the notices `sent`, and the texts of those `owed`, by key.

    `fault` is why it could not be saved.
    """

    sent: dict[str, list[str]] = field(default_factory=dict)
    owed: dict[str, dict[str, str]] = field(default_factory=dict)
    fault: Unwritable | None = None

    def as_json(self) -> bytes:
        sent = {whom: keys for whom, keys in self.sent.items() if keys}
        owed = {whom: texts for whom, texts in self.owed.items() if texts}
        return json.dumps({"sent": sent, "owed": owed}, indent=1).encode()


@contextmanager
def open_record(store: Path) -> Iterator[Record]:
    """The record, saved when the block ends.

    The store may be the very thing that has failed or hangs. A record that cannot be had costs a
    repeated message, which is better than a missed one.
    """
    # A run that finds the store busy writes here beside the one that holds it.
    lock = FileLock(store / f".{_FILE}.lock", timeout=_SECONDS_TO_WAIT, thread_local=False)
    record = Record()
    with ExitStack() as stack:
        with suppress(OSError):
            within(_SECONDS_TO_WAIT, lambda: store.mkdir(exist_ok=True))
            with suppress(OSError):
                within(_SECONDS_TO_WAIT + 1, lock.acquire)
                stack.callback(lock.release)
            record = within(_SECONDS_TO_WAIT, lambda: _read(store))
        before = record.as_json()
        yield record
        try:
            if (after := record.as_json()) != before:
                within(_SECONDS_TO_WAIT, lambda: _write(store, after))
        except OSError as error:
            record.fault = Unwritable(store / _FILE, error)


def _read(store: Path) -> Record:
    with suppress(ValueError, AttributeError, TypeError):
        found = json.loads(patiently((store / _FILE).read_bytes))
        sent = found.get("sent", found)  # Release 0.1 kept nothing else.
        return Record(
            {recipient: [*map(str, keys)] for recipient, keys in sent.items()},
            {recipient: dict(texts) for recipient, texts in found.get("owed", {}).items()},
        )
    return Record()


def _write(store: Path, content: bytes) -> None:
    draft = store / f".{_FILE}"
    try:
        write_file(draft, content)
        draft.replace(store / _FILE)
    except PermissionError:  # Windows may still let an open file be overwritten.
        patiently(lambda: write_file(store / _FILE, content))
