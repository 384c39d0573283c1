"""A run's summary in Markdown, for Prefect's web page."""

import re
from collections.abc import Iterator, Sequence

from ropedata.pipeline.alerts.notices import notices
from ropedata.pipeline.run import RunResult
from ropedata.store.files import as_text

_LINES = 50
_MARKUP = re.compile(r"[\\`*_\[\]<>|#!&~]")


def summarise(result: RunResult) -> str:
    release = result.release
    files = release.table("inputs")["status"].value_counts()
    states = release.table("regulation")["state"].value_counts()
    facts = [
        f"Published {release.name}" if result.is_new else f"Unchanged since {release.name}",
        *(f"Files {status}: {count}" for status, count in files.items()),
        *(f"Hoists {state}: {count}" for state, count in states.items()),
    ]
    return "\n".join(
        [
            *_section(f"{release.site_name}, as of {release.as_of}", facts),
            *_section("Needs attention", [notice.text for notice in notices(release)]),
            *_section("Warnings", result.warnings),
        ]
    )


def _section(title: str, lines: Sequence[str]) -> Iterator[str]:
    if lines:
        yield f"\n## {_literal(title)}\n"
        yield from (f"- {_literal(line)}" for line in lines[:_LINES])
    if len(lines) > _LINES:
        yield f"- … and {len(lines) - _LINES} more."


def _literal(text: str) -> str:
    r"""Names come from users' files, and must not become links or images.

    >>> print(_literal("![R1](x)"))
    \!\[R1\](x)
    """
    return _MARKUP.sub(r"\\\g<0>", " ".join(as_text(text).split()))
