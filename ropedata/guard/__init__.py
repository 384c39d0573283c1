"""Watches the readings as they were written, apart from every fit. See "The guard" in the manual.

`causes` takes out what the log explains, `foresight` says what the earlier readings foresaw, and
`departures` is the one test. `soundness` and `limits` need no forecast.
"""

from ropedata.guard.departures import Departure
from ropedata.guard.limits import Breach
from ropedata.guard.ropes import Lookout, look_at
from ropedata.guard.specimens import rupture

__all__ = ["Breach", "Departure", "Lookout", "look_at", "rupture"]
