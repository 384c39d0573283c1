"""Creep figures on the reference data: two simulated sites, and measured spruce curves.

Usage: python -m benchmarks.reference FOLDER
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from python_calamine import CalamineWorkbook

import ropedata
from benchmarks.plain_script import fit_site
from benchmarks.scoring import compare, errors, rms

HOURS_A_MONTH = 730.5


def publish(site: Path, store: Path):
    return ropedata.run(site, as_of="2026-06-30", store=store, direct=True, report=False).release


def spruce_forecasts(reference: Path) -> pd.DataFrame:
    """Each curve's last reading, forecast from the first third of its test."""
    rows = []
    for path in sorted((reference / "measured").glob("*_samples_results.xlsx")):
        book = CalamineWorkbook.from_path(path)
        for sheet in book.sheet_names:
            cells = [row[:2] for row in book.get_sheet_by_name(sheet).to_python()]
            curve = pd.DataFrame([row for row in cells if {*map(type, row)} == {float}])
            time, strain = curve[0] / HOURS_A_MONTH, curve[1]
            early = (time > 0) & (time <= time.iloc[-1] / 3)
            if early.sum() >= 5:
                fit = ropedata.fit_creep(time[early], strain[early])
                ahead, last = fit.predict(time.iloc[-1]).iloc[0], strain.iloc[-1]
                rows.append((ahead["value"] / last - 1, ahead["lower"] <= last <= ahead["upper"]))
    return pd.DataFrame(rows, columns=["error", "held"])


def main(reference: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for name in "fleet", "faults":
            site = reference / "sites" / name / "site.toml"
            truth = pd.read_csv(site.with_name("truth.csv"), index_col="rope")
            found = errors(publish(site, Path(scratch, name)), truth)
            if name == "fleet":
                print("fleet (plain script in brackets):", compare(found, fit_site(site), truth))
                continue
            found["relative"] = (found["growth_error_m"] / truth["growth_90d_m"]).abs()
            columns = {"exponent_error": rms, "relative": "median", "alarmed": ["sum", "size"]}
            print(found.groupby(truth["fault"]).agg(columns).round(4).to_string())
    spruce = spruce_forecasts(reference)
    print(
        f"spruce: {len(spruce)} curves, median error {spruce['error'].abs().median():.1%}, "
        f"interval held {spruce['held'].mean():.0%}"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
