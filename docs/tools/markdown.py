"""The pieces of a generated page."""

import inspect
import textwrap
from collections.abc import Iterable
from functools import partial


def page(parts: Iterable[str]) -> str:
    paragraphs = [each for part in parts for each in part.split("\n\n") if each]
    return "\n\n".join(map(_wrapped, paragraphs)) + "\n"


def _wrapped(paragraph: str) -> str:
    fill = partial(textwrap.fill, width=100, break_long_words=False, break_on_hyphens=False)
    if paragraph.startswith("- "):
        return "\n".join(fill(item, subsequent_indent="  ") for item in paragraph.splitlines())
    return fill(paragraph)


def entries(pairs: Iterable[tuple[str, str]]) -> str:
    """A list of terms and their meanings. A table of long rows would not read as a plain file."""
    return "\n".join(f"- {term}: {one_line(meaning)}" for term, meaning in pairs)


def names(words: Iterable[str]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def one_line(text: str) -> str:
    return " ".join(text.split())


def docstring(documented: object) -> str:
    """Without its examples, which need the names of their module."""
    text = inspect.cleandoc(documented.__doc__ or "").replace("``", "`")
    return "\n\n".join(each for each in text.split("\n\n") if not each.startswith(">>>"))
