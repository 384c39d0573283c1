"""Writes docs/reference from the code's own declarations: make reference"""

from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any, get_args

from typer.main import get_command

from docs.tools.markdown import entries, names, one_line, page
from docs.tools.python_names import equations, python
from docs.tools.site_keys import site_file
from ropedata.cli import app
from ropedata.regulation.meanings import ALARMS, STATES
from ropedata.store.files import FORMAT_VERSION
from ropedata.store.schemas import STAMP, TABLES, Declaration
from ropedata.strength import Assessment, Coefficient, Finding
from ropedata.strength.rule import State
from ropedata.wording.parameters import STATUSES

FOLDER = Path(__file__).parents[1] / "reference"
_NOTICE = "<!-- Generated from the code by `make reference`. Edit the code, not this page. -->"


def commands() -> Iterator[str]:
    yield "# Commands"
    yield (
        "Results go to standard output, and progress and warnings to standard error. A command "
        "exits with 0 when it is done, 1 when it is done but something needs mending, and 2 when "
        "nothing was done. An alarm is a result, not an error."
    )
    every = get_command(app).commands
    options = {
        name: [_option(each) for each in command.params if each.param_type_name == "option"]
        for name, command in every.items()
    }
    listed = [each for own in options.values() for each in own]
    shared = [each for each in dict.fromkeys(listed) if listed.count(each) > 2]
    yield "Several commands share these options:"
    yield entries(shared)
    for name, command in every.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        usage = [each.metavar for each in arguments if not each.hidden]
        usage += [f"[{each[0].strip('`')}]" for each in options[name] if each in shared]
        own = [each for each in options[name] if each not in shared]
        yield f"## `{name}`"
        yield f"`ropedata {name} {' '.join(usage)}`"
        yield one_line(command.help)
        yield entries(own)
        if name == "check":
            yield from _check_as_json()


def _check_as_json() -> Iterator[str]:
    whole, check, coefficient = (
        names(field.name for field in fields(each)) for each in (Assessment, Finding, Coefficient)
    )
    yield f"Its JSON is in SI, with null for what is unknown, and has {whole}."
    yield f"Each check has {check}. Its state is one of {names(get_args(State))}."
    yield f"Each coefficient has {coefficient}."


def _option(option: Any) -> tuple[str, str]:
    value = "" if option.is_flag else f" {option.metavar or 'VALUE'}"
    meaning = option.help + " Required." * option.required
    if option.default and not option.is_flag:
        default = option.default if option.multiple else [option.default]
        meaning += f" Default: {' and '.join(map(str, default))}."
    return f"`{', '.join(option.opts + option.secondary_opts)}{value}`", meaning


def alarms() -> Iterator[str]:
    yield "# States and alarms"
    yield "## A hoist's state"
    yield entries((f"`{name}`", text) for name, text in STATES.items())
    yield "## Alarms"
    yield (
        "An [`inspected` event](../alarms.md) at or after the time that an alarm was `raised` "
        "acknowledges it, and nothing else does. Fresh evidence after that raises it anew. One "
        "that *voids* the forecast stops it until then, and stays listed while the rope hangs. "
        "Deleting the rope from the site file does not end it. `changed` and `faulty-gauge` also "
        "stay until they are answered. The others end with their cause."
    )
    yield entries((f"`{name}`", text) for name, text in ALARMS.items())


def tables() -> Iterator[str]:
    yield "# Tables"
    yield (
        "[Reading the results](../tables.md) shows how to use these. Values are SI, but creep time "
        "is in months. Times are UTC, and `lower` and `upper` bound a 95 % interval. A `subject` "
        "is a rope, rope type, hoist or specimen, as `subject_kind` says. `excess_m` is the "
        "stretch without noise or season."
    )
    yield from _columns(STAMP)
    yield (
        f"Each file's metadata has `ropedata.format_version` (now {FORMAT_VERSION}), "
        "`ropedata.package_version`, `ropedata.code` and `ropedata.site_sha256`. Every earlier "
        "format opens, and a later one is refused."
    )
    yield "A parameter's `status` is one of these:"
    yield entries((f"`{name}`", meaning) for name, (_, meaning) in STATUSES.items())
    for name, declared in TABLES.items():
        yield f"## `{name}`"
        yield from _columns(declared)


def _columns(declared: Declaration) -> Iterator[str]:
    yield declared.about
    yield f"Columns: {names(declared.columns)}."
    yield entries((f"`{name}`", f"{text}.") for name, (_, text) in declared.columns.items() if text)


def pages() -> dict[Path, str]:
    writers = site_file, commands, alarms, tables, python, equations
    return {
        FOLDER / f"{write.__name__.replace('_', '-')}.md": page([_NOTICE, *write()])
        for write in writers
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8", newline="\n")
