"""A column's header: its name, its unit, and the ways in which a user may refer to it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import permutations, product

from ropedata.units import is_unit, same_unit

UTC_UNIT = "UTC"
ZONE_ABBREVIATION = r"[A-Z]{1,3}T|MES?Z|MSK|МСК|WIB|WITA"
# In a row of units, a dash is either "no dimension" or "nothing to add".
DASHES = frozenset("-–—")

_BRACKETED = re.compile(r"(?P<name>.*?)[\s,]*[\[(（［【{](?P<unit>[^\[\]()]*)[\])）］】}][\s:*]*")
_UNIT_THEN_REMARK = re.compile(r"(?P<name>[^\[(]+?)\s*[\[(](?P<unit>[^\[\]()]+)[\])](?P<rest>.+)")
_SUFFIXES = [
    re.compile(r"(?P<name>.+?)_(?P<unit>(?:[uµμm]m|mV)_(?:per_)?(?:mm?|V)|deg_[CF])", re.I),
    re.compile(r"(?P<name>.+?)\s*[,;]\s*(?P<unit>[^,;]+)"),
    re.compile(r"(?P<name>.+?)(?:\s+in\s+|\s+/\s*)(?P<unit>.+)"),
    re.compile(r"(?P<name>.+)[_\s](?P<unit>[^_\s]+)"),
    re.compile(r"(?P<name>[^/]{2,})/(?P<unit>.+)"),
]
# "Creep strain", "Gauge C" and "Skips per week" end in words that are not meant as units.
_PART_OF_NAME = re.compile(
    r"(?i:strain|turns?|revs?|counts?|ε|-|bar|g|1)|(?<= )[A-Z]|(?:(?<= per )|(?<= this ))\w+"
)
# What may stand beside "date" or "time" without changing the meaning.
_ZONE_WORDS = re.compile(r"utc|gmt|zulu|local")
_ENDS_IN_ZONE = re.compile(rf"(?:[a-zа-я][\s_,]*|[\[(])({ZONE_ABBREVIATION})[\])]?$")
_CHANNEL_NUMBER = re.compile(r"\s+CH=\d+$")

DATE_NAMES = frozenset(
    {"date", "datetime", "dateandtime", "timestamp", "day", "datum", "data", "fecha"}
    | {"dato", "tarih", "tanggal", "dátum", "päivämäärä", "pvm", "zeitstempel", "日期"}
    | {"дата", "датаивремя", "датавремя"}
)
TIME_NAMES = frozenset(
    {"time", "timeofday", "hour", "clock", "zeit", "uhrzeit", "czas", "godzina", "godz", "čas"}
    | {"heure", "hora", "время", "час", "ora", "tid", "tijd", "saat", "时间"}
)


@dataclass(frozen=True)
class Header:
    """A column's header. `text` is how messages show it, and `name` has no unit and no group.

    `group` is the heading that the column shares with its neighbours, such as a rope's name. Where
    only that tells two columns apart, both are `qualified`, and their `text` begins with it.
    `labels` are the column's cells in a heading of several rows: its own first, then the others.
    `aliases` are those that name it alone, such as a symbol or a sensor's number below the name.
    `rival_unit` is the unit in the header, where a row of units says otherwise.
    An `implicit` column, such as a logger's clock, is not a channel. A `joined` one is a part of
    another, such as the hour of a date.
    """

    text: str
    name: str
    unit: str = ""
    implicit: bool = False
    rival_unit: str = ""
    group: str = ""
    qualified: bool = False
    labels: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    joined: bool = False

    @property
    def own_text(self) -> str:
        """The column's own cell, without its group."""
        return self.labels[0] if self.labels else self.text

    @property
    def full_name(self) -> str:
        """The shortest name that tells this column from the others."""
        return f"{self.group} {self.name}" if self.qualified else self.name

    @property
    def names_time(self) -> bool:
        """Whether it is headed "Date", "Time" or the like, with or without a zone."""
        name = _ZONE_WORDS.sub("", fold(self.name.replace(zone_abbreviation(self.name), "")))
        return name in DATE_NAMES or name in TIME_NAMES


CLOCK = Header("time", "time", "s", implicit=True)


@lru_cache(maxsize=2048)
def fold(text: str) -> str:
    """A name without its case, spacing and punctuation."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return "".join(filter(str.isalnum, folded)) or folded.strip()


def unaccented(text: str) -> str:
    """In small letters. The Turkish ı and the Polish ł have no decomposition."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i").replace("ł", "l"))
    return "".join(each for each in letters if not unicodedata.category(each).startswith("M"))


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
    if (match := _UNIT_THEN_REMARK.fullmatch(text)) and _is_unit_before_remark(match):
        return match["name"] + match["rest"], match["unit"]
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


