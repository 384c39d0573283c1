"""Sends notices through Apprise, or calls a heartbeat, and gives up on a reply that never ends.

The URLs hold tokens, so nothing here prints, logs or stores one.
"""

import hashlib
import logging
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from ropedata.pipeline.alerts.network import as_the_system_does, why_failed
from ropedata.pipeline.alerts.notices import Notice
from ropedata.pipeline.deadline import within
from ropedata.store.files import as_text

_SECONDS_FOR_A_HEARTBEAT = 15
_BETWEEN_NOTICES = "\n\n"
# A zero-width space in a mention, a link or an address leaves the words and disarms them.
_LIVE = re.compile(r"(?<![^\W_])@|\](?=[(\[:])|:(?=//)|\bwww(?=\.)", re.IGNORECASE)
_LOOKALIKES = str.maketrans("<>`", "‹›'")


class Undelivered(Exception):
    """Its message is the cause."""


@dataclass(frozen=True)
class Recipient:
    """A URL, or one of its several addresses: one that refuses must not hold up the others."""

    url: str = field(repr=False)
    address: Any = field(default=None, repr=False)

    @property
    def key(self) -> str:
        return digest(self.url if self.address is None else f"{self.url} {self.address}")

    def send(self, title: str, notices: Sequence[Notice]) -> Iterator[Notice]:
        """Yield each notice once it has arrived. The first that does not raises `Undelivered`."""
        from apprise import OverflowMode

        if (service := _service(self.url)) is None:
            raise Undelivered("Apprise does not understand the URL")
        if self.address is not None:
            service.targets = [self.address]
        if "overflow=" not in self.url:  # A chat service would refuse a long message every night.
            service.overflow_mode = OverflowMode.SPLIT
        # Giving up on a message that then arrives would repeat it every night.
        patience = 2 * (service.socket_connect_timeout + service.socket_read_timeout)
        service.socket_connect_timeout = service.socket_read_timeout = patience
        for message in _messages(service, plain(title), notices):
            _deliver(service, plain(title), message)
            yield from message


def recipients(url: str) -> list[Recipient]:
    service = _service(url)
    addresses = getattr(service, "targets", None)
    # Some services keep further addresses in other lists, and cannot be taken apart. A service's
    # length counts every attempt at each address.
    if isinstance(addresses, list) and 1 < len(addresses) == len(service) / (service.retry + 1):
        return [Recipient(url, address) for address in addresses]
    return [Recipient(url)]


def is_understood(url: str) -> bool:
    return _service(url) is not None


def call(url: str) -> None:
    """GET `url`, or raise `Undelivered`."""
    import httpx

    seconds = _SECONDS_FOR_A_HEARTBEAT
    with _calling_out():
        reply = within(seconds, lambda: httpx.get(url, timeout=seconds, follow_redirects=True))
        reply.raise_for_status()


def plain(text: str) -> str:
    r"""`text`, which quotes users' files, on one line and with nothing that a chat would act on.

    >>> plain("<!here> @channel [R1](https://x) a.csv@12ab").replace("\u200b", "|")
    '‹!here› @|channel [R1]|(https:|//x) a.csv@12ab'
    """
    return _LIVE.sub("\\g<0>\u200b", " ".join(as_text(text).split()).translate(_LOOKALIKES))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def _service(url: str) -> Any:
    from apprise import Apprise, AppriseAsset

    with _unlogged(), suppress(Exception):
        # Apprise's own deadline leaves a thread behind that keeps the process alive.
        return Apprise.instantiate(url, asset=AppriseAsset(async_mode=False, service_timeout=0))
    return None


def _messages(service: Any, title: str, notices: Sequence[Notice]) -> Iterator[list[Notice]]:
    """As few as hold every notice whole. Apprise cuts off what is past a service's last line."""
    room = 0 if service.body_max_line_count else service.body_maxlen - len(title)
    message: list[Notice] = []
    for notice in notices:
        if message and len(_body([*message, notice])) + len(_BETWEEN_NOTICES) > room:
            yield message
            message = []
        message.append(notice)
    yield message


def _body(message: Sequence[Notice]) -> str:
    return _BETWEEN_NOTICES.join(plain(notice.text) for notice in message)


def _deliver(service: Any, title: str, message: Sequence[Notice]) -> None:
    from apprise import Apprise, NotifyFormat, NotifyType

    body, is_failure = _body(message), any(notice.is_failure for notice in message)
    kind = NotifyType.FAILURE if is_failure else NotifyType.WARNING
    # The service's timeout bounds only each wait, of each attempt at each part.
    attempts = (1 + len(body) // max(service.body_maxlen // 2, 1)) * (service.retry + 1)
    seconds = attempts * (service.socket_read_timeout + service.request_rate_per_sec + service.wait)
    service.logger = witness = _Witness()
    with _calling_out():
        sender = Apprise(service, asset=service.asset)
        if within(seconds, lambda: sender.notify(body, title, kind, NotifyFormat.TEXT)):
            return
    raise Undelivered(witness.cause)


class _Witness(logging.Logger):
    """Apprise's plugins give the cause of a failure only to their log. This keeps nothing else."""

    def __init__(self) -> None:
        super().__init__("witness")
        self.cause = "the service did not take it"

    def isEnabledFor(self, level: int) -> bool:
        return level >= logging.WARNING

    def handle(self, record: logging.LogRecord) -> None:
        if status := re.search(r"error=(\d{3})\b", record.getMessage()):
            self.cause = f"it answered with status {status[1]}"
        elif error := sys.exception():
            self.cause = why_failed(error)


@contextmanager
def _calling_out() -> Iterator[None]:
    """Whatever a service's plugin raises must not cost the release, or show the URL."""
    try:
        with _unlogged(), as_the_system_does():
            yield
    except Exception as error:
        raise Undelivered(why_failed(error)) from None


@contextmanager
def _unlogged() -> Iterator[None]:
    """Apprise and the HTTP libraries below it write URLs to the log."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)
