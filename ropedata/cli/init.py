"""ropedata init: the files of a first site."""

from pathlib import Path
from typing import Annotated

import typer

from ropedata.cli.terminal import say


def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write a commented site file and empty logs to start from."""
    from ropedata.pipeline.example import write_starter

    for file in write_starter(folder):
        say(f"Wrote {file}")
    site = folder / "site.toml"
    say(f"Describe your hoist in {site}, fill in the logs, then: ropedata run {site}")
