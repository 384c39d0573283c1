"""ropedata init: the files of a first site."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ropedata.cli.terminal import say, say_indented, warn

_FROM = "Your rope books and gauge logs: files or folders. They stay where they are, unchanged."


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    # An option takes one value, so the other files after --from arrive as arguments.
    more: Annotated[list[Path] | None, typer.Argument(metavar="FILE", hidden=True)] = None,
    files: Annotated[
        list[Path] | None, typer.Option("--from", metavar="FILE...", help=_FROM)
    ] = None,
) -> None:
    """Draft a site file from your own records, or write a blank site."""
    if files:
        _draft(folder, [*files, *(more or ())])
    elif more:
        raise typer.BadParameter(f"put --from before your files: init {folder} --from {more[0]}")
    else:
        _start_blank(folder)


def _start_blank(folder: Path) -> None:
    from ropedata.pipeline.example import write_starter

    for file in write_starter(folder):
        say(f"Wrote {file}")
    site = folder / "site.toml"
    say(f"Describe your hoist in {site}, fill in the logs, then: ropedata run {site}")


def _draft(folder: Path, files: Sequence[Path]) -> None:
    from ropedata.pipeline.drafting import draft_site
    from ropedata.pipeline.drafting.site_file import ASKED
    from ropedata.pipeline.example import new_site_file, write_site_file

    site = new_site_file(folder)
    draft = draft_site(site, files)
    write_site_file(site, draft.text)
    blanks, table = [], ""
    for number, line in enumerate(draft.text.split("\n"), start=1):
        key, _, question = line.partition(ASKED)
        table = line.partition(" #")[0].strip("[] ") if line.startswith("[") else table
        if question:
            blanks.append(f"line {number}, {table}, {key.strip()}: {question}")
    _say_list(f"Fill in, in {site}", blanks)
    _say_list("Understood", draft.understood)
    _say_list("Left out", draft.left_out)
    _say_list("Please check", draft.assumed)
    for problem in dict.fromkeys(draft.problems):
        warn(problem, "red")
    say(f"Wrote {site}. Fill it in, then:\n  ropedata run {site}\n  ropedata status {site}")
    if draft.problems:
        raise typer.Exit(1)


def _say_list(heading: str, items: Sequence[str]) -> None:
    if items:
        say(f"{heading}:", "bold")
        for item in items:
            say_indented(f"- {item}")
        say()
