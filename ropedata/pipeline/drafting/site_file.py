"""Writes a draft as TOML, with the fewest `[[sources]]` tables that cover the logs."""

import glob
import json
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, Template

from ropedata.pipeline.drafting.equipment import Hoist
from ropedata.pipeline.drafting.gauge_logs import GaugeLog
from ropedata.pipeline.drafting.logs import Log
from ropedata.readers.document import Table
from ropedata.site.kinds import EVENTS
from ropedata.site.loading import UNANSWERED
from ropedata.store.files import relative_name
from ropedata.units import same_unit

Keys = dict[str, Any]
ASKED = "# FILL IN: "
_COMMENT_COLUMN = 34


def site_text(
    site: Path, hoists: Sequence[Hoist], logs: Sequence[Log], tables: Collection[Table]
) -> str:
    """A fact that is left to the user has its question beside it, after ASKED."""
    units = [log.matches["stretch"].column.unit for log in logs if log.kind == "stretch"]
    return _template("site.toml.jinja").render(
        name=site.resolve().parent.name,
        hoists=hoists,
        from_set_point={name for log in logs if log.is_from_set_point for name in log.hung},
        sources=_sources(logs, tables, site),
        imperial=units and all(same_unit(unit, "in") or same_unit(unit, "ft") for unit in units),
    )


def drums_text(site: Path, logs: Sequence[GaugeLog]) -> str:
    """A logger writes more files, so even a lone one is named by a pattern."""
    patterns = partial(_patterns, folder=site.parent, least=1)
    return "".join(_template("drum.toml.jinja").render(log=log, patterns=patterns) for log in logs)


def _template(name: str) -> Template:
    jinja = Environment(trim_blocks=True)
    jinja.filters |= {"toml": _toml, "bare": _bare}
    text = Path(__file__).with_name(name).read_text("utf-8")
    return jinja.from_string(text, {"key": _line, "events": EVENTS})


def _sources(logs: Sequence[Log], tables: Collection[Table], site: Path) -> list[Keys]:
    """`tables` are all those of the files, whether logs or not.

    A source that covers a whole workbook or folder names no sheet or file, so that it takes in
    those which are added later.
    """
    sources = [
        {"kind": log.kind, "files": log.path, "sheets": log.table.sheet, **log.keys}
        | {"limits": log.limits}
        for log in logs
    ]
    by_file = list(_merged(sources, "sheets", "{sheet}", str))
    for source in by_file:
        if set(source["sheets"]) == {t.sheet for t in tables if t.request.path == source["files"]}:
            del source["sheets"]
    merged = _merged(by_file, "files", "{file}", lambda path: path.stem)
    return [source | {"files": _patterns(source["files"], site.parent)} for source in merged]


def _merged(
    sources: Sequence[Keys], key: str, placeholder: str, name: Callable[[Any], str]
) -> Iterator[Keys]:
    """Joins sources that differ only in one key, and in a rope that is named after it."""
    groups = defaultdict(list)
    for number, source in enumerate(sources):
        rest = {k: v for k, v in source.items() if k not in (key, "event_names", "limits")}
        if source.get("rope") == name(source[key]):
            rest["rope"] = placeholder
        # Logs whose owner is still to be named may each have another.
        apart = UNANSWERED in (rest.get("rope"), rest.get("hoist"))
        groups[json.dumps(rest, default=str, sort_keys=True), apart and number].append(source)
    for group in groups.values():
        joined = group[0] | {key: [source[key] for source in group]}
        if len({source.get("rope") for source in group}) > 1:
            joined["rope"] = placeholder
        if words := {w: e for source in group for w, e in source.get("event_names", {}).items()}:
            joined["event_names"] = words
        yield joined


def _patterns(files: list[Path], folder: Path, least: int = 2) -> str | list[str]:
    first = files[0]
    if len(files) >= least and set(files) == set(first.parent.glob(f"*{first.suffix}")):
        return f"{glob.escape(_from_site(first.parent, folder))}/*{first.suffix}".removeprefix("./")
    names = [_from_site(file, folder) for file in files]
    return names if len(names) > 1 else names[0]


def _from_site(path: Path, folder: Path) -> str:
    """A file near the site moves with it. One far away, as on a share, stays where it is."""
    near = relative_name(path.resolve(), folder.resolve())
    return path.resolve().as_posix() if near.startswith("../../../") else near


def _line(key: str, value: object, comment: str = "", ask: str = "") -> str:
    is_open = UNANSWERED in (value.values() if isinstance(value, dict) else [value])
    comment = ASKED + ask if is_open else comment and f"# {comment}"
    return f"{f'{_bare(key)} = {_toml(value)}':{_COMMENT_COLUMN}} {comment}".rstrip()


def _bare(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml(key)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_bare(k)} = {_toml(v)}' for k, v in value.items())} }}"
    if isinstance(value, date):
        return value.isoformat()
    # JSON writes strings, truth values and lists as TOML does, but leaves DEL unescaped.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
