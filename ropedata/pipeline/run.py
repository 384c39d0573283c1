"""One run, from files to a release. `--direct` and the Prefect flow both take these steps."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TypeVar

import pandas as pd

from ropedata.mapping import Mapper, in_process
from ropedata.pipeline.ingest import Input, ingest
from ropedata.site import Site
from ropedata.store import Release
from ropedata.store.files import PACKAGE_VERSION
from ropedata.store.writing import Writer, writing

T = TypeVar("T")


@dataclass(frozen=True)
class RunResult:
    """`is_new` is false when the same inputs had already made `release` for that date.

    `problems` are rejected files and failed fits, which the rest was published without.
    """

    release: Release
    is_new: bool
    problems: tuple[str, ...]
    warnings: tuple[str, ...]
    report: Path | None


@dataclass(frozen=True)
class Runner:
    """Runs each stage in this process. The flows substitute their own."""

    progress: Callable[[str], None] = lambda stage: None
    mapper: Mapper = in_process

    def stage(self, name: str, work: Callable[[], T]) -> T:
        self.progress(name)
        return work()


def require_keys(site: Site) -> None:
    """Stop before any work if the site file lacks a key that its sources need."""
    if any(source.hoist or source.rope_type for source in site.sources):
        from ropedata.calibration import rigs

        rigs.require_keys(site)


def run_site(site: Site, as_of: date, store: Path, report: bool, runner: Runner) -> RunResult:
    require_keys(site)
    with writing(store) as writer:
        inputs = runner.stage("ingest", lambda: _ingest(site, writer, runner.mapper))
        labels = _labels(site, as_of, inputs)
        release = writer.last_of(as_of)
        is_new = release is None or release.fingerprint != labels["fingerprint"]
        if release is None or is_new:
            tables = runner.stage(
                "calibrate", lambda: _calibrate(site, inputs, as_of, runner.mapper)
            )
            release = runner.stage("publish", lambda: writer.publish(as_of, tables, labels))
        page = runner.stage("report", lambda: _report(writer)) if report else None
    return RunResult(release, is_new, tuple(release.problems()), _warnings(release), page)


def _ingest(site: Site, writer: Writer, mapper: Mapper) -> list[Input]:
    ingested = ingest(site, writer.store.path, mapper)
    if ingested.archive is not None:
        writer.save_archive(ingested.archive)
    return ingested.inputs


def _calibrate(
    site: Site, inputs: Sequence[Input], as_of: date, mapper: Mapper
) -> dict[str, pd.DataFrame]:
    # Imported late, since a run with nothing new needs neither scipy nor lmfit.
    from ropedata.pipeline.calibrate import calibrate

    return calibrate(site, inputs, as_of, mapper)


def _report(writer: Writer) -> Path:
    """The store's page, which is always that of its latest release."""
    from ropedata.report import REPORT_FILE, write_report

    page = writer.store.path / REPORT_FILE
    with writer.drafting(page) as draft:
        write_report(writer.store, writer.store.latest(), draft)
    return page


def _labels(site: Site, as_of: date, inputs: Sequence[Input]) -> dict[str, str]:
    """The fingerprint covers all that the release's tables depend on."""
    files = [
        (each.file, each.status, each.problem, each.entry and each.entry.sha256) for each in inputs
    ]
    fingerprint = repr((PACKAGE_VERSION, site.sha256, as_of, files))
    return {
        "site_name": site.name,
        "site_sha256": site.sha256,
        "timezone": site.timezone,
        "fingerprint": hashlib.sha256(fingerprint.encode()).hexdigest(),
    }


def _warnings(release: Release) -> tuple[str, ...]:
    inputs = release.table("inputs")
    messages = inputs["message"][inputs["status"] != "rejected"]
    return tuple(dict.fromkeys(line for message in messages for line in message.splitlines()))
