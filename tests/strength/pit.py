"""The test site with edits, and real releases for it."""

from collections import defaultdict
from datetime import date
from pathlib import Path

import pandas as pd

from ropedata.site import load_site
from ropedata.store import conform
from ropedata.store.writing import writing

TEXT = Path(__file__).with_name("site.toml").read_text(encoding="utf-8")
DAY = date(2026, 7, 1)  # At its end, R1 is 12 months old.
G = 9.80665
MEAN_PEAK = (12_000 * 1.1 + 600) * G  # Klykov's S for R1: half its own weight counts.
OWNERS = {"modulus": ("round", "rope_type"), "creep": ("R1", "rope"), "lining": ("koepe", "hoist")}
TENSION = (13_000 * 1.1 + 600) * G  # 11 t on 2 t of rope, at 0.1 g, and a tenth of the payload.
NOMINAL = TENSION / (0.025 * 0.042)
RING = 'rings = [{ position = "1.05 m", thickness = "25 mm", inner_radius = "1.8 m" }]'


def reduced_factor(creep, modulus=100e9, ratio=0.6):
    """R1's. Initial and elastic strain together are S/E′F, so σ = S/F + E′·creep."""
    return 1800e6 / (MEAN_PEAK / 600e-6 + ratio * modulus * creep)


def write_site(folder, edits=()):
    """Each edit replaces the first occurrence of its key."""
    text = TEXT
    for old, new in dict(edits).items():
        assert old in text
        text = text.replace(old, new, 1)
    (folder / "site.toml").write_text(text, encoding="utf-8")
    return load_site(folder / "site.toml")


def parameter(name, value, status="fitted"):
    calibration, parameter = name.split(".")
    subject, kind = OWNERS.get(calibration, ("main", "hoist"))
    return {
        "subject": subject,
        "subject_kind": kind,
        "calibration": calibration,
        "parameter": parameter,
        "value": value,
        "lower": 0.9 * value,
        "upper": 1.1 * value,
        "unit": "1",
        "status": status,
    }


def publish(site, **rows):
    """A release of these rows, each null in the columns that it leaves out."""
    tables = defaultdict(pd.DataFrame)
    for name, given in rows.items():
        columns = set(conform(name, pd.DataFrame()).column_names) - {"as_of"}
        tables[name] = pd.DataFrame([dict.fromkeys(columns) | row for row in given])
    labels = {"site_name": site.name, "timezone": "UTC", "fingerprint": "0"}
    with writing(site.store_path()) as writer:
        return writer.publish(DAY, tables, labels | {"site_sha256": site.sha256})
