"""A site with simulated running logs, and what its release says."""

import re

import numpy as np
import pandas as pd

import ropedata
from benchmarks.drums.logs import LAST_DAY, Logger, site_text, write_logs

EVENTS = '\n[[sources]]\nkind = "events"\nfiles = "events.csv"\n'


def run(folder, as_of=LAST_DAY, **keys):
    return ropedata.run(folder / "site.toml", as_of=as_of, direct=True, **{"report": False} | keys)


def monitored(folder, days, truth, logger=None, text=None):
    write_logs(folder / "logs", logger or Logger(mishaps=0), days, truth)
    (folder / "site.toml").write_text(text or site_text(truth(0).drum))
    return folder


def alarms(release):
    return {row.alarm: row for row in release.table("alarms").itertuples()}


def value(release, parameter):
    [row] = release.table("parameters", parameter=parameter).itertuples()
    return row


def named(message):
    return set(re.findall(r"\b[HA]\d\b", message))


def trips(day, low, high):
    """Two trips between these turns, at a steady tension."""
    turns = low + (high - low) * (1 - np.cos(np.linspace(0, 4 * np.pi, 1200))) / 2
    time = pd.Timestamp(day) + pd.to_timedelta(np.arange(1200), "s")
    return pd.DataFrame({"time": time, "turns": turns, "tension [kN]": 80.0})
