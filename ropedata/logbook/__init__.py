"""A rope's log on the rope's own clock: its age, its work, and where each event falls.

Nothing here is fitted. The guard and the creep calibration both start from a `Record`.
"""

from ropedata.logbook.life import DAY, Life, naive
from ropedata.logbook.record import FROZEN, Record, record_of

__all__ = ["DAY", "FROZEN", "Life", "Record", "naive", "record_of"]
