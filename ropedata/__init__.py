"""Calibrates mine-hoist rope and drum models from monitoring data.

The public names are those below and the modules of `ropedata.models`. Each is imported on first
use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ropedata import models
    from ropedata.errors import RopedataError
    from ropedata.flows.launch import run
    from ropedata.pipeline.fit import compare_laws, fit_creep
    from ropedata.pipeline.formula import calibrate
    from ropedata.pipeline.rope import fit_rope
    from ropedata.readers import read
    from ropedata.site import load_site
    from ropedata.store import open_store

__all__ = [
    "RopedataError",
    "calibrate",
    "compare_laws",
    "fit_creep",
    "fit_rope",
    "load_site",
    "models",
    "open_store",
    "read",
    "run",
]

_HOMES = {
    "RopedataError": "errors",
    "calibrate": "pipeline.formula",
    "compare_laws": "pipeline.fit",
    "fit_creep": "pipeline.fit",
    "fit_rope": "pipeline.rope",
    "load_site": "site",
    "open_store": "store",
    "read": "readers",
    "run": "flows.launch",
}


def __getattr__(name: str) -> object:
    if name == "models":
        return import_module("ropedata.models")
    if name not in _HOMES:
        raise AttributeError(f"module 'ropedata' has no attribute {name!r}")
    return getattr(import_module(f"ropedata.{_HOMES[name]}"), name)
