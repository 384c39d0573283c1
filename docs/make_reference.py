"""Writes docs/python.md from the docstrings of the public names: python docs/make_reference.py"""

import dataclasses
import inspect
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import ropedata
from ropedata.pipeline.fit import CreepFit
from ropedata.pipeline.formula import FormulaFit
from ropedata.pipeline.rope import RopeFit
from ropedata.pipeline.run import RunResult
from ropedata.readers.recording import Channel, Recording
from ropedata.site import Site
from ropedata.store import Release, Store

PAGE = Path(__file__).with_name("python.md")

INTRODUCTION = """\
<!-- Made from the docstrings by docs/make_reference.py. Edit those, and run it again. -->

# Python reference

These names, and the equations in [`ropedata.models`](models.md), are public. All else may change.
The classes are what the functions return: there is no need to import them.

```python
import ropedata

result = ropedata.run("ropedata-demo/config/site.toml", as_of="2026-06-30", direct=True)
print(result.release.table("regulation")[["hoist", "state", "due"]])
```"""

# Each function, the page that explains its subject, and the public members of what it returns.
FUNCTIONS: dict[str, tuple[str, dict[type, str]]] = {
    "run": ("nightly.md", {RunResult: "release is_new problems warnings report"}),
    "open_store": (
        "tables.md",
        {Store: "releases latest release history", Release: "name as_of path table predict"},
    ),
    "load_site": ("site-file.md", {Site: ""}),
    "calibrate": (
        "formula.md",
        {FormulaFit: "parameters covariance checks observations predict plot"},
    ),
    "fit_creep": ("curves.md", {CreepFit: "parameters covariance checks alarms predict plot"}),
    "fit_rope": (
        "calculating.md",
        {
            RopeFit: "state due take_up message problems parameters covariance alarms ledger "
            "predict plot"
        },
    ),
    "compare_laws": ("curves.md", {}),
    "read": (
        "inputs.md",
        {
            Recording: "path format start channels warnings __getitem__ to_frame",
            Channel: "name unit values time start sheet",
        },
    ),
}


def reference() -> str:
    return "\n\n".join([INTRODUCTION, *_sections()]) + "\n"


def _sections() -> Iterator[str]:
    for name, (page, results) in FUNCTIONS.items():
        function = getattr(ropedata, name)
        title = PAGE.with_name(page).read_text("utf-8").splitlines()[0].removeprefix("# ")
        yield f"## {name}"
        yield f"`ropedata.{name}{_arguments(function)}`"
        yield _markdown(function)
        yield f"See also: [{title}]({page})."
        for result, members in results.items():
            yield from _class(result, members.split())
    yield "## RopedataError"
    yield _markdown(ropedata.RopedataError)


def _class(result: type, members: list[str]) -> Iterator[str]:
    fields = {field.name for field in dataclasses.fields(result)} if members else set()
    yield f"### {result.__name__}"
    yield _markdown(result)
    if attributes := [f"`{name}`" for name in members if name in fields]:
        yield f"Attributes: {', '.join(attributes)}."
    if others := [_member(result, name) for name in members if name not in fields]:
        yield "\n".join(others)


def _member(result: type, name: str) -> str:
    member = getattr(result, name)
    call = name if isinstance(member, property) else name + _arguments(member)
    call = re.sub(r"__getitem__\((.*)\)", r"[\1]", call)
    return f"- `{call}`: {' '.join(_markdown(member).split())}"


def _arguments(function: Callable[..., object]) -> str:
    """The signature without types, which the docstrings give in words."""
    bare = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    return re.sub(r"<function .*? at \w+>", "…", str(inspect.Signature(bare)))


def _markdown(documented: object) -> str:
    paragraphs = (inspect.getdoc(documented) or "").replace("``", "`").split("\n\n")
    return "\n\n".join(f"```pycon\n{p}\n```" if p.startswith(">>>") else p for p in paragraphs)


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8", newline="\n")
