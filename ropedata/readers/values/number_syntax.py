"""One number as it is typed: decimal marks, thousands marks, signs, fractions and its unit."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from ropedata.units import is_unit, same_unit

BLANKS = frozenset(
    {"", "-", "--", "---", "–", "—", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "null", "none"}
    | {"inf", "+inf", "-inf", "infinity", "-infinity", "н/д", "#н/д", "b.d.", "k.a.", "unknown"}
)

_NUMERAL = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])? *"
    r"(?:(?P<grouped>[1-9]\d{0,2}(?P<group>[ '.,])\d{3}(?:(?P=group)\d{3})*)"
    r"(?:(?!(?P=group))(?P<late_mark>[.,])(?P<late_fraction>\d*))?"
    r"|(?=[.,]?\d)(?P<whole>\d*)(?:(?P<mark>[.,])(?P<fraction>\d*))?)"
    r"(?P<exponent>[eE][-+]?\d{1,3})?(?P<minus>-)?(?(open)\))"
    r"(?: ?(?P<unit>[^\d\s.,+-].{0,15}))?"
)
_FRACTION = re.compile(
    r"(?P<sign>[-+])? ?(?:(?P<whole>\d{1,5})(?: +| ?[-+] ?))?(?P<over>\d\d?) ?/ ?(?P<under>\d{1,3})"
    r"(?: ?(?P<unit>[^\d\s.,+/-].{0,15}))?"
)
_FEET_AND_INCHES = re.compile(
    r"(?P<sign>[-+])? ?(?P<feet>\d{1,5}(?:\.\d+)?) ?(?:'|(?:ft|feet|foot)\.?),? ?"
    r"(?:-? ?(?P<inches>[\d.].*))?",
    re.IGNORECASE,
)
# Without a whole number before it, any other pair may as well be a month and a year.
_USUAL_DENOMINATORS = {2, 3, 4, 5, 8, 10, 16, 32, 64}
_SMALL_FRACTION = re.compile(r"(?<=\d)(?=[¼-¾⅐-⅞]|[²³¹⁰⁴-⁹]+[⁄/])", re.ASCII)
_PLAIN_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "′": "'", "”": '"', "⁄": "/"})
_OTHER_MARK = {".": ",", ",": "."}
_ENOUGH_EVIDENCE = 2000


@dataclass(frozen=True)
class Numeral:
    """`mark` is the decimal mark that the spelling shows or implies.

    A `doubtful` numeral, such as 1,234, is `value` if its mark is decimal and a thousand
    times that if not.
    """

    value: float
    mark: str | None
    doubtful: bool
    unit: str


def parse_numeral(text: str) -> Numeral | None:
    """
    >>> parse_numeral("1 234,5 kg")
    Numeral(value=1234.5, mark=',', doubtful=False, unit='kg')
    >>> parse_numeral("12,5,1") is None
    True
    >>> [parse_numeral(text).value for text in ("3¼", "5 15/16", "2 ft 3 1/4 in")]
    [3.25, 5.9375, 27.25]
    """
    if not text.isascii():
        text = _SMALL_FRACTION.sub(" ", text)
        if re.search(r"\d[²³¹⁰-⁹]", text):  # normalising would turn 10² into 102
            return None
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN_SIGNS)
    text = text.strip().removeprefix("'").replace("''", '"')
    return _decimal(text) or _fraction(text) or _feet_and_inches(text)


def plain_value(cell: object) -> float:
    """A cell's number where nothing about its column matters, and NaN if it has none."""
    if isinstance(cell, int | float):
        return cell
    numeral = parse_numeral(cell) if isinstance(cell, str) else None
    return numeral.value if numeral else math.nan


def _fraction(text: str) -> Numeral | None:
    match = _FRACTION.fullmatch(text)
    if match is None or (match["unit"] and not is_unit(match["unit"])):
        return None
    over, under = int(match["over"]), int(match["under"])
    if not 0 < over < under or not (match["whole"] or under in _USUAL_DENOMINATORS):
        return None
    value = int(match["whole"] or 0) + over / under
    return Numeral(-value if match["sign"] == "-" else value, None, False, match["unit"] or "")


def _feet_and_inches(text: str) -> Numeral | None:
    """The length in inches."""
    if (match := _FEET_AND_INCHES.fullmatch(text)) is None:
        return None
    inches = _decimal(match["inches"] or "0") or _fraction(match["inches"])
    if inches is None or not 0 <= inches.value <= 12 or not same_unit(inches.unit or "in", "in"):
        return None
    value = float(match["feet"]) * 12 + inches.value
    return Numeral(-value if match["sign"] == "-" else value, None, False, "in")


def _decimal(text: str) -> Numeral | None:
    match = _NUMERAL.fullmatch(text)
    if match is None or (match["unit"] and not is_unit(match["unit"])):
        return None
    signs = [match[part] for part in ("open", "sign", "minus") if match[part]]
    if len(signs) > 1:
        return None
    whole, mark, fraction = match.group("whole", "mark", "fraction")
    doubtful = False
    if match["grouped"]:
        groups = match["grouped"].split(match["group"])
        if len(groups) == 2 and match["group"] in ".," and not match["late_mark"]:
            (whole, fraction), mark, doubtful = groups, match["group"], not match["exponent"]
        else:
            whole, fraction = "".join(groups), match["late_fraction"]
            mark = match["late_mark"] or _OTHER_MARK.get(match["group"])
    value = float(f"{whole or 0}.{fraction or 0}{match['exponent'] or ''}")
    return Numeral(value if signs in ([], ["+"]) else -value, mark, doubtful, match["unit"] or "")


def decimal_mark(cells: Iterable[object], witnesses: int = 1) -> str | None:
    """The decimal mark of most of the cells that leave no doubt about theirs.

    It takes so many `witnesses` to speak for more than ten times their number of doubtful cells.
    """
    marked = [cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)]
    spread = islice(marked, 0, None, len(marked) // _ENOUGH_EVIDENCE + 1)
    numerals = list(filter(None, map(parse_numeral, spread)))
    marks = Counter(numeral.mark for numeral in numerals if numeral.mark and not numeral.doubtful)
    doubtful = sum(numeral.doubtful for numeral in numerals)
    for mark, count in marks.most_common(1):
        if count >= witnesses or count * 10 >= doubtful:
            return mark
    return None
