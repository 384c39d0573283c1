"""ropedata fit: creep curves, with no site."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ropedata.cli.options import AsJson
from ropedata.cli.parameters import say_parameters
from ropedata.cli.terminal import say, say_json, say_table, warn
from ropedata.errors import FitError, RopedataError

if TYPE_CHECKING:
    import pandas as pd

    from ropedata.calibration.creep.specimens import Specimen
    from ropedata.measurements import Curve
    from ropedata.pipeline.fit import CreepFit

_ROUNDING = 1e-12
"""Keeps a reading that lies exactly at an end of the window."""


@dataclass(frozen=True)
class _Result:
    specimen: "Specimen"
    fit: "CreepFit"
    laws: "pd.DataFrame | None"


def fit(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    time: Annotated[str | None, typer.Option(metavar="COL", help="The time column.")] = None,
    value: Annotated[str | None, typer.Option(metavar="COL", help="The creep column.")] = None,
    time_unit: Annotated[str | None, typer.Option(help="If the file gives none.")] = None,
    value_unit: Annotated[str | None, typer.Option(help="If the file gives none.")] = None,
    sheet: Annotated[str | None, typer.Option(help="Default: the first.")] = None,
    since: Annotated[
        str | None, typer.Option("--from", help='Use nothing earlier, as in "2 h".')
    ] = None,
    until: Annotated[str | None, typer.Option(help='Use nothing later, as in "90 h".')] = None,
    law: Annotated[
        str, typer.Option(help="power, log, power-steady, burgers or three-phase.")
    ] = "power",
    compare: Annotated[
        bool, typer.Option("--compare", help="Also rank all the laws, with their forecasts.")
    ] = False,
    at: Annotated[
        str | None, typer.Option(help="The time of those forecasts. Default: ten times the last.")
    ] = None,
    exponent: Annotated[float | None, typer.Option(help="Hold the exponent at this.")] = None,
    no_offset: Annotated[bool, typer.Option("--no-offset", help="Start at zero.")] = False,
    plain: Annotated[
        bool, typer.Option("--plain", help="Ordinary least squares on every row, no prior.")
    ] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the fit.")] = None,
    as_json: AsJson = False,
) -> None:
    """Fit a creep law to each file's curve: offset + amplitude * t^exponent, with t in months."""
    from ropedata.measurements import read_curve
    from ropedata.pipeline.fit import checked_form, fit_specimen, rank_laws

    form = checked_form(law, exponent, not no_offset, plain)
    if compare and plain:
        raise RopedataError("--compare weighs the full fits of the laws. Leave out --plain.")
    if at and not compare:
        raise RopedataError("--at is the time of the forecasts of --compare. Give that too.")

    def fit_file(file: Path) -> _Result:
        curve = read_curve(
            file,
            time=time,
            value=value,
            time_unit=time_unit,
            value_unit=value_unit,
            sheet=sheet,
            first_stage=not (plain or since or until),
        )
        for warning in curve.warnings:
            warn(warning)
        is_namesake = [each.stem for each in files].count(file.stem) > 1
        specimen = _window(curve, str(file) if is_namesake else curve.name, file, since, until)
        try:
            horizon, fitted = _months("--at", at, curve), fit_specimen(specimen, form, plain)
            laws = rank_laws(specimen, form, fitted, horizon) if compare else None
            return _Result(specimen, fitted, laws)
        except FitError as error:
            raise FitError(f"{file}: {error}") from None

    results, files = [], list(dict.fromkeys(files))
    for number, file in enumerate(files, 1):
        try:
            results.append(result := fit_file(file))
        except RopedataError as error:
            if file == files[-1] and not results:
                raise
            warn(str(error), "red")
            continue
        _warn_of(result.fit, f"{result.specimen.name}: " if len(files) > 1 else "")
        if plot is not None:
            from ropedata.report import plot_fit

            path = plot.with_stem(f"{plot.stem}-{number}") if len(files) > 1 else plot
            plot_fit(result.fit.observations, result.fit.parameters, path)
    _show(results, as_json)
    checks = [result.fit.checks for result in results]
    if len(results) < len(files) or any(
        (each["serious"] & ~each["passed"]).any() for each in checks
    ):
        raise typer.Exit(1)


