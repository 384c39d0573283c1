"""The baseline: what an engineer would write in an afternoon with pandas and lmfit.

Usage: python benchmarks/plain_script.py SITE
"""

import sys
import tomllib
from pathlib import Path

import lmfit
import numpy as np
import pandas as pd

MONTH = pd.Timedelta(days=30.4375)


def stretch(months, load, temperature, offset, amplitude, exponent, by_load, by_temperature):
    return offset + amplitude * months**exponent + by_load * load + by_temperature * temperature


def fit_site(site: Path, end: str = "2026-07-01") -> pd.DataFrame:
    """For each rope, the exponent with its error, and the growth [m] in the 90 days after `end`."""
    ropes = tomllib.loads(site.read_text(encoding="utf-8"))["ropes"]
    events = pd.read_csv(site.parent / "events.csv", parse_dates=["time"])
    model = lmfit.Model(stretch, independent_vars=["months", "load", "temperature"])
    rows = []
    for name, rope in ropes.items():
        log = pd.read_csv(site.parent / "stretch" / f"{name}.csv", parse_dates=["time"])
        cuts = events[events["rope"] == name]
        taken = np.cumsum([0, *cuts["length [mm]"]])[cuts["time"].searchsorted(log["time"])]
        installed = pd.Timestamp(rope["installed"])
        fit = model.fit(
            log["stretch [mm]"].to_numpy() + taken,
            model.make_params(
                offset=-2000, amplitude=2500, exponent=0.163, by_load=80, by_temperature=6
            ),
            months=((log["time"] - installed) / MONTH).to_numpy(),
            load=log["load [t]"].to_numpy(),
            temperature=log["temperature [degC]"].to_numpy(),
        )
        exponent, amplitude = fit.params["exponent"], fit.params["amplitude"].value
        now = (pd.Timestamp(end) - installed) / MONTH
        growth = amplitude * ((now + 90 / 30.4375) ** exponent.value - now**exponent.value) / 1e3
        rows.append((name, exponent.value, exponent.stderr, growth))
    return pd.DataFrame(rows, columns=["rope", "exponent", "stderr", "growth_m"]).set_index("rope")


if __name__ == "__main__":
    print(fit_site(Path(sys.argv[1])).describe())
