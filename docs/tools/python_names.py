"""The reference of the public Python names, from their signatures and docstrings."""

import dataclasses
import inspect
import pkgutil
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from importlib import import_module
from types import FunctionType

import ropedata
from docs.tools.markdown import docstring, entries, names, one_line
from ropedata.pipeline.fit import CreepFit
from ropedata.pipeline.formula import FormulaFit
from ropedata.pipeline.rope import RopeFit
from ropedata.pipeline.run import RunResult
from ropedata.readers.recording import Channel, Recording
from ropedata.site import Site
from ropedata.store import Release, Store

# The public members of what each function returns. These classes have others, for our own use.
_RESULTS: dict[str, dict[type, str]] = {
    "calibrate": {FormulaFit: "parameters covariance checks observations predict plot"},
    "fit_creep": {CreepFit: "parameters covariance checks alarms predict plot"},
    "fit_rope": {
        RopeFit: "state due take_up message problems parameters covariance alarms ledger "
        "predict plot"
    },
    "load_site": {Site: ""},
    "open_store": {
        Store: "releases latest release history",
        Release: "name as_of path table predict",
    },
    "read": {
        Recording: "path format start channels warnings __getitem__ to_frame",
        Channel: "name unit values time start sheet",
    },
    "run": {RunResult: "release is_new problems warnings report"},
}


def python() -> Iterator[str]:
    yield "# Python"
    yield (
        "These names and the [equations](equations.md) are public. All else may change. The "
        "classes are what the functions return, so there is no need to import them."
    )
    for name in sorted(set(ropedata.__all__) - {"models"}, key=str.casefold):
        public = getattr(ropedata, name)
        yield f"## `{name}`"
        if inspect.isfunction(public):
            yield f"`ropedata.{name}{_arguments(public)}`"
        yield docstring(public)
        for result, members in _RESULTS.get(name, {}).items():
            yield from _result(result, members.split())


def equations() -> Iterator[str]:
    yield "# Equations"
    yield (
        "The modules of `ropedata.models` are plain functions of SI numbers and NumPy arrays; only "
        "creep time is in months. Numbers in brackets are the paper's equations, and "
        "`help(klykov.peak_force)` gives a function's arguments, formula and range. An impossible "
        "input raises `ModelError`, a `ValueError`, and a NaN passes through. "
        "[The models](../models.md) have their limits."
    )
    for found in pkgutil.iter_modules(ropedata.models.__path__):
        if found.name.startswith("_"):
            continue
        module = import_module(f"ropedata.models.{found.name}")
        own = {
            name: each
            for name, each in vars(module).items()
            if not name.startswith("_") and getattr(each, "__module__", "") == module.__name__
        }
        functions = (name for name, each in own.items() if not isinstance(each, type))
        yield f"## `{found.name}`"
        yield _summary(module)
        yield ", ".join(f"`{name}`{_equation(own[name])}" for name in functions) + "."
        yield entries(
            (f"`{name}`", _summary(each) + _members(each))
            for name, each in own.items()
            if isinstance(each, type)
        )


def _equation(function: object) -> str:
    words = re.sub(r"`.*?`", "", _summary(function))
    cited = re.findall(r" \((?:\d[\d, to]*|(?:section|fig\.) \d+)\)", words)
    return cited[-1] if cited else ""


def _result(result: type, members: list[str]) -> Iterator[str]:
    fields = {field.name for field in dataclasses.fields(result)} if members else set()
    yield f"### `{result.__name__}`"
    yield docstring(result)
    if attributes := [name for name in members if name in fields]:
        yield f"Attributes: {names(attributes)}."
    yield entries(_member(result, name) for name in members if name not in fields)


def _member(result: type, name: str) -> tuple[str, str]:
    member = getattr(result, name)
    call = name if isinstance(member, property) else name + _arguments(member)
    call = re.sub(r"__getitem__\((.*)\)", r"[\1]", call)
    return f"`{call}`", docstring(member)


def _members(documented: type) -> str:
    own = vars(documented).items()
    kinds = property, cached_property, FunctionType
    found = [name for name, each in own if isinstance(each, kinds) and not name.startswith("_")]
    return f" It has {names(found)}." if found else ""


def _summary(documented: object) -> str:
    return one_line(docstring(documented).partition("\n\n")[0])


def _arguments(function: Callable[..., object]) -> str:
    """The signature without types, which the docstrings give in words."""
    bare = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    return re.sub(r"<function .*? at \w+>", "…", str(inspect.Signature(bare)))
