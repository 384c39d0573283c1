"""Keeps each fit whose data, settings and code are unchanged. The file may be deleted at any time.

It is a zip of pickles, since a zip checks each member for damage. Other people may be able to
write to a store, so nothing but ropedata's dataclasses and plain arrays is ever loaded from it.
"""

import hashlib
import io
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, is_dataclass
from pathlib import Path
from sys import modules
from typing import Any, Self
from zipfile import ZipFile

from ropedata.mapping import Item, Mapper, Result

FILE = ".fits"
_PROTOCOL = 4
"""Later ones tell a read-only array from an equal one that is not."""
_FITTERS = "ropedata.calibration.", "ropedata.service."
_PLAIN = {
    ("builtins", "slice"),
    ("datetime", "date"),
    ("numpy", "dtype"),
    ("numpy", "ndarray"),
    ("numpy._core.multiarray", "_reconstruct"),
    ("numpy._core.multiarray", "scalar"),
}


@dataclass
class KeptFits:
    """A `Mapper` that asks `mapper` only for the results that `earlier` lacks.

    Only those that were `used` are kept for the next run.
    """

    mapper: Mapper
    code: str
    earlier: dict[str, bytes]
    used: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path, mapper: Mapper, code: str) -> Self:
        earlier = {}
        # Damage has many names, and whatever is lost to it is only fitted again.
        with suppress(Exception), ZipFile(path) as file:
            for name in file.namelist():
                earlier[name] = file.read(name)
        return cls(mapper, code, earlier)

    def __call__(
        self, stage: str, work: Callable[[Item], Result], items: Sequence[Item]
    ) -> list[Result]:
        method = _digest((self.code, work))
        keys, found = [_digest((method, item)) for item in items], {}
        for key in self.earlier.keys() & keys:
            with suppress(Exception):
                found[key] = _load(self.earlier[key])
                self.used[key] = self.earlier[key]
        new = {key: item for key, item in zip(keys, items, strict=True) if key not in found}
        for key, result in zip(new, self.mapper(stage, work, [*new.values()]), strict=True):
            self.used[key] = pickle.dumps(result, _PROTOCOL)
            # Loaded like a kept one, so that the two cannot differ even in their layout.
            found[key] = _load(self.used[key])
        return [found[key] for key in keys]

    def write(self, path: Path) -> None:
        with ZipFile(path, "w") as file:
            for name, content in self.used.items():
                file.writestr(name, content)


def _digest(value: object) -> str:
    pickler = pickle.Pickler(content := io.BytesIO(), _PROTOCOL)
    pickler.fast = True  # Equal values then give equal bytes, whichever of them are one object.
    pickler.dump(value)
    return hashlib.sha256(content.getbuffer()).hexdigest()


def _load(content: bytes) -> Any:
    return _DataUnpickler(io.BytesIO(content)).load()


class _DataUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        found = getattr(modules.get(module), name, None)
        is_result = is_dataclass(found) and found.__module__.startswith(_FITTERS)
        if is_result or (module, name) in _PLAIN:
            return found
        raise pickle.UnpicklingError(f"a kept fit cannot hold {module}.{name}")
