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
    from ropedata.units.display import Display

_CAVEAT = (
    "These formulas leave out fatigue, wear, corrosion and the rope's force on the flanges. Being "
    "within a limit does not make a hoist safe, and replaces no inspection."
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
        _show(assessment, loaded.display)


def _show(assessment: "Assessment", display: "Display") -> None:
    basis = f"the results of {assessment.release}" if assessment.release else "published values"
    say(f"{assessment.site}: design checks on {assessment.as_of}, with {basis}", "bold")
    for (hoist, rope_type), group in groupby(assessment.checks, lambda f: (f.hoist, f.rope_type)):
        say(f"\nHoist {hoist}" + (f", rope type {rope_type}" if rope_type else ""), "bold")
        _show_hoist(list(group), display)
        if rope_type in assessment.derived:
            say(f"  {rope_type}: {assessment.derived[rope_type]}")
    if assessment.coefficients:
        say("\nCoefficients", "bold")
        header = ["of", "coefficient", "published", "calibrated", "95 % interval", "status", "used"]
        say_table(header, (_coefficient_cells(row, display) for row in assessment.coefficients))
    states = Counter(finding.state for finding in assessment.checks)
    say(
        f"\n{states['exceeded']} exceeded, {states['within']} within their limits, "
        f"{states['no-limit']} with no limit, {states['skipped']} skipped.",
        "bold red" if states["exceeded"] else "bold",
    )
    say(_CAVEAT)


def _show_hoist(findings: Sequence["Finding"], display: "Display") -> None:
    worked = [finding for finding in findings if finding.state != "skipped"]
    judged = ["calibrated", "95 % interval", "allowable", "utilisation", "state", "source"]
    if layered := [finding for finding in worked if not isnan(finding.handbook)]:
        rows = (_finding_cells(f, display, f.handbook, f.published) for f in layered)
        say_table(["all layers", "handbook", "model", *judged], rows)
        say()
    if others := [finding for finding in worked if isnan(finding.handbook)]:
        rows = (_finding_cells(f, display, f.published) for f in others)
        say_table(["check", "published", *judged], rows)
    remarks = defaultdict(list)
    for finding in findings:
        if remark := _remark(finding):
            remarks[remark].append(_label(finding))
    for remark, labels in remarks.items():
        say(f"  {', '.join(labels)}: {remark}")


def _remark(finding: "Finding") -> str:
    from ropedata.wording.parameters import term_for

    keys = ", ".join(key.removeprefix(f"hoists.{finding.hoist}.") for key in finding.missing)
    if finding.state == "skipped":
        parts = ["skipped.", keys and f"Add {keys}.", finding.note]
    else:
        terms = (term_for(*name.split(".")).label for name in finding.calibrations)
        used = "; ".join(label[0].lower() + label[1:] for label in terms)
        parts = [
            finding.note,
            used and f"Calibrated: {used}.",
            keys and f"For a limit, add {keys}.",
        ]
    return " ".join(filter(None, parts))


def _label(finding: "Finding") -> str:
    return finding.check if finding.rope is None else f"{finding.check} of {finding.rope}"


def _finding_cells(finding: "Finding", display: "Display", *uncalibrated: float) -> list[str]:
    *figures, allowable = (
        _figure(value, finding.unit, finding.check, display)
        for value in (*uncalibrated, finding.calibrated, finding.allowable)
    )
    ends = (
        _figure(end, finding.unit, finding.check, display) for end in (finding.lower, finding.upper)
    )
    limited = finding.state != "no-limit"
    return [
        _label(finding),
        *figures,
        "-" if isnan(finding.lower) else " to ".join(ends),
        f"{finding.bound} {allowable}" if limited else "-",
        f"{100 * finding.utilisation:.1f} %" if limited else "-",
        finding.state.upper() if finding.state == "exceeded" else finding.state,
        finding.source,
    ]


def _coefficient_cells(row: "Coefficient", display: "Display") -> list[str]:
    from ropedata.wording.parameters import STATUSES, term_for

    published, calibrated, lower, upper = (
        _figure(value, row.unit, row.parameter, display)
        for value in (row.published, row.calibrated, row.lower, row.upper)
    )
    return [
        row.subject or "-",
        term_for(row.calibration, row.parameter).label,
        published,
        calibrated,
        "-" if lower == upper == "-" else f"{lower} to {upper}",
        STATUSES[row.status][0] if row.status else "-",
        "yes" if row.used else "no",
    ]


def _figure(value: float, stored: str, quantity: str, display: "Display") -> str:
    """To four digits, in the site's own units."""
    from ropedata.wording.quantities import number, unit_for

    unit = unit_for(stored, quantity, abs(value), display)
    return "-" if isnan(value) else f"{number(value / unit.size)} {unit.symbol}".rstrip()
