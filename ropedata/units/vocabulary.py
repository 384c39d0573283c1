"""How people type units: a closed vocabulary of words, and the products made of them."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, lru_cache

LONGEST_UNIT = 40

# Pint's name for each unit, and how it is typed. Case matters only where it tells two apart.
_SPELLINGS = {
    "nanometer": "nm нм",
    "micrometer": "µm um micron microns мкм",
    "millimeter": "mm millimeter millimeters millimetre millimetres мм 毫米",
    "centimeter": "cm centimeter centimeters centimetre centimetres см 厘米",
    "meter": "m meter meters metre metres metros м 米",
    "kilometer": "km км",
    "microinch": "µin uin",
    "inch": 'in inch inches " ″ ” zoll pulg pulgadas pouce pouces po дюйм дюймы дюймов',
    "foot": "ft foot feet pieds фут футы футов",
    "milligram": "mg мг",
    "kilogram": "kg kgs kilogram kilograms кг",
    "metric_ton": "t tonne tonnes Mg tonnen toneladas Мг т тонн тонны",
    "short_ton": "short_ton short_tons",
    "long_ton": "long_ton long_tons",
    "pound": "lb lbs pound pounds фунт фунты фунтов",
    "millinewton": "mN мН",
    "newton": "N newton newtons Н",
    "decanewton": "daN даН",
    "kilonewton": "kN kilonewton kilonewtons кН",
    "meganewton": "MN МН",
    "force_kilogram": "kgf kp кгс",
    "force_metric_ton": "tf тс",
    "force_pound": "lbf",
    "kip": "kip kips",
    "pascal": "Pa Па",
    "millipascal": "mPa мПа",
    "kilopascal": "kPa кПа",
    "megapascal": "MPa Mpa MPA mpa МПа Мпа МПА мпа",
    "gigapascal": "GPa ГПа",
    "bar": "bar бар",
    "psi": "psi",
    "ksi": "ksi",
    "standard_gravity": "g",
    "microsecond": "µs usec мкс",
    "millisecond": "ms msec мс",
    "second": "s sec secs second seconds sek sekunden segundos secondes с сек",
    "minute": "min mins minute minutes minuten minutos мин",
    "hour": "h hr hrs hour hours ч час часы часов часа std stunde stunden godz heure heures horas",
    "day": "d day days сут сутки суток дн дни дней дня діб tage tagen dni días dias jours giorni",
    "week": "wk week weeks wochen semanas semaines нед",
    "month": "mo month months мес месяцы месяцев міс monate meses mois mesi",
    "year": "y yr yrs year years лет",
    "kelvin": "K kelvin К",
    "delta_degC": "°C C degC celsius °С С градС",
    "delta_degF": "°F F degF fahrenheit",
    "dimensionless": "- – — strain ε dimensionless unitless отн.ед",
    "percent": "% percent pct %strain",
    "permille": "‰ permille promille millistrain mε mstrain",
    "ppm": "ppm microstrain microstrains µε uε µe ue µstrain ustrain µeps ueps мкε мкстрейн",
    "microvolt": "µV uV мкВ",
    "millivolt": "mV мВ",
    "volt": "V volt volts В",
    "hertz": "Hz Гц",
    "revolutions_per_minute": "rpm",
    "milliampere": "mA мА",
    "ohm": "ohm Ω Ом",
    "count": "turn turns rev revs count counts витки витков об шт",
}

# Applied in order, before the words are looked up.
_REWRITES = [
    (re.compile(r"(?<=10)(?=[⁻⁰¹²³⁴-⁹])"), "^"),
    (re.compile(r"\*\*"), "^"),
    (re.compile(r"[·⋅×]|^[xх](?=\s*1)"), "*"),
    (re.compile(r"−"), "-"),
    (
        re.compile(r"(?:[°º˚]|\b(?i:deg(?:rees?)?)[._]?|^o)\s*(?=[CFСcf]\b|[Cc]elsius|[Ff]ahren)"),
        "°",
    ),
    (re.compile(r"°(?=[Cc]elsius|[Ff]ahren)"), ""),
    (re.compile(r"\b(short|long) (?=ton)"), r"\1_"),
    (re.compile(r"(micro|[µμ]|отн\.)[- ](?=strain|ед)", re.IGNORECASE), r"\1"),
    (re.compile(r"\bper\b"), "/"),
    (re.compile(r"\b([kMкМ]?[NН])([mм]{1,2})\b"), r"\1*\2"),  # A moment, and no nanometre.
]
# "Strain 1" is the name of a channel.
_NUMBERED = re.compile(r"[^\W\d] ?1$")
_FACTOR = re.compile(
    r"\s*(?P<operator>[*/]?)\s*"
    r"(?:(?:10\^|1?[eE](?=-))(?P<decade>-?\d\d?)|(?P<multiple>10{0,3})(?![\d.^]))?\s*"
    r"(?:(?P<word>-(?!\d)|[^\s\d*/^-]+)\^?(?P<power>-?[1-4])?)?\s*"
)


@dataclass(frozen=True)
class Product:
    """A multiplier, and pint's name for each factor with its power."""

    multiplier: float
    powers: tuple[tuple[str, int], ...]


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Product | None:
    """The product that the text spells, or None if it is not a unit."""
    if len(text) > LONGEST_UNIT:
        return None
    text = text.strip()
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    text = _normal(text).replace("−", "-")
    if _NUMBERED.search(text):
        return None
    if text == "1":
        return Product(1.0, (("dimensionless", 1),))
    multiplier, powers, position = 1.0, [], 0
    while position < len(text):
        factor = _FACTOR.match(text, position)
        if factor is None or not any(factor.group("decade", "multiple", "word")):
            return None
        sign = -1 if factor["operator"] == "/" else 1
        multiplier *= (10.0 ** int(factor["decade"] or 0) * int(factor["multiple"] or 1)) ** sign
        if factor["word"]:
            if (name := _look_up(factor["word"])) is None:
                return None
            powers.append((name, sign * int(factor["power"] or 1)))
        position = factor.end()
    return Product(multiplier, tuple(powers))


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("ɛ", "ε")


def _look_up(word: str) -> str | None:
    words = _vocabulary()
    bare = word.rstrip(".")
    return words.get(word) or words.get(bare) or words.get(bare.casefold())


@cache
def _vocabulary() -> dict[str, str]:
    """A word is known in any case, unless that would make it one of several units."""
    exact = {_normal(word): name for name, words in _SPELLINGS.items() for word in words.split()}
    folded = defaultdict(set)
    for word, name in exact.items():
        folded[word.casefold()].add(name)
    return {word: names.pop() for word, names in folded.items() if len(names) == 1} | exact