def zone_abbreviation(text: str) -> str:
    """The BST of "Time (BST)" or "TimeBST". In "DATE WEST" capitals say nothing."""
    match = _ENDS_IN_ZONE.search(text.strip())
    return match[1] if match else ""


def typed_header(index: int, written: str, below: str) -> Header:
    """The header of a column that a person laid out, from its name and its cell in a unit row."""
    text = " ".join(written.split())
    name, unit = split_unit(text)
    if not text:
        return Header(f"column {index + 1}", f"column {index + 1}", below)
    if not below or same_unit(unit, below) or (unit and below in DASHES):
        return Header(text, name, unit)
    if _BRACKETED.fullmatch(text) or "," in text:
        return Header(text, name, below, rival_unit=unit if is_unit(unit) else "")
    return Header(text, text, below)


def told_apart(headers: Sequence[Header]) -> tuple[Header, ...]:
    """Columns that share a name take their units into it, or else their groups before it."""
    in_group = Counter((header.group, header.name) for header in headers)
    in_table = Counter(header.name for header in headers)
    distinct = []
    for header in headers:
        name = header.text if in_group[header.group, header.name] > 1 else header.name
        if header.group and in_table[header.name] > in_group[header.group, header.name]:
            header = replace(header, text=f"{header.group} {header.text}", qualified=True)
        distinct.append(replace(header, name=name))
    return tuple(distinct)


def logger_header(name: str, unit: str) -> Header:
    """The header of a channel whose format has a field for the unit."""
    name = name.strip()
    return Header(name, name, unit.strip() or _unit_in_brackets(name))


@lru_cache(maxsize=8192)
def spellings(text: str) -> frozenset[str]:
    """Every folded name by which a header may be asked for."""
    plain = _CHANNEL_NUMBER.sub("", text)
    bracketed = _BRACKETED.fullmatch(plain)
    bare = bracketed["name"] if bracketed else plain
    names = {text, plain, split_unit(plain)[0], bare, split_unit(bare)[0] if bracketed else bare}
    return frozenset(fold(name) for name in names if name)


def find(headers: Sequence[Header], wanted: str) -> list[int]:
    """The columns that answer best to a name. More than one means that it is ambiguous.

    Under a heading of several rows the name may join the column's labels, in any order.
    """
    return list(_find(tuple(headers), wanted))


@lru_cache(maxsize=1024)  # A site's files mostly have the same headers.
def _find(headers: tuple[Header, ...], wanted: str) -> tuple[int, ...]:
    name, unit = split_unit(wanted)

    def agrees(header: Header) -> bool:
        return not header.unit or same_unit(header.unit, unit)

    tests: tuple[Callable[[Header], bool], ...] = (
        lambda h: wanted in (h.text, h.own_text),
        lambda h: fold(h.own_text) == fold(wanted),
        lambda h: fold(split_unit(h.own_text)[0]) == fold(wanted),
        lambda h: fold(wanted) in spellings(h.own_text),
        lambda h: fold(name) in spellings(h.own_text) and agrees(h),
        lambda h: fold(wanted) in _joined_spellings(h.labels, h.aliases),
        lambda h: fold(name) in _joined_spellings(h.labels, h.aliases) and agrees(h),
    )
    for test in tests:
        if found := tuple(index for index, header in enumerate(headers) if test(header)):
            return found
    return ()


@lru_cache(maxsize=8192)
def _joined_spellings(labels: tuple[str, ...], aliases: tuple[str, ...]) -> frozenset[str]:
    """A label above the name does not answer alone, as it may be part of a preamble."""
    choices = [spellings(label) for label in labels]
    orders = (order for count in (2, 3, 4) for order in permutations(choices, count))
    joined = {"".join(parts) for order in orders for parts in product(*order)}
    return frozenset(joined).union(*map(spellings, aliases))


def _is_unit_before_remark(match: re.Match[str]) -> bool:
    """As in "Load (kN) north", but not "Gauge (C) hoop" or "Load (t) [kN]"."""
    unit = match["unit"]
    is_label = len(unit) == 1 and unit.isalnum()
    return not is_label and is_unit(unit) and not split_unit(f"x{match['rest']}")[1]


def _is_unit_or_zone(text: str) -> bool:
    return is_unit(text) or text.upper() == UTC_UNIT


def _unit_in_brackets(text: str) -> str:
    return split_unit(text)[1] if _BRACKETED.fullmatch(text) else ""
