"""`ropedata check`: the design checks, with published and calibrated values side by side."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from itertools import groupby
from math import isnan
from typing import TYPE_CHECKING

from ropedata.cli.options import AsJson, SiteFile, StoreFolder
from ropedata.cli.terminal import say, say_json, say_table, warn

if TYPE_CHECKING:
    from ropedata.strength import Assessment, Coefficient, Finding

_CAVEAT = (
    "These formulas leave out fatigue, buckling, wear and corrosion. Being within a limit does "
    "not make a hoist safe, and replaces no inspection."
)


def check(site: SiteFile, store: StoreFolder = None, as_json: AsJson = False) -> None:
    """Check each hoist's drum, lining, anchorage and ropes against the site's limits."""
    from ropedata.site import load_site
    from ropedata.store import Store
    from ropedata.strength import assess

    loaded = load_site(site)
    releases = Store(loaded.store_path(store))
    # A site may have no store yet, but one asked for by name must be there.
    release = releases.latest() if store is not None or releases.releases() else None
    assessment = assess(loaded, release, loaded.today())
    for warning in assessment.warnings:
        warn(warning)
    if as_json:
        say_json(asdict(assessment))
    else:
        _show(assessment)


def _show(assessment: "Assessment") -> None:
    basis = f"release {assessment.release}" if assessment.release else "published values"
    say(f"{assessment.site}: design checks on {assessment.as_of}, with {basis}", "bold")
    for (hoist, rope_type), group in groupby(assessment.checks, lambda f: (f.hoist, f.rope_type)):
        say(f"\nHoist {hoist}" + (f", rope type {rope_type}" if rope_type else ""), "bold")
        _show_hoist(list(group))
    if assessment.coefficients:
        say("\nCoefficients", "bold")
        header = ["subject", "coefficient", "published", "calibrated", "95 % interval", "status"]
        say_table([*header, "calibration used"], map(_coefficient_cells, assessment.coefficients))
    states = Counter(finding.state for finding in assessment.checks)
    say(
        f"\n{states['exceeded']} exceeded, {states['within']} within their limits, "
        f"{states['no-limit']} with no limit, {states['skipped']} skipped.",
        "bold red" if states["exceeded"] else "bold",
    )
    say(_CAVEAT)


def _show_hoist(findings: Sequence["Finding"]) -> None:
    if worked := [finding for finding in findings if finding.state != "skipped"]:
        header = ["check", "published", "calibrated", "allowable", "utilisation", "state", "source"]
        say_table(header, map(_finding_cells, worked))
    remarks = defaultdict(list)
    for finding in findings:
        if remark := _remark(finding):
            remarks[remark].append(_label(finding))
    for remark, labels in remarks.items():
        say(f"  {', '.join(labels)}: {remark}")


def _remark(finding: "Finding") -> str:
    keys = ", ".join(key.removeprefix(f"hoists.{finding.hoist}.") for key in finding.missing)
    if finding.state == "skipped":
        parts = ["skipped.", keys and f"Add {keys}.", finding.note]
    else:
        used = ", ".join(finding.calibrations)
        parts = [
            finding.note,
            used and f"Uses calibrated {used}.",
            keys and f"For a limit, add {keys}.",
        ]
    return " ".join(filter(None, parts))


def _label(finding: "Finding") -> str:
    return finding.check if finding.rope is None else f"{finding.check} of {finding.rope}"


def _finding_cells(finding: "Finding") -> list[str]:
    allowable = _figure(finding.allowable, finding.unit)
    limited = finding.state != "no-limit"
    return [
        _label(finding),
        _figure(finding.published, finding.unit),
        _figure(finding.calibrated, finding.unit),
        f"{finding.bound} {allowable}" if limited else "-",
        f"{100 * finding.utilisation:.1f} %" if limited else "-",
        finding.state.upper() if finding.state == "exceeded" else finding.state,
        finding.source,
    ]


def _coefficient_cells(row: "Coefficient") -> list[str]:
    lower, upper = _figure(row.lower, row.unit), _figure(row.upper, row.unit)
    return [
        row.subject or "-",
        f"{row.calibration}.{row.parameter}",
        _figure(row.published, row.unit),
        _figure(row.calibrated, row.unit),
        "-" if lower == upper == "-" else f"{lower} to {upper}",
        row.status or "-",
        "yes" if row.used else "no",
    ]


def _figure(value: float, unit: str) -> str:
    """To four digits, in the unit that an engineer would use.

    >>> _figure(1.2346e8, "Pa"), _figure(1.05e11, "Pa"), _figure(0.08, "m"), _figure(0.16, "1")
    ('123.5 MPa', '105 GPa', '80 mm', '0.16')
    """
    if isnan(value):
        return "-"
    stress = (1e9, "GPa") if value >= 1e10 else (1e6, "MPa")
    size, name = {"Pa": stress, "m": (1e-3, "mm"), "1": (1, "")}.get(unit, (1, unit))
    return f"{value / size:.4g} {name}".rstrip()
