"""Gathers the rows of every log into one record for each rope.

The records do not depend on the order of rows, or on how the rows are split among files.
"""

from ropedata.measurements.ledger.assembly import Ledger
from ropedata.measurements.ledger.logs import Event, LimitedColumn, Production, Readings, RopeLog

__all__ = ["Event", "Ledger", "LimitedColumn", "Production", "Readings", "RopeLog"]
