"""Assembles the page: one file, with no script and nothing to fetch."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ropedata.report.figures.chart import styled
from ropedata.report.figures.history import read_history
from ropedata.report.page import selection
from ropedata.report.page.sections import illustrate
from ropedata.report.saving import saving
from ropedata.store import Release, Store
from ropedata.store.files import PACKAGE_VERSION
from ropedata.store.releases import records
from ropedata.wording import advice, parameters, quantities, text, work
from ropedata.wording.contents import Contents, Subject

REPORT_FILE = "report.html"


def write_report(store: Store, release: Release, path: Path, subjects: Sequence[str] = ()) -> None:
    """Write the page of `release`. `subjects` get figures however large the site."""
    contents = Contents(release)
    drawn = selection.select(contents, subjects)
    with saving(path, (".html", ".htm")) as draft:
        history = read_history(store, release, drawn)
        with styled():
            sections = illustrate(contents, drawn, history)
        # Anchors are numbered, so that no name ever has to be made fit for an address.
        linked = dict.fromkeys([*(section.subject for section in sections), *drawn])
        anchors = {subject: f"subject-{number}" for number, subject in enumerate(linked, 1)}
        environment = _environment(contents)
        environment.globals["anchor"] = lambda kind, name: anchors.get(Subject(kind, name))
        page = environment.get_template("page.html").render(
            sections=sections,
            history=history,
            drawn=len(drawn),
            subjects=len(selection.calibrated(contents)),
            attention_not_drawn=len(set(selection.needing_attention(contents)) - set(drawn)),
            version=PACKAGE_VERSION,
        )
        draft.write_text(page, encoding="utf-8", newline="\n")


def _environment(contents: Contents) -> Environment:
    environment = Environment(
        loader=PackageLoader("ropedata.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    environment.globals.update(
        advise=partial(advice.advise, contents),
        contents=contents,
        limits=partial(advice.limits, contents),
        not_looked_at=advice.not_looked_at(contents),
        release=contents.release,
        statuses=parameters.STATUSES,
    )
    environment.filters.update(
        calibration=parameters.calibration_name,
        counted=text.counted,
        described=partial(parameters.describe, display=contents.display),
        headline=advice.alarm_headline,
        number=quantities.number,
        prose=_prose,
        records=records,
        sentence=text.sentence,
        spell=partial(work.describe_spell, contents.release),
        take_up=partial(advice.take_up, display=contents.display),
    )
    environment.tests.update(known=pd.notna)
    return environment


def _prose(message: str) -> Markup:
    """A message whose dates do not break across lines at their hyphens."""
    safe = escape(text.printable(message))
    return Markup(re.sub(r"\b\d{4}-\d\d-\d\d\b", r"<time>\g<0></time>", str(safe)))


def _printable(value: object) -> object:
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return text.printable(str(value)) if is_text else value
