"""The site file, as frozen models in SI units."""

from ropedata.site.equipment import Hoist, Rope, RopeType
from ropedata.site.gauges import Gauge
from ropedata.site.hardware import Drum
from ropedata.site.kinds import KINDS
from ropedata.site.loading import load_site
from ropedata.site.site import Site
from ropedata.site.sources import Source

__all__ = ["KINDS", "Drum", "Gauge", "Hoist", "Rope", "RopeType", "Site", "Source", "load_site"]
