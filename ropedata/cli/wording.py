"""Words the tables' values for the terminal."""

from math import isnan
from typing import TYPE_CHECKING, Any

from ropedata.cli.terminal import say_table

if TYPE_CHECKING:
    import pandas as pd

UNKNOWN = "-"


def millimetres(length: float) -> str:
    return UNKNOWN if isnan(length) else f"{round(length * 1e3)} mm"


def number(value: float, digits: int = 4) -> str:
    return UNKNOWN if isnan(value) else f"{value:.{digits}g}"


def records(table: "pd.DataFrame") -> list[Any]:
    """The rows, with their columns as attributes."""
    return list(table.itertuples())


def say_parameters(parameters: "pd.DataFrame", digits: int = 4) -> None:
    say_table(
        ["Subject", "Parameter", "Value", "95 % interval", "Published", "Status"],
        (
            [
                row.subject,
                f"{row.calibration} {row.parameter}"
                + ("" if row.unit in ("1", "") else f" [{row.unit}]"),
                number(row.value, digits),
                UNKNOWN if isnan(row.lower) else f"{number(row.lower)} to {number(row.upper)}",
                number(row.published),
                row.status,
            ]
            for row in records(parameters)
        ),
    )
