"""Counts, lists and users' names as plain text."""

import re
from collections.abc import Sequence

# What would drive a terminal, what XML forbids, and what would reverse the text that follows it.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def printable(text: str) -> str:
    r"""`text` with its control characters spelt out.

    >>> print(printable("R1\x1b[2J"))
    R1\x1b[2J
    """
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def shortened(text: str, most: int) -> str:
    """One line for a figure. The middle goes, since names tend to differ at their ends.

    >>> shortened("tests/2026/north/sample-12.csv", 17)
    'tests/20…e-12.csv'
    """
    text, half = printable(text).replace("\n", " "), (most - 1) // 2
    return text if len(text) <= most else f"{text[:half]}…{text[-half:]}"


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "alarm"), counted(1200, "rope")
    ('1 alarm', '1,200 ropes')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    """
    >>> listed(["R1"]), listed(["R1", "R2", "R3"])
    ('R1', 'R1, R2 and R3')
    """
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def in_natural_order(name: str) -> list[str | int]:
    """A key for sorting.

    >>> sorted(["R10", "r9", "1"], key=in_natural_order)
    ['1', 'r9', 'R10']
    """
    parts = re.split("([0-9]{1,18})", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
