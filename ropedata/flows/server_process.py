"""Our own Prefect server, in its child process. It sends its API's URL once it is ready."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from filelock import FileLock

from ropedata.flows import retention
from ropedata.flows.child import Send

_SECONDS_TO_MIGRATE = 600


def serve(home: Path, port: int, send: Send) -> None:
    listener = socket.create_server(("127.0.0.1", port))
    origin = "http://{}:{}".format(*listener.getsockname())
    os.environ["PREFECT_API_URL"] = url = f"{origin}/api"
    # By default any web page that the user visits may call the API.
    os.environ.setdefault("PREFECT_SERVER_CORS_ALLOWED_ORIGINS", origin)

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            with _migrating(home):
                await super().startup(sockets)
            if self.started:
                retention.keep_trimmed(home / "prefect.db")
                send(url)

    config = uvicorn.Config("prefect.server.api.server:create_app", factory=True, log_level="error")
    Server(config).run([listener])


@contextmanager
def _migrating(home: Path) -> Iterator[None]:
    """One server at a time brings the database up to date. One left half made is begun again."""
    unfinished = home / "prefect.unfinished"
    with FileLock(home / "prefect.lock", timeout=_SECONDS_TO_MIGRATE):
        if unfinished.exists() or not (home / "prefect.db").exists():
            unfinished.touch()
            for ending in "", "-wal", "-shm":
                (home / f"prefect.db{ending}").unlink(missing_ok=True)
        yield
        unfinished.unlink(missing_ok=True)
