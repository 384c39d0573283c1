"""ropedata backfill: a release for each date of a range."""

from datetime import datetime
from typing import Annotated

import typer

from ropedata.cli.options import Direct, SiteFile, StoreFolder
from ropedata.cli.terminal import progress, say, warn


def backfill(
    site: SiteFile,
    first: Annotated[datetime, typer.Argument(metavar="FIRST", formats=["%Y-%m-%d"])],
    last: Annotated[datetime, typer.Argument(metavar="LAST", formats=["%Y-%m-%d"])],
    every: Annotated[
        int, typer.Option("--every", min=1, metavar="DAYS", help="The days between releases.")
    ] = 1,
    store: StoreFolder = None,
    direct: Direct = False,
) -> None:
    """Publish a release for each date from FIRST to LAST, and notify nobody.

    Exits 1 if something needs mending, and 2 if a date could not be published.
    """
    from ropedata.flows.supervisor import Order, supervise
    from ropedata.pipeline.run import outcome_of
    from ropedata.pipeline.startup import load_in_time

    order = Order.backfill(load_in_time(site), first.date(), last.date(), every, store, direct)
    problems: dict[str, None] = {}
    with progress("start") as stage:
        for result in supervise(order, stage):
            say(outcome_of(result))
            problems |= dict.fromkeys(result.problems)
    for problem in problems:
        warn(problem, "red")
    if problems:
        raise typer.Exit(1)
