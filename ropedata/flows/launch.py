"""Starts a run."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from ropedata.pipeline.run import Runner, RunResult, run_site
from ropedata.site import Site, load_site


def run(
    site: str | Path | Site,
    *,
    as_of: date | str | None = None,
    store: str | Path | None = None,
    report: bool = True,
    direct: bool = False,
    progress: Callable[[str], None] = lambda stage: None,
) -> RunResult:
    """Ingest, calibrate, publish and report a site."""
    site = site if isinstance(site, Site) else load_site(site)
    day = site.today() if as_of is None else date.fromisoformat(str(as_of)[:10])
    return run_site(site, day, site.store_path(store), report, Runner(progress))
