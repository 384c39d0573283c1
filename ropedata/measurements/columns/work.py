"""The work that a remark or a work order names, as in "Rope shortened by 305 mm".

A take-up that never happened hides stretch, so a clause is an event only where it plainly is one.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile
from math import isclose, isnan, nan
from typing import NamedTuple

from ropedata.measurements.columns.names import Names
from ropedata.measurements.columns.vocabulary import OWN, Term, meanings, terms
from ropedata.readers.notes import quoted
from ropedata.readers.values.number_syntax import parse_numeral
from ropedata.site import Source
from ropedata.site.kinds import EVENTS, HOIST_EVENTS, STEP_EVENTS, TAKE_UPS
from ropedata.units import Dimension, conversion, measures

UNCLEAR, DENIED = "unclear", "denied"
"""In place of an event: a clause that is not understood, and one that says that none took place."""

_BREAK = re.compile(r"[;!\n]|(?<!\d),|,(?!\d)|(?<=\w\w)\.\s+(?=[^\W\d_a-zа-я])|\s[-–—]\s")
_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d{2,4}|\d\d?:\d\d")
_QUANTITY = re.compile(
    r"(?<![A-Za-z\d/])(?<!\d[.,])-?(?:\d+ ?(?:['′]|ft\.?) ?-?)?\d+(?:[ .,]\d{3})*(?:[.,]\d+)?"
    r"(?:[ -]\d+/\d+|/\d+| ?[¼-¾⅐-⅞])? ?(?!in (?!of|from|at|on|by)\w)(?:[^\W\d]+|[\"'″′])"
)
_LEAST_TAKE_UP, MOST_STRETCH = 0.005, 20.0  # [m], more than all that the deepest shaft's rope has.
_IDLE = {"filler", "rope", "hoist", "number", "length", "all", "done", "target", "event"}
_FINDINGS = {"wear", "diameter"}
_DENIALS = {"planned", "cancelled"}


class Work(NamedTuple):
    """`length` is in metres. Among `ropes`, UNCLEAR is one that is not known.

    The event `is_own` if the user has said that these words mean it. It `is_hedged` by a word
    that is not known, which may be a "will" or a "not".
    """

    event: str
    length: float = nan
    ropes: tuple[str, ...] = ()
    is_own: bool = False
    is_hedged: bool = False


def ask(text: str) -> str:
    """How the user says what some words mean."""
    return (
        f'Say what it means with event_names = {{ {quoted(phrase_of(text))} = "…" }} for this '
        'source: "cut" or "adjust" for a take-up, "inspected" for an examination that answers an '
        'alarm, or "examined" for all else that leaves the length alone.'
    )


def phrase_of(text: str) -> str:
    """The words that a remark shares with others like it.

    >>> phrase_of("Wet. Köyttä lyhennetty 305 mm")
    'Köyttä lyhennetty'
    """
    clause = next(filter(lengths_in, _BREAK.split(text)), text)
    for length in lengths_in(clause):
        clause = clause.replace(length[0], "\n")
    return max(clause.split("\n"), key=len).strip() or text


class WorkReader:
    """Reads the cells of one column. `in_remarks`, they are notes rather than a list of work."""

    def __init__(self, source: Source, names: Names, in_remarks: bool) -> None:
        self._own, self._names = frozenset(source.event_names.items()), names
        self.in_remarks = in_remarks
        self._known: dict[tuple[str, bool], list[Work]] = {}

    def read(self, text: str, is_sized: bool = False) -> list[Work]:
        """The work in each clause. A row `is_sized` if it has a length in a column of its own."""
        if (text, is_sized) not in self._known:
            clauses = self._clauses(re.sub(r"[^\S\n]+", " ", text))
            found = [work for each in clauses for work in self._work(each, is_sized)]
            if any(work.event == "recap" for work in found):  # Its cut is paid back from the drum.
                found = [work for work in found if work.event != "cut"]
            self._known[text, is_sized] = found
        return self._known[text, is_sized]

    def of_rope(self, text: str, subject: str, is_hoist: bool, is_sized: bool) -> list[Work]:
        """The work in a row of `subject`, each with one rope. On any other's, it is unclear."""
        found = []
        for work in self.read(text, is_sized):
            is_clear = UNCLEAR not in work.ropes
            if not is_hoist and is_clear and work.ropes:
                is_clear = any(self._names.are_one(subject, rope) for rope in work.ropes)
            is_harmless = work.event in (DENIED, "examined")
            is_harmless |= not is_hoist and UNCLEAR in work.ropes
            event = work.event if is_clear or is_harmless else UNCLEAR
            ropes = work.ropes if is_hoist and is_clear and work.ropes else [subject]
            found += [work._replace(event=event, ropes=(rope,)) for rope in ropes]
        return found

    def _clauses(self, text: str) -> list[str]:
        """A piece that says nothing by itself belongs to its neighbour: "Rope 2, cut, 300 mm"."""
        if any(OWN in term.means and _BREAK.search(term.text) for term in terms(text, self._own)):
            return [text]
        clauses, is_open = list[str](), False
        for piece in filter(str.strip, _BREAK.split(text)):
            ropes, words = self._words(piece)
            is_bare, said = all(word.means & {*_IDLE, "not"} for word in words), meanings(words)
            denies = bool(said & _DENIALS) and not said & {*EVENTS, "next"}
            joins = clauses and (is_open or denies or (is_bare and not ropes))
            clauses.append(f"{clauses.pop()} {piece}" if joins else piece)
            is_open = is_bare and bool(ropes)
        return clauses

    def _words(self, clause: str) -> tuple[list[str], list[Term]]:
        """The ropes that a clause names, and its words other than those, lengths and dates."""
        spans = [range(*match.span()) for match in (*lengths_in(clause), *_DATE.finditer(clause))]
        words = terms(clause, self._own)
        prose = [w for w in words if OWN in w.means or not any(w.start in span for span in spans)]
        return self._names.among(prose, in_prose=True)

    def _work(self, clause: str, is_sized: bool) -> Iterator[Work]:
        ropes, words = self._words(clause)
        own = [word for word in words if OWN in word.means]
        acts = own or [word for word in words if word.means & {*EVENTS, "new_rope"}]
        rest = [word for word in words if word not in acts]
        said, sizes = meanings(rest), [_metres(match, words) for match in lengths_in(clause)]
        size = next((each for each in sizes if not isnan(each)), nan)
        if not acts:
            yield Work(DENIED) if said & {*_FINDINGS, "other", "part"} else Work(UNCLEAR, size)
            return
        telling = [word for word in rest if "not" in word.means or not word.means & _IDLE]
        before = [word for word in telling if word.start < acts[0].start]
        after = telling[len(before) :]
        leading = meanings([word for word in rest if word.start < acts[0].start][-1:])
        is_to_do = "?" in clause or (self.in_remarks and "target" in leading)
        if said & _DENIALS or is_to_do or "not" in meanings([*before[-1:], *after[-1:]]):
            yield Work(DENIED, size)
            return
        events = list(dict.fromkeys(min(act.means & {*EVENTS}, default="examined") for act in acts))
        take_ups = [event for event in events if event in TAKE_UPS]
        # After "by" comes a name, and after an inspection's "no" a finding.
        agent = min((word.start for word in rest if "by" in word.means), default=len(clause))
        is_step = not {*events}.isdisjoint(STEP_EVENTS)
        after = list(takewhile(lambda word: is_step or "not" not in word.means, after))
        after = [w for w in after if w.start < agent or (is_step and w.text.islower())]
        is_strange = any(map(_is_strange, (*before, *after)))
        is_measured = bool(take_ups) and (is_sized or not isnan(size))
        doubts = (
            is_strange and not is_measured,
            "not" in meanings(before) or "part" in said,
            self.in_remarks and "order" in meanings(acts),
            is_step and bool(said & _FINDINGS),
        )
        is_twofold = len(take_ups) > 1 or any(
            not isclose(n, size, rel_tol=0.03) for n in sizes if not isnan(n)
        )
        if (any(doubts) and not own) or (take_ups and is_twofold):
            yield Work(UNCLEAR, size)
            return
        is_of_some = ropes or ("rope" in said and "all" not in said)
        if is_of_some and any(word.text.isdigit() for word in rest):
            ropes = [UNCLEAR]
        # A stop that nobody ends would put off every due date.
        for event in (e for e in events if own or not (self.in_remarks and e in HOIST_EVENTS)):
            length = size if event in (*TAKE_UPS, "recap") else nan
            is_hedged = is_strange and not own and event in take_ups
            yield Work(event, length, (*ropes,), bool(own), is_hedged)


def _is_strange(word: Term) -> bool:
    return not (word.text.isdigit() or word.means & {"good", "stretch", *_FINDINGS})


def lengths_in(text: str) -> list[re.Match[str]]:
    numerals = ((match, parse_numeral(match[0])) for match in _QUANTITY.finditer(text))
    return [match for match, found in numerals if found and measures(found.unit, Dimension.LENGTH)]


def _metres(length: re.Match[str], words: Sequence[Term]) -> float:
    """NaN if the length is in doubt, or is a place or a setting: "adjusted to 700 mm"."""
    numeral = parse_numeral(length[0])
    last = [word for word in words if word.start < length.start()][-1:]
    if numeral is None or "target" in meanings(last) or re.search(r"\d \d{3}", length[0]):
        return nan
    metres = numeral.value * conversion(numeral.unit, Dimension.LENGTH).scale
    sizes = [metres, 1000 * metres] if numeral.doubtful else [metres]
    sizes = [size for size in sizes if _LEAST_TAKE_UP <= abs(size) <= MOST_STRETCH]
    return sizes[0] if len(sizes) == 1 else nan
