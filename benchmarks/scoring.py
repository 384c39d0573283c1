"""Scores a release's creep fits and forecasts against known truth."""

import numpy as np
import pandas as pd


def truth_of(ropes) -> pd.DataFrame:
    rows = {rope.name: (rope.exponent, rope.growth(90)) for rope in ropes}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["exponent", "growth_90d_m"])


def errors(release, truth: pd.DataFrame) -> pd.DataFrame:
    """For each rope of `truth`: the errors, and whether the intervals hold the truth."""
    fit = release.table("parameters", parameter="exponent").set_index("subject").loc[truth.index]
    ahead = release.table("forecast", days_ahead=90).set_index("rope").loc[truth.index]
    growth = truth["growth_90d_m"]
    return pd.DataFrame(
        {
            "exponent_error": fit["value"] - truth["exponent"],
            "exponent_held": truth["exponent"].between(fit["lower"], fit["upper"]),
            "growth_error_m": ahead["growth_m"] - growth,
            "growth_held": growth.between(ahead["growth_lower_m"], ahead["growth_upper_m"]),
            "alarmed": truth.index.isin(release.table("alarms")["subject"]),
        }
    )


def rms(values) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def compare(own: pd.DataFrame, plain: pd.DataFrame, truth: pd.DataFrame) -> dict[str, str]:
    """One line of a table: ropedata's figures, each with the plain script's after it."""
    missed = plain["exponent"] - truth["exponent"]
    growth = rms(plain["growth_m"] - truth["growth_90d_m"])
    held = (missed.abs() <= 1.96 * plain["stderr"]).mean()
    return {
        "ropes": str(len(own)),
        "exponent held": f"{own['exponent_held'].mean():.1%} ({held:.0%})",
        "exponent RMS": f"{rms(own['exponent_error']):.4f} ({rms(missed):.4f})",
        "growth RMS [mm]": f"{rms(own['growth_error_m']) * 1e3:.1f} ({growth * 1e3:.1f})",
        "growth held": f"{own['growth_held'].mean():.1%}",
        "alarmed": str(own["alarmed"].sum()),
    }
