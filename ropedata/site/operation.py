"""When and where a site is run, and who is told."""

from typing import Annotated

from pydantic import Field

from ropedata.site.fields import OneOrMore, Table


class Schedule(Table):
    cron: str = "0 2 * * *"
    # Out of the repr, since these URLs hold tokens.
    notify: Annotated[tuple[str, ...], OneOrMore, Field(repr=False)] = ()


class Execution(Table):
    dask: str | None = None
