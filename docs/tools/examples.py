"""Follows a page of the manual as a reader would.

Each `sh` and `python` block is run. A `text` block directly below one is what it should print,
with `…` for whatever is left out. A comment above a block makes it part of a file:

    <!-- save as north.csv -->          the whole file
    <!-- add to north.csv -->           its last lines
    <!-- set in my-mine/site.toml -->   the lines of these keys

Commands that cannot be tried, such as those that install, go in `shell` or `bat` blocks.
"""

import contextlib
import io
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

DOCS = Path(__file__).parents[1]

_BLOCK = re.compile(
    r"^(?:<!-- (?P<action>save as|add to|set in) (?P<file>\S+) -->\n)?"
    r"```(?P<language>\w+)\n(?P<code>.*?)^```\n"
    r"(?:\n```text\n(?P<shown>.*?)^```\n)?",
    re.MULTILINE | re.DOTALL,
)
_FIGURE = re.compile(r"(\d{4}-\d\d-\d\d|\d+(?:\.\d+)?)")
# Other versions of the numerical libraries move a fit a little.
_DAYS, _SHARE = 2, 0.02


@dataclass(frozen=True)
class Block:
    language: str
    code: str
    shown: str | None
    action: str | None
    file: str | None

    @property
    def runs(self) -> bool:
        return self.language in ("sh", "python")


def blocks(page: Path) -> list[Block]:
    return [Block(**each.groupdict()) for each in _BLOCK.finditer(page.read_text("utf-8"))]


def follow(page: Path, folder: Path) -> Iterator[tuple[Block, str]]:
    """Each block that runs, with what it printed."""
    for block in blocks(page):
        if block.file:
            _edit(folder / block.file, block)
        elif block.runs:
            yield block, (shell if block.language == "sh" else _python)(block.code, folder)


def shell(commands: str, folder: Path) -> str:
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path}
    done = subprocess.run(
        ["bash", "-ec", commands], cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(f"{commands}exited with {done.returncode}:\n{done.stderr}")
    return done.stdout


def is_shown(printed: str, shown: str) -> bool:
    """Whether the parts of `shown` were printed in that order, whatever the spacing."""
    rest = " ".join(printed.split())
    for part in shown.split("…"):
        pieces = _FIGURE.split(" ".join(part.split()))
        words, figures = pieces[::2], pieces[1::2]
        for found in re.finditer(_FIGURE.pattern.join(map(re.escape, words)), rest):
            if all(map(_is_near, found.groups(), figures)):
                rest = rest[found.end() :]
                break
        else:
            return False
    return True


def _is_near(printed: str, shown: str) -> bool:
    if "-" in printed or "-" in shown:
        are_dates = "-" in printed and "-" in shown
        return (
            are_dates and abs(date.fromisoformat(printed) - date.fromisoformat(shown)).days <= _DAYS
        )
    last_digit = 10.0 ** -len(shown.partition(".")[2]) if "." in shown else 0.0
    return abs(float(printed) - float(shown)) <= max(_SHARE * float(shown), 1.5 * last_digit)


def _edit(file: Path, block: Block) -> None:
    text = "" if block.action == "save as" else file.read_text("utf-8")
    if block.action == "set in":
        for line in block.code.splitlines():
            text = re.sub(rf"(?m)^{line.split()[0]} = .*", line, text)
    else:
        text += block.code
    file.write_text(text, "utf-8")


def _python(code: str, folder: Path) -> str:
    """In this process, since a new one would spend most of its time on imports."""
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, {"__name__": "__main__"})
    return printed.getvalue()
