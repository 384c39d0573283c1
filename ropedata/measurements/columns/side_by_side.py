"""Several ropes or specimens in one table, each with columns of its own.

What tells them apart is a label: a heading above their columns ("North" over "Stretch"), a word
in each header ("Strain A"), or the whole header ("North [mm]"). Specimens may also simply repeat
their headers. A column with no label, such as a common date, serves them all.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ropedata.measurements.columns.column import Column
from ropedata.measurements.columns.roles import Role
from ropedata.measurements.columns.scoring import Evidence, evidence_for, named
from ropedata.measurements.columns.vocabulary import OWN, Phrases, meanings, terms
from ropedata.readers.headers import fold


class Part(NamedTuple):
    """One rope's or specimen's share of a table: the `lead` column of its role, and the others."""

    label: str
    lead: Column
    columns: list[Column]


def parts_of(
    role: Role, columns: Sequence[Column], is_label: Callable[[Column], bool]
) -> list[Part]:
    """A part for each column that holds the role, if there are several and each has a label.

    `is_label` says whether a header that has no word for the role may be a label by itself.
    """
    found = named(role, columns)
    if len(found) == 1 and not (role.named_by_user or found[0].header.group):
        return []
    for labels in _labellings(role, columns, found, is_label):
        if len({lead.header.text for lead in labels}) == 1:
            labels = {lead: str(number) for number, lead in enumerate(labels, start=1)}
        if len(set(labels.values()) - {""}) == len(labels) > 1 and labels.keys() >= {*found}:
            return list(_parts(labels, columns))
    return []


def _labellings(
    role: Role, columns: Sequence[Column], found: list[Column], is_label: Callable[[Column], bool]
) -> Iterator[dict[Column, str]]:
    """Columns that may each hold the role for another rope, with their labels. Likeliest first."""
    if role.named_by_user:
        own = frozenset({(role.header, OWN)})
        labels = {column: _without({OWN}, column.title, own) for column in columns}
        yield {c: label for c, label in labels.items() if OWN in meanings(terms(c.title, own))}
    role = replace(role, words=role.words or (role.key, *role.column.also))
    evidence = {column: evidence_for(role, column) for column in columns}
    worded = [column for column in columns if evidence[column] >= Evidence.WORD]
    worded = [column for column in worded if "total" not in column.means] or worded
    yield {column: _without({*role.words}, column.title) for column in worded}
    name = fold(found[0].header.name) if found else None
    yield {column: column.header.group for column in columns if fold(column.header.name) == name}
    if not worded:
        yield {c: c.header.full_name for c in columns if evidence[c] and is_label(c)}


def _without(meant: set[str], title: str, own: Phrases = frozenset()) -> str:
    for term in reversed(terms(title, own)):
        if term.means & meant:
            title = f"{title[: term.start]} {title[term.start + len(term.text) :]}"
    return " ".join(title.split()).strip(" _-–—:;,./#()[]")


def _parts(labels: dict[Column, str], columns: Sequence[Column]) -> Iterator[Part]:
    words = {lead: frozenset(term.plain for term in terms(label)) for lead, label in labels.items()}
    common = frozenset.intersection(*words.values())
    owners: dict[Column, Column] = {}
    unlabelled = defaultdict(list)
    for column in (each for each in columns if each not in labels):
        said = {term.plain for term in column.terms}
        if bearers := [lead for lead in labels if said >= (words[lead] - common or words[lead])]:
            owners[column] = max(bearers, key=lambda lead: len(words[lead]))
        else:
            unlabelled[fold(column.header.text)].append(column)
    for repeats in unlabelled.values():
        if len(repeats) == len(labels):
            owners |= zip(repeats, labels, strict=True)
    for lead, label in labels.items():
        own = [
            replace(column, label=words[lead]) if column in owners else column
            for column in columns
            if column not in labels and owners.get(column, lead) == lead
        ]
        yield Part(label, lead, own)
