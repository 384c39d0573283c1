"""Starts a run, through Prefect or directly."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path

from ropedata.flows import environment
from ropedata.pipeline.run import Runner, RunResult, run_site
from ropedata.pipeline.startup import day_of, load_for_run
from ropedata.site import Site


def run(
    site: str | Path | Site,
    *,
    as_of: date | str | None = None,
    store: str | Path | None = None,
    report: bool = True,
    direct: bool = False,
    progress: Callable[[str], None] = lambda stage: None,
) -> RunResult:
    """Ingest, calibrate, publish and report a site, as a Prefect flow unless `direct`.

    Nothing after the end of the day `as_of` is used; the default is today at the site. A day
    still to come gives a preview, which is never the latest release.

    `store` overrides the site's store, and ``report=False`` leaves out the page. `progress` is
    called with each stage's name.
    """
    site = site if isinstance(site, Site) else load_for_run(site, store)
    day = site.today() if as_of is None else day_of("as_of", as_of)
    with open_runner(direct, progress) as runner:
        return run_site(site, day, site.store_path(store), report, runner)


@contextmanager
def open_runner(direct: bool, progress: Callable[[str], None]) -> Iterator[Runner]:
    if direct:
        yield Runner(progress)
        return
    environment.prepare()
    from ropedata.flows.runner import FlowRunner

    with ExitStack() as stack:
        yield FlowRunner(progress, stack=stack)
