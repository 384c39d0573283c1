"""One run, from files to a release. `--direct` and the Prefect flow both take these steps."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path
from typing import TypeVar, cast

import pandas as pd
from threadpoolctl import threadpool_limits

from ropedata.mapping import Item, Result, on_all_cores
from ropedata.pipeline.alerts.audience import Audience, cause_of
from ropedata.pipeline.alerts.notices import Notice
from ropedata.pipeline.ingest import Input, ingest
from ropedata.pipeline.labels import labels_of, settings_of
from ropedata.pipeline.provenance import code_version
from ropedata.site import Site
from ropedata.store import Release, Store, kept_fits
from ropedata.store.faults import Inaccessible, Unreadable, Unwritable
from ropedata.store.lookback import Lookback
from ropedata.store.messages import lines_of
from ropedata.store.releases import PREVIEWS, date_of, records
from ropedata.store.run_log import LoggedRun, Purpose, log_run
from ropedata.store.schemas import Rows
from ropedata.store.writing import Writer, writing
from ropedata.wording.text import listed

T = TypeVar("T")


@dataclass(frozen=True)
class RunResult:
    """What a run published.

    `is_new` is false when the same inputs and code had already made `release` for that date.
    `problems` need a person, though the rest was published: a rejected file, lost readings, a
    failed fit, a message that did not arrive. `report` is the page's path, if one was written.
    """

    release: Release
    is_new: bool
    problems: tuple[str, ...]
    warnings: tuple[str, ...]
    report: Path | None


def outcome_of(result: RunResult) -> str:
    verb = "Published" if result.is_new else "Nothing has changed since"
    return f"{verb} {result.release.path.resolve()}"


@dataclass
class Runner:
    """Runs everything on this machine. The flows have their own, which may have `problems`."""

    progress: Callable[[str], None] = lambda stage: None
    problems: list[str] = field(default_factory=list)

    def whole(self, site: Site, as_of: date, work: "Callable[[Runner], RunResult]") -> RunResult:
        """Called once the site is known to be sound and the store's lock is held."""
        return work(self)

    def stage(self, name: str, work: Callable[[], T]) -> T:
        self.progress(name)
        return work()

    def map(
        self, stage: str, work: Callable[[Item], Result], items: Sequence[Item], files: bool = False
    ) -> list[Result]:
        """A `Mapper`. `files` says that the work must see this machine's."""
        return on_all_cores(stage, work, items)


def require_keys(site: Site) -> None:
    """Stop before any work if the site file lacks a key that its sources need."""
    if any(source.hoist or source.rope_type for source in site.sources):
        from ropedata.calibration import rigs

        rigs.require_keys(site)


def without_audience(site: Site) -> Site:
    """The site with nobody to notify, and so with no tokens."""
    schedule = site.schedule.model_copy(update={"notify": (), "heartbeat": None})
    return site.model_copy(update={"schedule": schedule})


def run_site(site: Site, as_of: date, store: Path, report: bool, runner: Runner) -> RunResult:
    with recording_failure(site, as_of, store):
        require_keys(site)
        with writing(store) as writer:
            purpose, audience = _purpose(site, as_of, store), Audience(site, store)
            run = _Run(without_audience(site), as_of, purpose, writer, audience, report)
            return run.conclude(runner.whole(run.site, as_of, run.take_steps))


