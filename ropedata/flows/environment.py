"""Prefect's settings for a mine's server. A user's own setting always wins.

`PREFECT_LOGGING_LEVEL=INFO` shows Prefect's own log, and `PREFECT_HOME` moves the history.
"""

import os
import sys
from pathlib import Path


def prepare() -> None:
    """Call this before importing Prefect, which reads its settings once."""
    if "prefect" in sys.modules:  # The calling program has set Prefect up.
        return
    if "PREFECT_LOGGING_LEVEL" not in os.environ:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if not (os.environ.get("PREFECT_API_URL") or os.environ.get("PREFECT_HOME")):
        os.environ["PREFECT_HOME"] = str(home())
        os.environ.setdefault("PREFECT_PROFILES_PATH", _of_user(".prefect/profiles.toml"))


def home() -> Path:
    """Where our own server keeps its history of runs."""
    return Path(os.environ.get("PREFECT_HOME") or _of_user(".ropedata")).absolute()


def _of_user(name: str) -> str:
    # Unlike Path.home, expanduser does not fail for a service account that has no home.
    return os.path.expanduser(f"~/{name}")  # noqa: PTH111
