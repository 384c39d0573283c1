"""Scores forecasts and alarms against a simulated site's truth, by condition."""

from pathlib import Path

import pandas as pd

from benchmarks.scoring import rms

# Each figure's heading and format. Those of the plain script are printed in brackets.
FIGURES = {
    "ropes": ("ropes", "{:.0f}"),
    "voided": ("voided", "{:.1%}"),
    "measure": ("measure", "{:.1%}"),
    "held": ("90 d held", "{:.0%}"),
    "rms": ("RMS [mm]", "{:.1f}"),
    "width": ("width [mm]", "{:.0f}"),
    "missing": ("no forecast", "{:.0f}"),
    "found": ("found", "{:.0%}"),
    "doubted": ("with measure", "{:.0%}"),
    "found_early": ("28 d earlier", "{:.0%}"),
}


def read_truth(folder: Path) -> pd.DataFrame:
    truth = pd.read_csv(folder / "truth.csv", index_col="rope")
    truth = truth.rename(columns={"growth": "growth_90d_m"})
    if "failing" not in truth:
        truth["failing"] = truth["condition"].str.contains("failure")
    return truth


def alarmed(release, ropes: pd.Index) -> pd.Series:
    """Whether each rope has any alarm but `stale`."""
    alarms = release.table("alarms")
    return pd.Series(ropes.isin(alarms["subject"][alarms["alarm"] != "stale"]), ropes)


def voided(release, ropes: pd.Index) -> pd.Series:
    """Whether an alarm voids each rope's forecast, which puts its hoist in `inspect`."""
    return pd.Series(ropes.isin(release.table("alarms", voids=True)["subject"]), ropes)


def doubted(release, ropes: pd.Index) -> pd.Series:
    """Whether each rope is to be measured again."""
    return pd.Series(ropes.isin(release.table("alarms", alarm="measure")["subject"]), ropes)


def own_forecasts(release) -> pd.DataFrame:
    ahead = release.table("forecast", days_ahead=90).set_index("rope")
    names = {"growth_m": "growth", "growth_lower_m": "lower", "growth_upper_m": "upper"}
    return ahead[list(names)].rename(columns=names).astype(float)


def plain_forecasts(fits: pd.DataFrame) -> pd.DataFrame:
    growth, margin = fits["growth_m"], 1.96 * fits["growth_stderr_m"]
    return pd.DataFrame({"growth": growth, "lower": growth - margin, "upper": growth + margin})


def forecast_errors(forecasts: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """For each healthy rope, in mm. A rope with no forecast counts as an interval that missed."""
    true = truth["growth_90d_m"][~truth["failing"]]
    ahead = forecasts.reindex(true.index)
    return pd.DataFrame(
        {
            "held": true.between(ahead["lower"], ahead["upper"]).astype(float),
            "error": (ahead["growth"] - true) * 1e3,
            "width": (ahead["upper"] - ahead["lower"]) * 1e3,
            "missing": ahead["growth"].isna().astype(float),
        }
    )


def by_condition(ropes: pd.DataFrame) -> pd.DataFrame:
    """A row for each condition, then one for all: their mean, or their sum for a count."""
    groups = ropes.groupby("condition", sort=False)
    shares = [name for name in FIGURES if name in ropes and name != "missing"]
    table = groups[shares].mean()
    table["rms"] = groups["error"].agg(rms)
    table["ropes"], table["missing"] = groups.size(), groups["missing"].sum(min_count=1)
    table.loc["all"] = table.mean()
    table.loc["all", ["ropes", "missing"]] = len(ropes), ropes["missing"].sum()
    return table


def as_text(own: pd.DataFrame, plain: pd.DataFrame) -> str:
    columns = {}
    for name, (heading, form) in FIGURES.items():
        if name in own:
            cells = own[name].map(form.format, na_action="ignore").astype("str")
            if name in ("held", "rms", "width"):
                beside = plain[name].map(f" ({form})".format, na_action="ignore").astype("str")
                cells += beside.fillna("")
            columns[heading] = cells.fillna("")
    return pd.DataFrame(columns).rename_axis(None).to_string()
