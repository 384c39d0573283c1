"""Gathers the rows of every log into one record for each rope.

The records do not depend on the order of rows, or on how the rows are split among files.
"""

from ropedata.measurements.ledger.assembly import Ledger, build_ledger
from ropedata.measurements.ledger.future import report_future
from ropedata.measurements.ledger.logs import (
    Event,
    LimitedColumn,
    Production,
    Readings,
    RopeLog,
    Tensions,
)
from ropedata.measurements.ledger.remarks import Remarks

__all__ = [
    "Event",
    "Ledger",
    "LimitedColumn",
    "Production",
    "Readings",
    "Remarks",
    "RopeLog",
    "Tensions",
    "build_ledger",
    "report_future",
]
