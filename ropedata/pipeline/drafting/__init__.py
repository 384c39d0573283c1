"""Drafts a site file from a mine's own records, which stay where they are and as they are.

`logs` proposes sources, and `trial` reads each as a run would. From those rows
`naming`, `readings` and `equipment` find the ropes and hoists, and `site_file` writes it all down.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ropedata.errors import InputError
from ropedata.measurements.columns.column import headers_of
from ropedata.measurements.columns.recognition import columns_in
from ropedata.pipeline.drafting import account
from ropedata.pipeline.drafting.equipment import find_hoists
from ropedata.pipeline.drafting.gauge_logs import GaugeLog, take_gauge_log
from ropedata.pipeline.drafting.logs import Log, logs_in
from ropedata.pipeline.drafting.naming import name_ropes
from ropedata.pipeline.drafting.readings import judge_readings
from ropedata.pipeline.drafting.site_file import drums_text, site_text
from ropedata.pipeline.drafting.trial import try_log
from ropedata.readers.document import Request, Table
from ropedata.readers.formats import open_document
from ropedata.readers.notes import Notes


@dataclass
class Draft:
    """A site file, and its account. `problems` are what could not be taken in."""

    text: str = ""
    understood: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def draft_site(site: Path, paths: Sequence[Path]) -> Draft:
    """The draft of the site file `site`. Raises InputError if nothing in `paths` is of use."""
    draft, tables, logs = Draft(), list[Table](), list[Log]()
    drums: list[GaugeLog] = []
    for file in _files(paths):
        try:
            own = open_document(Request(file, file.as_posix()), Notes()).tables
        except InputError as refusal:
            draft.problems.append(str(refusal))
            continue
        if not any(take_gauge_log(table, columns_in(table), drums) for table in own):
            tables += own
            logs += _logs_of_file(own, draft)
    if not (logs or drums):
        raise InputError("\n".join([*draft.problems, "No log was found, so nothing was written."]))

    hoists = []
    if logs:
        name_ropes(logs)
        hoists = find_hoists(logs)
        assumed = (*judge_readings(logs), *account.guesses(logs), *draft.assumed)
        draft.assumed = list(dict.fromkeys([*assumed, *account.assumptions(hoists)]))
    draft.assumed += [drum.assumed() for drum in drums]
    draft.understood = [*map(account.understood, logs), *(drum.understood() for drum in drums)]
    draft.left_out += account.left_out(logs)
    draft.text = site_text(site, hoists, logs, tables) + drums_text(site, drums)
    return draft


def _files(paths: Sequence[Path]) -> list[Path]:
    """The files named, and those in the folders named, less hidden ones and Office's locks."""
    files = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder. Check its name.")
        inside = (f for f in path.rglob("*") if f.is_file() and not _is_hidden(f.relative_to(path)))
        files += sorted(inside) if path.is_dir() else [path]
    return list({file.resolve(): file for file in files}.values())


def _is_hidden(path: Path) -> bool:
    return path.suffix == ".toml" or any(part.startswith((".", "~$")) for part in path.parts)


def _logs_of_file(tables: Sequence[Table], draft: Draft) -> list[Log]:
    """The logs that pass a trial reading. The draft is told what became of the rest."""
    logs, passed_over = list[Log](), []
    for table in tables:
        columns, before = columns_in(table), (len(logs), len(draft.problems))
        unused = list(columns)  # Each log of the table has this list, and takes from it.
        for log in logs_in(table, columns):
            try:
                trial = try_log(log, unused)
            except InputError as refusal:
                draft.problems.append(str(refusal))
                continue
            if trial:
                logs.append(log)
                draft.problems += trial.problems
                draft.assumed += trial.warnings
        if (len(logs), len(draft.problems)) == before:
            passed_over.append(
                f"{table.where}: its columns ({headers_of(columns, 12)}) are no dated log of "
                "stretch, events, tensions or one hoist's duty. If it is needed, write its "
                "[[sources]] table yourself."
            )
    # A workbook's cover sheet is no fault, but a file with no log at all is.
    (draft.left_out if logs else draft.problems).extend(passed_over)
    return logs
