"""A function called in a process of its own, which can be stopped and never outlives its parent.

The child lives for as long as its standard input is open. The system closes that however the
parent ends, so not even a kill leaves it behind.
"""

import _thread
import gc
import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import IO, Any, Self

import psutil

Send = Callable[[object], None]
_SECONDS_TO_STOP = 5
_NO_WORD_OF_LOCKS = "ignore:resource_tracker"
"""The child ends abruptly. loky then frees the locks of its workers, and would warn of each."""


class Child:
    """Calls `work` with a function that sends objects back. Both are pickled."""

    def __init__(
        self,
        work: Callable[[Send], object],
        env: Mapping[str, str] = {},
        stderr: IO[bytes] | None = None,
    ) -> None:
        self._inbox: SimpleQueue[object] = SimpleQueue()
        self._is_dismissed = Event()
        self.process = psutil.Popen(
            [sys.executable, "-P", "-W", _NO_WORD_OF_LOCKS, "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
            # The very code that this process runs, wherever it found it.
            env={**os.environ, **env, "PYTHONPATH": os.pathsep.join(sys.path)},
            # Ctrl-C goes to the parent alone, which stops its children in order.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        Thread(target=self._hold, args=(pickle.dumps(work),), daemon=True).start()
        Thread(target=self._listen, daemon=True).start()

    def receive(self, seconds: float | None) -> Any:
        """The next object sent. Raises `TimeoutError`, or `EOFError` if the child has ended."""
        try:
            message = self._inbox.get(timeout=seconds)
        except Empty:
            raise TimeoutError from None
        if message is EOFError:
            raise EOFError
        return message

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Interrupt the child, and then kill what is left of it and of its own children."""
        family = _family(self.process)
        self._is_dismissed.set()
        with suppress(psutil.TimeoutExpired):
            self.process.wait(_SECONDS_TO_STOP)
        _kill(family)

    def _hold(self, work: bytes) -> None:
        with suppress(OSError), self.process.stdin as lifeline:
            pickle.dump(work, lifeline)
            lifeline.flush()
            self._is_dismissed.wait()

    def _listen(self) -> None:
        with suppress(Exception), self.process.stdout as messages:
            while True:
                self._inbox.put(pickle.load(messages))
        self._inbox.put(EOFError)


def _family(process: psutil.Process) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return [*process.children(recursive=True), process]
    return []


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def _main() -> None:
    # Under other numbers, since libraries print, and on Windows a waiting read of 0 stalls imports.
    lifeline, messages = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    work = pickle.load(lifeline)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    # A run makes many small objects and few cycles, so frequent collections find nothing.
    gc.set_threshold(50_000)

    def send(message: object) -> None:
        with suppress(OSError):
            messages.write(pickle.dumps(message))
            messages.flush()

    def end_with_parent() -> None:
        os.read(lifeline.fileno(), 1)
        _thread.interrupt_main()
        time.sleep(_SECONDS_TO_STOP)
        _kill(_family(psutil.Process()))

    with suppress(KeyboardInterrupt):
        Thread(target=end_with_parent, daemon=True).start()
        pickle.loads(work)(send)
    os._exit(0)  # Unloading Prefect takes seconds and saves nothing.


if __name__ == "__main__":
    _main()
