"""Assembles the page: one file, with no script and nothing to fetch."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ropedata.report import selection, wording
from ropedata.report.chart import styled
from ropedata.report.contents import Contents, Subject
from ropedata.report.history import read_history
from ropedata.report.saving import saving
from ropedata.report.sawtooth import combination
from ropedata.report.sections import illustrate
from ropedata.store import Release, Store
from ropedata.store.files import PACKAGE_VERSION
from ropedata.store.releases import records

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
        environment = _environment()
        environment.globals.update(
            contents=contents,
            release=release,
            anchor=lambda kind, name: anchors.get(Subject(kind, name)),
        )
        page = environment.get_template("page.html").render(
            sections=sections,
            history=history,
            drawn=len(drawn),
            subjects=len(selection.calibrated(contents)),
            attention_not_drawn=len(set(selection.needing_attention(contents)) - set(drawn)),
            version=PACKAGE_VERSION,
        )
        draft.write_text(page, encoding="utf-8", newline="\n")


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("ropedata.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    environment.filters.update(
        combination=combination,
        counted=wording.counted,
        mm=wording.millimetres,
        number=wording.number,
        records=records,
        rounded=wording.rounded,
        sentence=wording.sentence,
    )
    environment.tests.update(known=pd.notna)
    return environment


def _printable(value: object) -> object:
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return wording.printable(str(value)) if is_text else value
