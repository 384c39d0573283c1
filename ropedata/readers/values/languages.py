"""The words of dates in many languages, from the Unicode CLDR data that Babel carries.

Loading a language takes time and memory, so none is loaded until a word needs it, and English is
tried first and alone.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from threading import Lock

from ropedata.readers.headers import unaccented

# Where two of these give one name to different months, the earlier is the default.
_LOCALES = (
    "en de de_AT fr es pt it nl pl ru uk cs sk sl sv nb da fi hu ro bg sr sr_Latn bs mk el tr "
    "be kk ky uz tg az hy ka et lv lt hr sq ca id ms fil af sw ar hi"
)
# In daily use, by Excel among others, but not in the CLDR.
_OTHER_MONTHS = {"de": {"mrz": 3, "maerz": 3}, "es": {"setiembre": 9}, "ru": {"мае": 5}}
_OTHER_FILLERS = "of the st nd rd th er o r roku года року at um alle a las as om kl klo godz в о"
_OTHER_PARTS = {
    "year": "year yr année yyyy yy y 年 년",
    "month": "month mon mth mo mm m 月 월",
    "day": "day dayofmonth dd d число 日 일",
    "hour": "hour hr hh h 时 時",
    "minute": "minute min 分",
    "second": "second sec ss 秒",
    "day of year": "dayofyear doy julianday jday",
}
_SHORTEST_ABBREVIATION = 3
_LONGEST_ENDING = 3
# Babel resolves its data in place as it is read.
_BABEL_LOCK = Lock()


@dataclass(frozen=True)
class _Language:
    name: str
    months: Mapping[str, int]
    weekdays: frozenset[str]
    fillers: frozenset[str]

    def month(self, word: str) -> int | None:
        """The month that a word spells, abbreviates or inflects, if it can be only one."""
        if word in self.months or len(word) < _SHORTEST_ABBREVIATION:
            return self.months.get(word)
        near = {month for name, month in self.months.items() if name.startswith(word)}
        near = near or {month for name, month in self.months.items() if _inflects(word, name)}
        return near.pop() if len(near) == 1 else None

    def is_weekday(self, word: str) -> bool:
        return word in self.weekdays or (
            len(word) > 1 and any(name.startswith(word) for name in self.weekdays)
        )


def words_in(text: str) -> list[str]:
    """The words of a text, without case or accents.

    >>> words_in("1er Févr. 2025")
    ['er', 'fevr']
    """
    return re.findall(r"[^\W\d_]+", unaccented(text))


def months_named(word: str) -> list[int]:
    """The months that a word may name, the likeliest first.

    >>> months_named("listopada")  # Polish and Czech, or Croatian
    [11, 10]
    """
    if _is_english(word):
        return [_language("en").months[word[:3]]]
    return list(dict.fromkeys(_by_language(word).values()))


@lru_cache(maxsize=4096)
def is_beside_date(word: str) -> bool:
    """Whether a word adds nothing to a date: a weekday, or such as "de" and "г."."""
    if word in _OTHER_FILLERS.split():
        return True
    return any(word in each.fillers or each.is_weekday(word) for each in _languages())


@lru_cache(maxsize=4096)
def month_of(word: str, column: frozenset[str], timezone: str | None) -> int | None:
    """The month that a word names, in the language that explains most of its column's words.

    If they leave a choice, the language of the time zone's country is preferred.
    """
    if all(map(_is_english, {word, *column})):
        return months_named(word)[0]
    months, local = _by_language(word), _language_of(timezone)

    def merit(language: str) -> tuple[int, bool]:
        explained = sum(language in _by_language(other) for other in column)
        return explained, language == local and not _is_english(word)

    return months[max(months, key=merit)] if months else None


@lru_cache(maxsize=4096)
def date_part(header: str, *, any_language: bool) -> str | None:
    """Which part of a date a header names, such as "year" or "minute"."""
    word = "".join(words_in(header))
    parts = (part for part, words in _OTHER_PARTS.items() if word in words_in(words))
    return next(parts, None) or (_parts_in_languages().get(word) if any_language else None)


def _is_english(word: str) -> bool:
    return word in _language("en").months or word == "sept"


@lru_cache(maxsize=4096)
def _by_language(word: str) -> Mapping[str, int]:
    """A word's month in each language that knows it. Those that spell it so come first."""
    languages = sorted(_languages(), key=lambda language: word not in language.months)
    return {each.name: month for each in languages if (month := each.month(word))}


def _inflects(word: str, name: str) -> bool:
    """Whether the word is the name with another ending. A short name may change less."""
    longest = len(name) + (_LONGEST_ENDING if len(name) > 4 else 1)
    return len(name) > 3 and word.startswith(name[:-1]) and len(word) <= longest


def _languages() -> Iterator[_Language]:
    return map(_language, _LOCALES.split())


@cache
def _language(name: str) -> _Language:
    from babel import Locale

    forms = [(use, width) for use in ("format", "stand-alone") for width in ("wide", "abbreviated")]
    with _BABEL_LOCK:
        locale = Locale.parse(name)
        months = [item for use, width in forms for item in locale.months[use][width].items()]
        weekdays = [text for use, width in forms for text in locale.days[use][width].values()]
        literals = re.sub(r"%\(\w+\)s", " ", locale.date_formats["long"].format)
    # Catalan's "de març" ends with the name, and Portuguese "segunda-feira" is two words.
    named = {words[-1]: month for month, text in months if (words := words_in(text))}
    return _Language(
        name,
        named | _OTHER_MONTHS.get(name, {}),
        frozenset(words_in(" ".join(weekdays))),
        frozenset(words_in(literals)),
    )


@cache
def _parts_in_languages() -> dict[str, str]:
    from babel.units import format_unit

    parts = "year", "month", "day", "hour", "minute", "second"
    with _BABEL_LOCK:
        return {
            "".join(words_in(format_unit(1, f"duration-{part}", locale=name))): part
            for name in reversed(_LOCALES.split())
            for part in parts
        }


@cache
def _language_of(timezone: str | None) -> str | None:
    from babel import Locale, UnknownLocaleError
    from babel.core import get_global

    territory = get_global("zone_territories").get(timezone or "")
    try:
        with _BABEL_LOCK:
            return Locale.parse(f"und_{territory}").language if territory else None
    except UnknownLocaleError:
        return None
