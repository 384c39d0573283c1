"""A column's header: its name, its unit, and the ways in which a user may refer to it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from ropedata.units import is_unit, same_unit

UTC_UNIT = "UTC"
# In a row of units, a dash is either "no dimension" or "nothing to add".
DASHES = frozenset("-–—")

_BRACKETED = re.compile(r"(?P<name>.*?)[\s,]*[\[(（［【{](?P<unit>[^\[\]()]*)[\])）］】}][\s:*]*")
_SUFFIXES = [
    re.compile(r"(?P<name>.+?)_(?P<unit>(?:[uµμm]m|mV)_(?:per_)?(?:mm?|V)|deg_[CF])", re.I),
    re.compile(r"(?P<name>.+?)\s*[,;]\s*(?P<unit>[^,;]+)"),
    re.compile(r"(?P<name>.+?)(?:\s+in\s+|\s+/\s*)(?P<unit>.+)"),
    re.compile(r"(?P<name>.+)[_\s](?P<unit>[^_\s]+)"),
    re.compile(r"(?P<name>[^/]{2,})/(?P<unit>.+)"),
]
# "Creep strain" and "Gauge C" end in words that are units too, but are not meant as units.
_PART_OF_NAME = re.compile(r"(?i:strain|turns?|revs?|counts?|ε|-|bar|g|1)|(?<= )[A-Z]")
_CHANNEL_NUMBER = re.compile(r"\s+CH=\d+$")

DATE_NAMES = frozenset(
    {"date", "datetime", "dateandtime", "timestamp", "day", "datum", "data", "fecha"}
    | {"дата", "датаивремя", "датавремя"}
)
TIME_NAMES = frozenset(
    {"time", "timeofday", "hour", "clock", "zeit", "uhrzeit", "czas", "godzina", "godz", "čas"}
    | {"heure", "hora", "время", "час"}
)


@dataclass(frozen=True)
class Header:
    """`text` is as written. An `implicit` column is a logger's clock rather than a channel.

    `rival_unit` is the one in the header, where a unit row says otherwise.
    """

    text: str
    name: str
    unit: str = ""
    implicit: bool = False
    rival_unit: str = ""

    @property
    def names_time(self) -> bool:
        return fold(self.name) in DATE_NAMES or fold(self.name) in TIME_NAMES


CLOCK = Header("time", "time", "s", implicit=True)


@lru_cache(maxsize=2048)
def fold(text: str) -> str:
    """A name without its case, spacing and punctuation."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return "".join(filter(str.isalnum, folded)) or folded.strip()


@lru_cache(maxsize=8192)
def split_unit(text: str) -> tuple[str, str]:
    """The name and the unit in a header.

    >>> [split_unit(text) for text in ("Load [t]", "Вытяжка, мм", "force_kN", "Creep strain")]
    [('Load', 't'), ('Вытяжка', 'мм'), ('force', 'kN'), ('Creep strain', '')]
    """
    if match := _BRACKETED.fullmatch(text):
        unit = match["unit"].strip().removeprefix("in ")
        if "[" in text or _is_unit_or_zone(unit):
            return match["name"] or text, unit
    for pattern in () if "/" in text and is_unit(text) else _SUFFIXES:
        if (match := pattern.fullmatch(text)) is None:
            continue
        name, unit = match["name"], re.sub(r"(?<!deg)_(per_)?", "/", match["unit"])
        of_name = _PART_OF_NAME.fullmatch(text, match.start("unit"))
        meant = not of_name or "," in text or (unit in "CFK" and fold(name).startswith("temp"))
        if meant and _is_unit_or_zone(unit):
            return name, unit
    return text, ""


def bare_unit(cell: str) -> str:
    """A cell of a unit row, without its brackets."""
    return cell.strip().strip("[]()（）").strip()


def typed_headers(names: Sequence[str], units: Sequence[str]) -> tuple[Header, ...]:
    """The headers of a table that a person laid out, from its name row and its unit row."""
    headers = []
    for index, (written, below) in enumerate(zip(names, units, strict=True)):
        text = " ".join(written.split())
        name, unit = split_unit(text)
        if not text:
            header = Header(f"column {index + 1}", f"column {index + 1}", below)
        elif not below or same_unit(unit, below) or (unit and below in DASHES):
            header = Header(text, name, unit)
        elif _BRACKETED.fullmatch(text) or "," in text:
            header = Header(text, name, below, rival_unit=unit if is_unit(unit) else "")
        else:
            header = Header(text, text, below)
        headers.append(header)
    uses = Counter(header.name for header in headers)
    return tuple(replace(h, name=h.text) if uses[h.name] > 1 else h for h in headers)


def logger_header(name: str, unit: str) -> Header:
    """The header of a channel whose format has a field for the unit."""
    name = name.strip()
    return Header(name, name, unit.strip() or _unit_in_brackets(name))


@lru_cache(maxsize=8192)
def spellings(text: str) -> frozenset[str]:
    """Every folded name by which a header may be asked for."""
    plain = _CHANNEL_NUMBER.sub("", text)
    bracketed = _BRACKETED.fullmatch(plain)
    names = {text, plain, split_unit(plain)[0], bracketed["name"] if bracketed else plain}
    return frozenset(fold(name) for name in names if name)


def find(headers: Sequence[Header], wanted: str) -> list[int]:
    """The columns that answer best to a name. More than one means that it is ambiguous."""
    name, unit = split_unit(wanted)
    tests = (
        lambda h: h.text == wanted,
        lambda h: fold(h.text) == fold(wanted),
        lambda h: fold(split_unit(h.text)[0]) == fold(wanted),
        lambda h: fold(wanted) in spellings(h.text),
        lambda h: fold(name) in spellings(h.text) and (not h.unit or same_unit(h.unit, unit)),
    )
    for test in tests:
        if found := [index for index, header in enumerate(headers) if test(header)]:
            return found
    return []


def _is_unit_or_zone(text: str) -> bool:
    return is_unit(text) or text.upper() == UTC_UNIT


def _unit_in_brackets(text: str) -> str:
    return split_unit(text)[1] if _BRACKETED.fullmatch(text) else ""
