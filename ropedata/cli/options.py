"""The arguments and flags that commands share."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

SiteFile = Annotated[Path, typer.Argument(metavar="SITE", help="The site file.")]
StoreFolder = Annotated[
    Path | None, typer.Option("--store", metavar="DIR", help="Use this store, not the site's.")
]
AsOf = Annotated[
    datetime | None,
    typer.Option(
        "--as-of",
        formats=["%Y-%m-%d"],
        metavar="DATE",
        help="Use nothing after the end of this day at the site. Default: today.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
Direct = Annotated[bool, typer.Option("--direct", help="Take the same steps without Prefect.")]
