"""A small site with one source, for trying a file against."""

from ropedata.measurements import measure
from ropedata.site import load_site

SITE = """
timezone = "{timezone}"
[rope_types.round]
diameter = "39 mm"
[hoists.main]
kind = "double-drum"
rope_type = "round"
suspended_length = "700 m"
[hoists.main.drum]
radius = "2 m"
wall = "25 mm"
width = "2.1 m"
[ropes]
R1 = {{ hoist = "main", installed = 2024-01-01 }}
R2 = {{ hoist = "main", installed = 2024-01-01 }}
[[sources]]
kind = "{kind}"
files = "*"
{keys}
"""


def site_with(folder, kind, keys="", timezone="UTC"):
    path = folder / "site.toml"
    path.write_text(SITE.format(kind=kind, keys=keys, timezone=timezone), encoding="utf-8")
    return load_site(path)


def measure_file(path, kind, keys="", timezone="UTC"):
    """The measurement as a DataFrame, and its warnings as one text."""
    site = site_with(path.parent, kind, keys, timezone)
    measurement = measure(path, site.sources[0], site)
    return measurement.table.to_pandas(), "\n".join(measurement.warnings)
