"""Tells a site's people of each new notice and each failure, once."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Self

import pandas as pd

from ropedata.errors import RopedataError
from ropedata.pipeline.alerts import delivery
from ropedata.pipeline.alerts.notices import Notice, notices, of_alarms, present_key, wavering
from ropedata.pipeline.alerts.record import Record, open_record
from ropedata.pipeline.deadline import within
from ropedata.site import Site
from ropedata.site.salvage import salvage
from ropedata.store import Release
from ropedata.store.run_log import LoggedRun, log_run
from ropedata.store.schemas import conform

_FAILURE, _REPORT = "failure|", "report|"
_MOST_WARNINGS = 50
_SECONDS_TO_LOG = 10
_TEST_IT = 'Test the URL with "apprise -vv -b test URL".'


@dataclass(frozen=True)
class Audience:
    """Who is told about a site. Each `tell` returns a problem for every URL that failed."""

    site: Site
    store: Path
    _told: dict[str, list[str]] = field(default_factory=dict, init=False)
    """The keys by recipient, so that a record which cannot be saved costs one repeat a night."""

    @classmethod
    def of_file(cls, path: str | Path, store: str | Path | None) -> Self:
        """For a site file that may not load."""
        remains = salvage(Path(path))
        return cls(remains, Path(store) if store else Path(path).parent / remains.store)

    @property
    def urls(self) -> Sequence[str]:
        return self.site.schedule.notify

    def tell_news(self, release: Release, others: Sequence[Notice]) -> list[str]:
        """Send what is new in `release`, and in the `others` that the run itself has noticed."""
        if not self.urls:
            return []
        standing = [*notices(release), *others]
        keys = {key for notice in standing for key in notice.keys} | wavering(release, self.site)
        title = self._title(release.as_of)
        return self._tell(title, standing, lambda key: key in keys or key.startswith(_REPORT))

    def tell_alarms(self, alarms: pd.DataFrame, as_of: date) -> list[str]:
        """Send the new, open ones among `alarms`, which no release holds yet.

        One that then comes in a release with the same `raised` is not sent again.
        """
        rows = conform("alarms", alarms).to_pandas()
        standing = of_alarms(rows[~rows["acknowledged"]])
        return self._tell(self._title(as_of), standing, lambda key: True) if standing else []

    def tell_of_report(self, problem: str | None) -> list[str]:
        """Apart from the news, so that no alarm waits for a page that may never come."""
        standing = [Notice(_REPORT, problem)] if problem else []
        title = f"{self.site.name}: the report is out of date"
        return self._tell(title, standing, lambda key: bool(problem) or key != _REPORT)

    def tell_failure(self, error: Exception) -> list[str]:
        """Send a failure, unless the last run failed in the same way."""
        is_known = isinstance(error, RopedataError)
        key = _FAILURE + delivery.digest(str(error) if is_known else type(error).__name__)
        text = f"New readings may not have been checked. {cause_of(error)}"
        title, notice = f"{self.site.name}: the run failed", Notice(key, text, is_failure=True)
        return self._tell(title, [notice], lambda old: old == key or not old.startswith(_FAILURE))

    def fail(self, error: Exception) -> None:
        """Tell of a failure, and log it."""
        run = LoggedRun("watch", "failed", problems=[cause_of(error), *self.tell_failure(error)])
        with suppress(TimeoutError):
            within(_SECONDS_TO_LOG, lambda: log_run(self.store, run))

    def beat(self) -> list[str]:
        """Call the heartbeat, and return a warning if that failed."""
        try:
            if url := self.site.schedule.heartbeat:
                delivery.call(url)
        except delivery.Undelivered as cause:
            return [f"schedule.heartbeat: the call failed ({cause}), so its monitor will complain."]
        return []

    def faults(self) -> list[str]:
        """The URLs that can never work, so that they are mended before an alarm needs them."""
        return [
            f"schedule.notify[{number}]: Apprise does not understand this URL, so nobody is "
            f"notified through it. {_TEST_IT}"
            for number, url in enumerate(self.urls, 1)
            if not delivery.is_understood(url)
        ]

    def _title(self, as_of: date) -> str:
        return f"{self.site.name}, as of {as_of}: attention needed"

    def _tell(self, title: str, standing: list[Notice], keep: Callable[[str], bool]) -> list[str]:
        """`keep` says which of the keys already sent to remember. The others can be sent again."""
        if not self.urls:
            return []
        problems = []
        with open_record(self.store) as record:
            for number, url in enumerate(self.urls, 1):
                everyone, causes = delivery.recipients(url), []
                for each in everyone:
                    keys = [*record.sent.get(each.key, ()), *self._told.get(each.key, ())]
                    sent = (present_key(key, self.site) for key in keys)
                    record.sent[each.key] = sorted(set(filter(keep, sent)))
                    causes += _catch_up(each, record, title, standing)
                    self._told[each.key] = record.sent[each.key]
                if causes:
                    whom = f" to {len(causes)} of its {len(everyone)} addresses"
                    problems.append(
                        f"schedule.notify[{number}]: the notification could not be sent"
                        f"{whom * (len(everyone) > 1)} ({causes[0]}). The next run will try "
                        f"again. {_TEST_IT}"
                    )
        if record.fault:
            problems.append(f"Tonight's notifications will be sent again, since {record.fault}")
        return problems


def cause_of(error: Exception) -> str:
    return str(error) if isinstance(error, RopedataError) else f"{type(error).__name__}: {error}"


def _catch_up(
    recipient: delivery.Recipient, record: Record, title: str, standing: Sequence[Notice]
) -> list[str]:
    """Send one recipient all that it has not been told. Returns the cause, if that fails."""
    sent = set(record.sent[recipient.key])
    new = {notice.key: notice for notice in standing if notice.key not in sent}
    for key, text in record.owed.pop(recipient.key, {}).items():
        new.setdefault(key, Notice(key, text, is_owed=True))
    try:
        for notice in recipient.send(title, _abridged([*new.values()])) if new else ():
            sent.update(notice.keys)
    except delivery.Undelivered as cause:
        owed = {key: each.text for key, each in new.items() if each.is_owed and key not in sent}
        record.owed[recipient.key] = owed
        return [str(cause)]
    finally:
        record.sent[recipient.key] = sorted(sent)
    return []


def _abridged(new: Sequence[Notice]) -> list[Notice]:
    """Every failure, and then as many warnings as anyone would read."""
    warnings = [each for each in new if not each.is_failure]
    shown = [*(each for each in new if each.is_failure), *warnings[:_MOST_WARNINGS]]
    if more := warnings[_MOST_WARNINGS:]:
        key, *covered = (key for notice in more for key in notice.keys)
        text = f'… and {len(more)} more: "ropedata status --all" lists them.'
        shown.append(Notice(key, text, tuple(covered)))
    return shown
