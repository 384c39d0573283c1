"""The reference of the site file, from the models that validate it."""

import ast
import inspect
import json
from collections.abc import Iterator
from datetime import date, datetime
from itertools import pairwise
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from docs.tools.markdown import docstring, entries, names
from ropedata.site import Site, Source
from ropedata.site.expression import FUNCTIONS
from ropedata.site.fields import Quantity, Table
from ropedata.site.kinds import EVENTS, KINDS, RUNNING_LOGS, Kind
from ropedata.units import DAY, Dimension

_INTRODUCTION = """\
The site file is TOML. `ropedata init` [drafts one](../first-site.md), and the example mine's
[site.toml](../../config/site.toml) is a full one. Paths are relative to it.

A quantity is a string with its [unit](../inputs.md#numbers-and-units), such as `"39 mm"`. A mass
will do for a force, and a ratio is `"5 %"` or `0.05`. Keys in bold are required. Any other is
needed only when something that you ask for needs it, and is otherwise absent, 0 or false."""
_TYPES = {bool: "true or false", datetime: "date", date: "date", float: "number", int: "count"}
_CONTAINERS = {tuple: "list", dict: "table"}


def site_file() -> Iterator[str]:
    yield "# Site file"
    yield _INTRODUCTION
    yield from _tables(Site, "")
    yield "## Kinds of source"
    yield (
        "A column is found by its header, or is given its role in `columns`. Roles with a `?` are "
        "optional, and any source may have a column of `quality` flags. A test's rows are in the "
        "order in which they were taken."
    )
    yield entries((f"`{name}`", f"{kind.about} {_roles(kind)}") for name, kind in KINDS.items())
    yield "With a `period`, a source of gauges is a [running log](../service.md):"
    yield entries((f"`{name}`", _roles(kind)) for name, kind in RUNNING_LOGS.items())
    yield "## Events"
    yield "Where an event has no `length`, its step is fitted to the readings."
    yield entries((f"`{name}`", text) for name, text in EVENTS.items())
    yield "## Functions in a formula"
    yield f"{names(sorted(FUNCTIONS))}. `log` is the natural logarithm, and angles are in radians."


def _tables(model: type[Table], path: str, is_list: bool = False) -> Iterator[str]:
    """A section for a table of the site file, and one for each table within it."""
    if path:
        title = f"[[{path}]]" if is_list else f"[{path}]"
        yield f"{'###' if '.' in path.replace('.NAME', '') else '##'} `{title}`"
        yield docstring(model)
    else:
        yield "## At the top"
    meanings, rows, inner = _meanings(model), [], []
    for key, field in model.model_fields.items():
        within = [each for each in _parts(field) if isinstance(each, type)]
        if tables := [each for each in within if issubclass(each, Table)]:
            origin = get_origin(field.annotation)
            place = f"{path}.{key}{'.NAME' * (origin is dict)}".lstrip(".")
            inner += _tables(tables[0], place, is_list=origin is tuple)
        else:
            name = f"**`{key}`**" if field.is_required() else f"`{key}`"
            notes = "; ".join(filter(None, [_value(field), _default(field), _only_for(model, key)]))
            rows.append((f"{name} ({notes})" if notes else name, meanings[key]))
    yield entries(rows)
    yield from inner


def _meanings(model: type[Table]) -> dict[str, str]:
    """The docstring under each key. Python keeps these only in the source."""
    body = ast.parse(inspect.getsource(model)).body[0].body
    return {
        key.target.id: below.value.value
        for key, below in pairwise(body)
        if isinstance(key, ast.AnnAssign) and isinstance(below, ast.Expr)
    }


def _parts(field: FieldInfo) -> Iterator[object]:
    """Every type and validator within a key's annotation."""
    waiting = [field.annotation, *field.metadata]
    while waiting:
        part = waiting.pop()
        yield getattr(part, "func", part)
        waiting += get_args(part)


def _dimension(field: FieldInfo) -> Dimension | None:
    return next((each.dimension for each in _parts(field) if isinstance(each, Quantity)), None)


def _value(field: FieldInfo) -> str:
    """What kind of value a key takes. Nothing need be said of text."""
    parts = list(_parts(field))
    choices = [word for each in parts if get_origin(each) is Literal for word in get_args(each)]
    plain = next((word for each, word in _TYPES.items() if each in parts), "")
    kind = _dimension(field) or names(choices) or plain
    container = _CONTAINERS.get(get_origin(field.annotation))
    return (
        f"{container} of {_dimension(field)}s"
        if container and _dimension(field)
        else container or kind
    )


def _default(field: FieldInfo) -> str:
    """As it would be written. Nothing need be said of none, nought or false."""
    if field.is_required() or field.default_factory or not field.default:
        return ""
    value = field.default
    if dimension := _dimension(field):
        size, unit = {
            Dimension.DURATION: (DAY, "d") if value >= DAY else (3600, "h"),
            Dimension.RATIO: (0.01, "%"),
            Dimension.PER_KELVIN: (1, "/K"),
        }[dimension]
        value = f"{value / size:g} {unit}"
    return f"default `{json.dumps(value)}`"


def _only_for(model: type[Table], key: str) -> str:
    kinds = [name for name, kind in KINDS.items() if model is Source and key in kind.keys]
    return f"for {names(kinds)}" if kinds else ""


def _roles(kind: Kind) -> str:
    roles = (
        each.role + "?" * each.optional for each in kind.columns if each.role not in kind.either
    )
    either = " or ".join(f"`{role}`" for role in kind.either)
    listed = ", ".join(filter(None, [names(roles), either, "each gauge" * bool(kind.gauges)]))
    return f"Roles: {listed}." if listed else ""
