"""A run's inputs, and the `inputs` table: each file, what it gave, and what is wrong with it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from ropedata.measurements.ledger import Ledger
from ropedata.pipeline.ingest.naming import present_subjects
from ropedata.site import Site
from ropedata.store.entries import Entry


@dataclass(frozen=True)
class Input:
    """One file of the site's source number `source`. `entry` holds the readings to use.

    A `problem` needs a person, and makes the run exit 1. A `warning` does not. `cumulative` is
    that key of the source, unless the rows are an earlier rope's, whose book was kept otherwise.
    """

    file: str
    source: int
    status: Literal["ok", "rejected", "vanished"]
    entry: Entry | None = None
    problem: str = ""
    warning: str = ""
    cumulative: bool = False


def tabulate_inputs(site: Site, inputs: Sequence[Input], ledger: Ledger) -> pd.DataFrame:
    """The `ledger` adds what shows only once the files are put together."""
    return pd.DataFrame([_row(site, each, ledger) for each in inputs])


def _row(site: Site, each: Input, ledger: Ledger) -> dict[str, object]:
    entry, loss = each.entry, each.entry.loss if each.entry else ""
    problems = [each.problem, *(entry.problems if entry else ())]
    problems += ledger.problems.get(each.file, ())
    warnings = [loss, each.warning, *(entry.warnings if entry else ())]
    warnings += ledger.remarks.get(each.file, ())
    return {
        "file": each.file,
        "sha256": entry.sha256 if entry else None,
        "kind": site.sources[each.source].kind,
        "rows": entry.segment.rows if entry else 0,
        "status": "rejected" if each.file in ledger.rejected else each.status,
        "message": _lines([*problems, *warnings]),
        "subjects": [*dict.fromkeys(present_subjects(site, entry).values())] if entry else [],
        "problem": _lines(problems) or None,
        "loss": loss or None,
    }


def _lines(messages: Sequence[str]) -> str:
    """A line for each, so that a line break in a user's cell does not make two messages of one."""
    return "\n".join(dict.fromkeys(" ".join(each.splitlines()) for each in messages if each))
