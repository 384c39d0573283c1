"""Reads a site file, and words its faults."""

import codecs
import hashlib
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ropedata.errors import SiteError, suggest
from ropedata.site.fields import BadKey
from ropedata.site.site import Site

UNANSWERED = "?"
"""What a drafted site file has in place of a fact that only its user knows."""
_FAULTS_SHOWN = 10


def load_site(path: str | Path) -> Site:
    """Read and validate a site file. An error names the key at fault."""
    path = Path(path).absolute()
    try:
        content = path.read_bytes()
    except OSError as error:
        raise SiteError(f"{path}: {error.strerror}. Give the path of a site file.") from None
    text = _decode(content, path)
    try:
        if not (tables := tomllib.loads(text)):
            raise SiteError(
                f'{path.name}: it is empty. Restore it, or write one with "ropedata init".'
            )
        if keys := [_key(place) for place in _unanswered(tables)]:
            lines = (f'{path.name}, {key}: this is still "?". Fill it in.' for key in keys)
            raise SiteError("\n".join(lines))
        return Site.model_validate(tables, context=(path, hashlib.sha256(content).hexdigest()))
    except tomllib.TOMLDecodeError as error:
        cure = _cure(text, str(error))
        raise SiteError(f"{path.name}: this is not valid TOML: {error}. {cure}") from None
    except ValidationError as error:
        faults = error.errors()[:_FAULTS_SHOWN]
        raise SiteError("\n".join(f"{path.name}, {_word(fault)}" for fault in faults)) from None


def _decode(content: bytes, path: Path) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise SiteError(f"{path.name}, line {line}: not UTF-8. Save the file as UTF-8.") from None


def _cure(text: str, error: str) -> str:
    """Text that was pasted from a letter or a web page has characters that only look right."""
    place = re.search(r"line (\d+), column (\d+)", error)
    found = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
    if found and not found.isascii() and not found.isalpha():
        name = unicodedata.name(found, "strange character").lower()
        return f"There is a {name} there. Type it again, with plain spaces and straight quotes."
    return "Quantities and paths go in quotes, and paths use forward slashes."


def _unanswered(value: object, *place: str | int) -> Iterator[tuple[str | int, ...]]:
    if value == UNANSWERED and "missing" not in place:  # There it marks an empty cell.
        yield place
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _unanswered(item, *place, key)


def _word(fault: ErrorDetails) -> str:
    place, context = fault["loc"], fault.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, BadKey):
        place += cause.place
    if isinstance(cause, ValueError):
        problem = str(cause)
    elif fault["type"] == "missing":
        problem = "this key is required. Add it."
    elif fault["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        problem = f'"{fault["input"]}" is not allowed. {suggest(str(fault["input"]), choices)}'
    elif fault["type"] in ("model_type", "dict_type"):
        problem = "should be a table of keys."
    elif fault["type"] == "tuple_type":
        problem = "should be a list."
    else:
        problem = fault["msg"].replace("Input should", "should") + "."
    return f"{_key(place)}: {problem}"


def _key(place: tuple[str | int, ...]) -> str:
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)
    return key.removeprefix(".")
