"""Loads a site for a run that nobody is watching."""

from contextlib import suppress
from datetime import date, datetime
from pathlib import Path

from ropedata.errors import RopedataError, SiteError
from ropedata.pipeline.alerts.audience import Audience
from ropedata.pipeline.deadline import within
from ropedata.site import Site, load_site

_SECONDS_TO_LOAD = 60


def load_for_run(path: str | Path, store: str | Path | None) -> Site:
    """Load a site. A slip in its file stops every night's run, so its people are told."""
    try:
        return load_in_time(path)
    except SiteError as error:
        with suppress(TimeoutError):
            within(_SECONDS_TO_LOAD, lambda: Audience.of_file(path, store)).fail(error)
        raise


def load_in_time(path: str | Path) -> Site:
    """The site's own `timeout` cannot bound this, since it is in the file."""
    try:
        return within(_SECONDS_TO_LOAD, lambda: load_site(path))
    except TimeoutError:
        raise SiteError(f"{path}: its disk or share does not answer. Check it.") from None


def day_of(argument: str, given: date | str) -> date:
    try:
        return datetime.fromisoformat(str(given)).date()
    except ValueError:
        message = f'{argument}: "{given}" is not a date. Write it as 2025-03-31.'
        raise RopedataError(message) from None
