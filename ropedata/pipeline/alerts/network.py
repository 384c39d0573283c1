"""A company's network: its proxy, its certificate authority, and why a call through it failed."""

import os
import smtplib
import socket
import ssl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from urllib import request

_LOOPBACK = "127.0.0.1"
_NAMES = "no_proxy", "NO_PROXY"
_CAUSES = {
    ssl.SSLCertVerificationError: "its certificate is not one that this system trusts",
    ssl.SSLError: "no secure connection could be made",
    socket.gaierror: "its host's name is not known",
    ConnectionRefusedError: "the connection was refused",
    TimeoutError: "it did not answer in time",
    smtplib.SMTPAuthenticationError: "the password was refused",
    smtplib.SMTPRecipientsRefused: "the address was refused",
}


def exempt_loopback() -> None:
    """A proxy cannot reach this machine's loopback, and Prefect reads only the environment."""
    proxies = request.getproxies()
    listed = proxies.pop("no", "")
    if proxies and listed != "*" and _LOOPBACK not in listed.split(","):
        os.environ.update(dict.fromkeys(_NAMES, f"{listed},{_LOOPBACK}".lstrip(",")))


@contextmanager
def as_the_system_does() -> Iterator[None]:
    """Within the block, calls use the system's proxy and also trust its certificates.

    Python ignores the proxy of Windows or macOS while any proxy variable is set, so where the
    exemption of loopback is the only one, it is lifted.
    """
    import truststore

    with ExitStack() as stack:
        if request.getproxies_environment() == {"no": _LOOPBACK}:
            lifted = {name: os.environ.pop(name) for name in _NAMES if name in os.environ}
            stack.callback(os.environ.update, lifted)
        if ssl.SSLContext.__module__ == "ssl":  # Or the calling program has made its own choice.
            truststore.inject_into_ssl()
            stack.callback(truststore.extract_from_ssl)
        yield


def why_failed(error: BaseException) -> str:
    """In our own words, since the error's may repeat a URL and its token."""
    if status := getattr(getattr(error, "response", None), "status_code", None):
        return f"it answered with status {status}"
    link: BaseException | None = error
    while link:
        if cause := next((words for kind, words in _CAUSES.items() if isinstance(link, kind)), ""):
            return cause
        link = link.__cause__ or link.__context__
    return type(error).__name__
