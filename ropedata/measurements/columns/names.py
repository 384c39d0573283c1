"""The rope that a cell, a header or a remark names."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from unicodedata import normalize

from ropedata.measurements.columns.vocabulary import Term, terms
from ropedata.site import Site

_NAMING = frozenset({"rope", "number"})


@dataclass(frozen=True)
class Names:
    """What a log may call the site's ropes, or one `hoist`'s: a name, old or new, or a position."""

    site: Site
    hoist: str | None = None

    @cached_property
    def places(self) -> Mapping[str, str]:
        """Each name, with the position of its rope or else the rope itself."""
        return {
            name: rope.position or own
            for own, rope in self.site.ropes.items()
            if self.hoist in (None, rope.hoist)
            for name in (own, rope.position, *rope.formerly)
            if name
        }

    def spelt(self, text: str) -> str:
        """The site's spelling of a name, as "Rope 1" is of "No. 1"; or else the text itself."""
        if not text or text in self.site.ropes:  # Spares a pass over every rope for each file.
            return text
        return self._known.get(plain_name(text)) or self._known.get(key_of(terms(text))) or text

    def labelled(self, label: str) -> str:
        """The one rope that a header names, or ""."""
        ropes, _ = self.among(terms(label), in_prose=False)
        return ropes[0] if len(ropes) == 1 else ""

    def are_one(self, first: str, second: str) -> bool:
        """Whether two names may be one rope's, as a rope's and its position's are."""
        return len({self.places.get(self.spelt(name), name) for name in (first, second)}) == 1

    def among(self, words: Sequence[Term], *, in_prose: bool) -> tuple[list[str], list[Term]]:
        """The ropes that some words name, and the other words.

        In prose a bare number or a small letter is a name only after a word such as "rope".
        """
        ropes, others, start = [], list[Term](), 0
        while start < len(words):
            for stop in range(len(words), start, -1):
                run = words[start:stop]
                is_slight = len(run) == 1 and (run[0].text.isdigit() or run[0].text == "a")
                if (name := self._known.get(key_of(run))) and not (in_prose and is_slight):
                    ropes.append(name)
                    start = stop
                    break
            else:
                others.append(words[start])
                start += 1
        return ropes, others

    @cached_property
    def _known(self) -> Mapping[object, str]:
        return _spellings(tuple(self.places), self.hoist is not None)


def names_ropes(cell: str) -> bool:
    """Whether a cell speaks of ropes and of nothing else, as "Rope 3" and "All ropes" do."""
    words = terms(cell)
    is_plain = all(word.means & {"all", *_NAMING} or word.text.isdigit() for word in words)
    return is_plain and any(word.means & {"all", "rope"} for word in words)


def means_all_ropes(cell: str) -> bool:
    """
    >>> means_all_ropes("Alle Seile"), means_all_ropes("all 4"), means_all_ropes("Rope 4")
    (True, True, False)
    """
    return names_ropes(cell) and any(
        word.means & {"all", "rope"} == {"all"} for word in terms(cell)
    )


def key_of(words: Iterable[Term]) -> tuple[str, ...]:
    """The words that tell one rope from another.

    >>> key_of(terms("Seil Nr. 2")), key_of(terms("North rope"))
    (('2',), ('north',))
    """
    return tuple(word.plain for word in words if word.means.isdisjoint(_NAMING))


def is_numbered(name: str) -> bool:
    return "".join(key_of(terms(name))).isdigit()


def plain_name(name: str) -> str:
    # A Mac may spell the accents in a file's name as characters of their own.
    return "".join(normalize("NFKC", name).casefold().split()).rstrip(".")


@lru_cache(maxsize=64)
def _spellings(names: tuple[str, ...], of_one_hoist: bool) -> Mapping[object, str]:
    """Those that only one name has. On its own hoist, rope K2 is also just number 2."""
    found: dict[object, str] = {}
    keys = {name: key_of(terms(name)) for name in names}
    endings = {name: key[-1:] for name, key in keys.items() if of_one_hoist}
    for spellings in endings, keys, {name: plain_name(name) for name in names}:
        owners: dict[object, str] = {}
        for name, spelling in spellings.items():
            owners[spelling] = "" if spelling in owners or not spelling else name
        found |= owners
    return found
