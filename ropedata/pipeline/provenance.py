"""Names the code that is running, so that a result is reused only by the code that made it."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# An upgrade of one of these can change what is read, or a fitted number.
_LIBRARIES = ("lmfit", "nptdms", "numpy", "pandas", "pint", "python-calamine", "scipy", "tzdata")


@cache
def source_digest() -> str:
    """A hash of the package's modules and vocabulary, the same on every system and installation."""
    files = [*_PACKAGE.rglob("*.py"), *_PACKAGE.rglob("vocabulary.toml")]
    names = sorted(file.relative_to(_PACKAGE).as_posix() for file in files)
    digest = hashlib.sha256()
    for name in names:
        digest.update(name.encode() + (_PACKAGE / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def code_version() -> str:
    """The package's source, and the versions of the libraries that it computes with."""
    return " ".join([source_digest(), *map(version, _LIBRARIES)])
