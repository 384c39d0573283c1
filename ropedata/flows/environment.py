"""Prefect's settings for a mine's server: offline and quiet. A user's own setting always wins."""

import os
import sys
from pathlib import Path

_OFFLINE = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}


def prepare(console_level: str = "CRITICAL") -> None:
    """Call this before importing Prefect, which reads its settings once."""
    defaults = dict(_OFFLINE)
    if "prefect" not in sys.modules:  # Otherwise the calling program has set Prefect up.
        if "PREFECT_LOGGING_LEVEL" not in os.environ:
            defaults["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = console_level
        if not os.environ.get("PREFECT_API_URL"):
            defaults["PREFECT_HOME"] = str(home())
    for name, value in defaults.items():
        os.environ.setdefault(name, value)


def home() -> Path:
    """Where our own server keeps its history of runs."""
    # Unlike Path.home, expanduser does not fail for a service account that has no home.
    own = os.path.expanduser("~/.ropedata")  # noqa: PTH111
    return Path(os.environ.get("PREFECT_HOME") or own).absolute()


def bypass_proxy() -> None:
    """A company's proxy cannot reach this machine's loopback."""
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if listed != "*" and "127.0.0.1" not in listed.split(","):
        for name in "no_proxy", "NO_PROXY":
            os.environ[name] = f"{listed},127.0.0.1".lstrip(",")