def _window(
    curve: "Curve", name: str, file: Path, since: str | None, until: str | None
) -> "Specimen":
    """Time still counts from the loading, wherever the window starts."""
    from numpy import inf

    from ropedata.calibration.creep.specimens import Specimen

    start, end = _months("--from", since, curve), _months("--until", until, curve)
    early = curve.time < (-inf if start is None else start * (1 - _ROUNDING))
    late = curve.time > (inf if end is None else end * (1 + _ROUNDING))
    if not (chosen := ~(early | late)).any():
        window = " ".join(f'{k} "{v}"' for k, v in (("--from", since), ("--until", until)) if v)
        raise RopedataError(f"{file}: {window} leaves no reading. Widen the window.")
    unit = "month" if curve.time_has_unit else ""
    return Specimen(
        name, curve.time[chosen], curve.value[chosen], str(file), None, curve.unit, unit
    )


def _months(flag: str, text: str | None, curve: "Curve") -> float | None:
    from ropedata.units import MONTH, Dimension, parse_quantity

    if not text:
        return None
    try:
        return (
            parse_quantity(text, Dimension.DURATION) / MONTH if curve.time_has_unit else float(text)
        )
    except ValueError as error:
        cause = error if curve.time_has_unit else "the time has no unit. Give --time-unit too."
        raise RopedataError(f'{flag} "{text}": {cause}') from None


def _warn_of(fitted: "CreepFit", prefix: str) -> None:
    from ropedata.store.releases import records

    points, checks = fitted.observations, fitted.checks
    for reason, count in points["reason"][~points["used"]].value_counts().items():
        warn(f"{prefix}Left out {count} of {len(points)} rows: {reason}.")
    for check in records(checks[~checks["passed"]]):
        warn(f"{prefix}Check {check.check}: {check.message}", "red" if check.serious else "yellow")


def _show(results: Sequence[_Result], as_json: bool) -> None:
    import pandas as pd

    from ropedata.store.releases import records

    tables = {
        name: pd.concat([getattr(result.fit, name) for result in results], ignore_index=True)
        for name in ("parameters", "checks", "alarms")
    }
    compared = [(result.specimen, result.laws) for result in results if result.laws is not None]
    if as_json:
        if compared:
            tables["laws"] = pd.concat([laws.assign(subject=each.name) for each, laws in compared])
        say_json(tables)
        return
    say_parameters(tables["parameters"], digits=6)
    if compared:
        say("")
        say_table(
            ["Of", "Law", "Formula", "Weight", "At", "Forecast", "95 % interval"],
            (row for each in compared for row in _law_rows(*each)),
        )
    for alarm in records(tables["alarms"]):
        of = f" ({alarm.subject})" if len(results) > 1 else ""
        say(f"ALARM {alarm.alarm}{of}: {alarm.message}", "red")


def _law_rows(specimen: "Specimen", laws: "pd.DataFrame") -> list[list[str]]:
    from ropedata.store.releases import records
    from ropedata.units.display import UNKNOWN
    from ropedata.wording.quantities import greatest, unit_for

    clock = unit_for(specimen.time_unit, "time", greatest(laws["at"]))
    unit = unit_for(specimen.unit, "strain", greatest(laws["forecast"]))
    rows = []
    for row in records(laws):
        value, lower, upper = (each / unit.size for each in (row.forecast, row.lower, row.upper))
        forecast = [f"{value:.5g} {unit.symbol}", f"{lower:.5g} to {upper:.5g}"]
        when = f"{row.at / clock.size:.4g} {clock.symbol}"
        share = f"{100 * row.weight:.1f} %"
        shown = forecast if upper >= lower else [UNKNOWN] * 2
        rows.append([specimen.name, row.law, row.formula, share, when, *shown])
    return rows
