"""What the words of a header, a flag or a remark mean, by the lists in `vocabulary.toml`."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple, TypeAlias
from unicodedata import normalize

from ropedata.readers.headers import DATE_NAMES, TIME_NAMES, unaccented

OWN = "own"
"""A further meaning of each phrase that the user has given one."""
Phrases: TypeAlias = frozenset[tuple[str, str]]
"""The user's own phrases, each with its meaning."""

# A number, a Chinese character, or a word, which in CamelCase ends before a capital.
_WORD = re.compile(r"\d+|[\u4e00-\u9fff]|[A-Z]+(?![^\W\dA-Z_])|[^\W\d_][^\W\dA-Z_\u4e00-\u9fff]*")
_LONGEST_PHRASE = 4


class Term(NamedTuple):
    """A word or a known phrase, as written from `start`. `plain` has no case, accents or spaces."""

    text: str
    plain: str
    start: int
    means: frozenset[str]


@lru_cache(maxsize=16_384)
def terms(text: str, own: Phrases = frozenset()) -> tuple[Term, ...]:
    """
    >>> [(term.text, *term.means) for term in terms("NorthStretch, Re-clutch 2")]
    [('North',), ('Stretch', 'stretch'), ('Re-clutch', 'adjust'), ('2',)]
    """
    text = normalize("NFC", text)
    words = list(_WORD.finditer(text))
    spellings = [unaccented(word[0]) for word in words]
    phrases = _own_phrases(own)
    found, first = [], 0
    while first < len(words):
        last, means = _longest(spellings, first, phrases)
        start, plain = words[first].start(), "".join(spellings[first : last + 1])
        found.append(Term(text[start : words[last].end()], plain, start, means))
        first = last + 1
    return tuple(found)


def meanings(words: str | Iterable[Term]) -> set[str]:
    """All that the words of a text may mean."""
    return {
        name for term in (terms(words) if isinstance(words, str) else words) for name in term.means
    }


def _longest(words: list[str], first: int, own: Mapping[str, str]) -> tuple[int, frozenset[str]]:
    """The last word of the phrase that begins at `first`, and what it means."""
    for last in reversed(range(first, len(words))) if own else ():
        if meaning := own.get("".join(words[first : last + 1])):
            return last, frozenset({meaning, OWN})
    known = _vocabulary()
    for last in reversed(range(first, min(first + _LONGEST_PHRASE, len(words)))):
        before, word = "".join(words[first:last]), words[last]
        forms = [f"{before}{word[:end]}*" for end in range(1 + bool(before), len(word) + 1)]
        forms += [f"*{word[start:]}" for start in range(len(word)) if not before]
        if means := {name for form in (before + word, *forms) for name in known.get(form, ())}:
            return last, frozenset(means)
    return first, frozenset()


@lru_cache(maxsize=256)
def _own_phrases(own: Phrases) -> Mapping[str, str]:
    return {
        unaccented("".join(_WORD.findall(normalize("NFC", text)))): meaning for text, meaning in own
    }


@cache
def _vocabulary() -> Mapping[str, set[str]]:
    known = defaultdict(set, {unaccented(name): {"time"} for name in DATE_NAMES | TIME_NAMES})
    for table in tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8")).values():
        for meaning, words in table.items():
            for word in unaccented(words).replace("-", "").split():
                known[word].add(meaning)
    return dict(known)