@contextmanager
def recording_failure(site: Site, as_of: date, store: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        record_failure(site, as_of, store, error)
        raise


def record_failure(site: Site, as_of: date, store: Path, error: Exception) -> None:
    """Log a run that failed, and tell of it unless it was a replay or a preview."""
    if (purpose := _purpose(site, as_of, store)) == "watch":
        Audience(site, store).fail(error)
    else:
        log_run(store, LoggedRun(purpose, "failed", problems=[cause_of(error)]))


def _purpose(site: Site, as_of: date, store: Path) -> Purpose:
    """As far as dates tell. Readings later than `as_of` also make a run a replay."""
    if as_of >= (today := site.today()):
        return "watch" if as_of == today else "preview"
    return "replay" if any(date_of(name) > as_of for name in Store(store).releases()) else "watch"


@dataclass
class _Run:
    """`mishaps` are the store's problems, by what they befell. `damage` has been got round."""

    site: Site
    as_of: date
    purpose: Purpose
    writer: Writer
    audience: Audience
    report: bool
    mishaps: dict[str, str] = field(default_factory=dict)
    damage: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def take_steps(self, runner: Runner) -> RunResult:
        try:
            result = self._publish(runner, thoroughly=False)
        except Unreadable:  # A segment of the archive is found to be damaged only when it is used.
            result = self._publish(runner, thoroughly=True)
        mishaps = self.mishaps | {each: each for each in runner.problems}
        problems = [*result.problems, *mishaps.values(), *self._notify(result.release, mishaps)]
        warnings = dict.fromkeys([*self._unheard(), *self.damage, *self.warnings, *result.warnings])
        result = replace(result, problems=tuple(problems), warnings=tuple(warnings))
        return self._with_report(result, runner) if self.report else result

    def conclude(self, result: RunResult) -> RunResult:
        """The heartbeat comes last, and only if nothing needs mending: it vouches for the rest."""
        if self.purpose == "watch" and not result.problems:
            result = replace(result, warnings=(*self.audience.beat(), *result.warnings))
        run = LoggedRun(
            self.purpose,
            "published" if result.is_new else "unchanged",
            result.release.name,
            result.problems,
            result.warnings,
        )
        log_run(self.writer.store.path, run)
        return result

    def _publish(self, runner: Runner, thoroughly: bool) -> RunResult:
        """The day's release, with its own problems and warnings."""
        inputs = runner.stage("ingest", lambda: self._ingest(runner, thoroughly))
        if self.purpose == "watch" and _has_later_readings(self.site, self.as_of, inputs):
            self.purpose = "replay"
        writer, labels = self.writer, labels_of(self.site, self.as_of, inputs)
        lookback, reused = Lookback(writer.store, self.as_of), None
        if self.purpose == "preview":  # Never reused, since the alarms before it may have changed.
            writer = replace(writer, store=Store(writer.store.path, PREVIEWS))
        else:
            reused = lookback.reusable(labels["fingerprint"])
        publish = partial(writer.publish, self.as_of, labels=labels)
        release = reused or self._calibrated(inputs, lookback, runner, publish)
        lookback.check_recent()
        self.damage += [fault.passed_over() for fault in lookback.faults]
        self.damage += self._overshadowed()
        self._update_latest(release)
        problems, warnings = tuple(release.problems()), _input_warnings(release)
        return RunResult(release, not reused, problems, warnings, None)

    def _ingest(self, runner: Runner, thoroughly: bool) -> list[Input]:
        """An archive that cannot be written must not keep tonight's readings from being checked."""
        writer, is_preview = self.writer, self.purpose == "preview"
        with self._going_on("claim", "The store could not be claimed"):
            writer.claim(self.site.name, self.site.path)
        keep = None if is_preview else writer.keep
        found = ingest(
            self.site, writer.store.path, partial(runner.map, files=True), keep, thoroughly
        )
        self.damage += found.damage
        self.warnings += found.warnings
        with self._going_on("archive", "Tonight's readings were used, but not archived"):
            if not is_preview:
                writer.save_archive(found.archive, found.entries, found.names)
        return found.inputs

    def _calibrated(
        self,
        inputs: list[Input],
        lookback: Lookback,
        runner: Runner,
        publish: Callable[[Mapping[str, Rows]], Release],
    ) -> Release:
        """Each stage's alarms are sent as it ends, since the next may fail or hang."""
        # Imported late, since a run with nothing new needs neither scipy nor lmfit.
        from ropedata.pipeline.calibrate import calibrate
        from ropedata.pipeline.guarding import guard

        given, kept = (self.site, inputs, self.as_of), self.writer.store.path / kept_fits.FILE
        # The fits are many and small, and threads in the linear algebra only slow them.
        with threadpool_limits(1):
            # On this machine, since a cluster on which the fits would hang must not hold it up.
            guarded = runner.stage("guard", lambda: guard(*given, on_all_cores, lookback.earlier()))
            self._tell_alarms(guarded.alarms)
            keeper = kept_fits.KeptFits.read(kept, runner.map, code_version())
            fit = partial(calibrate, *given, guarded, runner.map, keeper)
            tables = runner.stage("calibrate", fit) | {"settings": settings_of(self.site)}
            self._tell_alarms(cast(pd.DataFrame, tables["alarms"]))
            if keeper.used.keys() - keeper.earlier.keys():
                with suppress(Unwritable), self.writer.drafting(kept) as draft:
                    keeper.write(draft)
            return runner.stage("publish", partial(publish, tables))

    @contextmanager
    def _going_on(self, topic: str, consequence: str) -> Iterator[None]:
        try:
            yield
        except (Inaccessible, Unwritable) as fault:
            self.mishaps[topic] = f"{consequence}: {fault}"

    def _tell_alarms(self, alarms: pd.DataFrame) -> None:
        """What cannot be sent now is tried again, and reported, with the news."""
        if self.purpose == "watch":
            self.audience.tell_alarms(alarms, self.as_of)

    def _update_latest(self, release: Release) -> None:
        is_newest = self.purpose != "preview" and release.name == self.writer.store.releases()[-1]
        if (self.purpose == "watch" or is_newest) and (
            faults := self.writer.copy_to_latest(release)
        ):
            stale = listed([fault.path.name for fault in faults])
            self.mishaps["latest"] = f"The store's latest/ has an out-of-date {stale}: {faults[0]}"

    def _notify(self, release: Release, mishaps: Mapping[str, str]) -> list[str]:
        if self.purpose != "watch":
            return []
        others = [Notice(f"store|{text}", text, is_owed=True) for text in self.damage]
        others += [Notice(f"mishap|{topic}", text) for topic, text in mishaps.items()]
        return self.audience.tell_news(release, others)

    def _unheard(self) -> list[str]:
        if self.purpose == "preview":
            return [f"{self.as_of} has not yet come, so this is a preview. Nobody was notified."]
        if self.purpose == "replay" and self.audience.urls:
            return [f"Nobody was notified, since the site has news later than {self.as_of}."]
        return self.audience.faults()

    def _with_report(self, result: RunResult, runner: Runner) -> RunResult:
        page, problem = None, None
        try:
            page = runner.stage("report", lambda: self._write_report(result.release))
        except Exception as error:  # The release stands, so this is not "nothing done".
            problem = f"The report could not be written: {error}"
        unsent = self.audience.tell_of_report(problem) if self.purpose == "watch" else []
        problems = dict.fromkeys(filter(None, [*result.problems, problem, *unsent]))
        return replace(result, report=page, problems=tuple(problems))

    def _write_report(self, release: Release) -> Path:
        """The store's page is always that of its latest release. A preview has its own."""
        from ropedata.pipeline.answers import answers_in_own_files
        from ropedata.report import REPORT_FILE, write_report

        store, is_preview = self.writer.store, self.purpose == "preview"
        page = (release.path if is_preview else store.path) / REPORT_FILE
        shown = release if is_preview else store.latest()
        with self.writer.drafting(page) as draft:
            write_report(store, shown, draft, answers=answers_in_own_files(self.site, shown))
        return page

    def _overshadowed(self) -> list[str]:
        """Release 0.1 published runs as of future dates, and so does a clock that is wrong."""
        store = self.writer.store
        return [
            f"{store.path / store.shelf / name} is dated in the future, so status and the report "
            "show it and not today's results. Move that folder out of the store."
            for name in store.releases()
            if date_of(name) > self.site.today()
        ]


def _has_later_readings(site: Site, as_of: date, inputs: Sequence[Input]) -> bool:
    end, now = site.end_of(as_of), datetime.now(UTC)
    logs = (each.entry for each in inputs if site.sources[each.source].kind == "stretch")
    return as_of < site.today() and any(
        log.table["time"].to_pandas().between(end, now).any()
        for log in logs
        if log and log.segment.last and log.segment.last >= end
    )


def _input_warnings(release: Release) -> tuple[str, ...]:
    inputs = release.table("inputs").fillna({"problem": ""})
    warnings = [
        "\n".join(line for line in row.message.splitlines() if line not in row.problem.splitlines())
        for row in records(inputs)
    ]
    return tuple(lines_of(inputs.assign(warning=warnings), "warning"))
