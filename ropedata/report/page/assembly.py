"""Assembles the page: one file with nothing to fetch, which is whole without its script."""

import re
from base64 import b64encode
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ropedata.report.figures.history import read_history
from ropedata.report.page import selection, svg
from ropedata.report.page.evidence import evidence_for
from ropedata.report.page.sections import families, illustrate
from ropedata.report.saving import saving
from ropedata.store import Release, Store
from ropedata.store.files import PACKAGE_VERSION
from ropedata.store.releases import records
from ropedata.wording import advice, alarms, parameters, quantities, text, work
from ropedata.wording.alarms import Answer
from ropedata.wording.contents import Contents, Subject
from ropedata.wording.newest import newest_readings

REPORT_FILE = "report.html"


def write_report(
    store: Store,
    release: Release,
    path: Path,
    subjects: Sequence[str] = (),
    answers: Mapping[str, Answer] | None = None,
) -> None:
    """Write the page of `release`. `subjects` get figures however large the site.

    `answers` has, by subject, the row that logs its inspection in the site's own file.
    """
    contents = Contents(release)
    drawn, known = selection.select(contents, subjects), selection.calibrated(contents)
    # A section shows its owner too, such as the drum of a rope that is drawn.
    drawn += [each for each in families(contents, drawn) if each in known and each not in drawn]
    known.sort(key=lambda subject: text.in_natural_order(subject.name))
    with saving(path, (".html", ".htm")) as draft:
        history = read_history(store, release, drawn)
        sections = illustrate(contents, drawn, history)
        by_owner = families(contents, known)
        anchors = _anchors([*(section.subject for section in sections), *known], by_owner)
        values = defaultdict(list)
        for row in records(contents.table("parameters")):
            values[Subject(row.subject_kind, row.subject)].append(row)
        script = files(__package__).joinpath("templates", "page.js").read_text("utf-8")
        environment = _environment(contents)
        environment.globals["anchor"] = lambda kind, name: anchors.get((kind, name))
        page = environment.get_template("page.html").render(
            answers=_plain_answers(release) | dict(answers or {}),
            drawn=set(drawn),
            families=by_owner,
            history=history,
            script=Markup(script),
            script_hash=b64encode(sha256(script.encode()).digest()).decode(),
            sections=sections,
            undrawn=[subject for subject in known if subject not in drawn],
            values=values,
            version=PACKAGE_VERSION,
        )
        draft.write_text(page, encoding="utf-8", newline="\n")


def _anchors(
    placed: Sequence[Subject], by_owner: Mapping[Subject, Sequence[Subject]]
) -> dict[tuple[str, str], str]:
    """Numbered, so that no name has to be made fit for an address.

    A hoist that has no place of its own on the page has that of its first rope.
    """
    found = {each: f"subject-{number}" for number, each in enumerate(dict.fromkeys(placed), 1)}
    found = {owner: found[own[0]] for owner, own in by_owner.items()} | found
    return {(subject.kind, subject.name): anchor for subject, anchor in found.items()}


def _plain_answers(release: Release) -> dict[str, Answer]:
    """From the store alone, which knows the files of events but not their layout."""
    return {
        subject: alarms.plain_answer(subject, release.day(time), next(iter(files), None))
        for subject, time in alarms.awaiting_inspection(release).items()
        for files in [alarms.event_files(release, subject)]
    }


def _environment(contents: Contents) -> Environment:
    environment = Environment(
        loader=PackageLoader("ropedata.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
        optimized=False,  # Folding constants takes longer than it saves in one rendering.
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    of_contents: dict[str, Any] = {
        "advise": advice.advise,
        "by_urgency": advice.by_urgency,
        "evidence_for": evidence_for,
        "newest_readings": newest_readings,
        "not_looked_at": advice.not_looked_at,
    }
    environment.globals.update(
        {name: partial(function, contents) for name, function in of_contents.items()},
        contents=contents,
        release=contents.release,
        statuses=parameters.STATUSES,
        svg=svg,
        term_for=parameters.term_for,
    )
    environment.filters.update(
        calibration=parameters.calibration_name,
        counted=text.counted,
        described=partial(parameters.describe, display=contents.display),
        headline=alarms.alarm_headline,
        message=alarms.alarm_message,
        number=quantities.number,
        prose=_prose,
        records=records,
        sentence=text.sentence,
        spell=partial(work.describe_spell, contents.release),
        state_of=partial(advice.state_of, contents),
        take_up=partial(advice.take_up, display=contents.display),
        verbatim=escape,  # A tab in a line to be pasted must stay one.
    )
    environment.tests.update(known=pd.notna, to_inspect=alarms.asks_for_inspection)
    return environment


def _prose(message: str) -> Markup:
    """A message whose dates do not break across lines at their hyphens."""
    safe = escape(text.printable(message))
    return Markup(re.sub(r"\b\d{4}-\d\d-\d\d\b", r"<time>\g<0></time>", str(safe)))


def _printable(value: object) -> object:
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return text.printable(str(value)) if is_text else value
