"""A design check as a declaration, and how one becomes a finding."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf, isnan, nan
from typing import Literal

import numpy as np

from ropedata.models import ModelError
from ropedata.strength.case import Case, Need, Unless
from ropedata.strength.evidence import Coefficient, Evidence, Name, Values

State = Literal["within", "exceeded", "no-limit", "skipped"]

CRANE_LIMIT = "The limit is for cranes; mining rules ask more."


@dataclass(frozen=True)
class Figure:
    """What a rule works out. Its `allowable` stands where the site file gives none.

    Beyond `failure` it is exceeded with or without a limit. `handbook` is the same figure by a
    handbook's rule of thumb.
    """

    value: float
    note: str = ""
    allowable: float = nan
    failure: float = nan
    handbook: float = nan


@dataclass(frozen=True)
class Rule:
    """`limit` is the key of the allowable value, which is the greatest or the least by `bound`.

    A rule is left out, not skipped, where the key `only_with` is absent or `only_without` is
    given.
    """

    check: str
    source: str
    work: Callable[[Case, Values], Figure]
    needs: tuple[Need, ...]
    limit: str | None
    unit: str = "Pa"
    bound: Literal["max", "min"] = "max"
    only_with: str | None = None
    only_without: str | None = None

    def applies(self, case: Case) -> bool:
        wanted = self.only_with is None or case.look_up(self.only_with) is not None
        return wanted and (self.only_without is None or case.look_up(self.only_without) is None)


@dataclass(frozen=True)
class Finding:
    """One check's result. `value` is `calibrated` where there is one, and else `published`.

    `lower` and `upper` are the 95 % interval that the calibrations give `calibrated`.
    """

    hoist: str
    rope_type: str | None
    rope: str | None
    check: str
    source: str
    unit: str
    bound: str
    state: State = "skipped"
    value: float = nan
    published: float = nan
    calibrated: float = nan
    allowable: float = nan
    utilisation: float = nan
    calibrations: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    note: str = ""
    handbook: float = nan
    lower: float = nan
    upper: float = nan


def apply(rule: Rule, case: Case, evidence: Evidence) -> tuple[Finding, dict[Name, Coefficient]]:
    """The rule's finding, and the coefficients behind it."""
    blank = Finding(
        case.hoist_name, case.type_name, case.rope, rule.check, rule.source, rule.unit, rule.bound
    )
    if missing := case.lacks(rule.needs):
        unmet = [need for need in rule.needs if isinstance(need, Unless) and case.lacks([need])]
        note = " ".join(need.hint for need in unmet if need.hint)
        return replace(blank, missing=missing, note=note), {}
    by_paper, by_test = Values(case, evidence, False), Values(case, evidence, True)
    try:
        published, figure = rule.work(case, by_paper), rule.work(case, by_test)
    except ModelError as error:
        return replace(blank, note=str(error)), {}

    used = [name for name, row in by_test.asked.items() if row.used]
    finding = replace(
        blank,
        value=figure.value,
        published=published.value,
        calibrated=figure.value if used else nan,
        calibrations=tuple(f"{name.calibration}.{name.parameter}" for name in used),
        note=figure.note,
        handbook=figure.handbook,
    )
    if used:
        finding = _with_interval(finding, rule, case, evidence, used)
    coefficients = {name: replace(row, used=name in used) for name, row in by_paper.asked.items()}
    return _judge(finding, rule, case, figure), coefficients


def _with_interval(
    finding: Finding, rule: Rule, case: Case, evidence: Evidence, used: Sequence[Name]
) -> Finding:
    """Each coefficient is tried at the ends of its interval. The effects add as errors do."""

    def effect(name: Name, value: float) -> float:
        with suppress(ModelError):
            if not isnan(value):
                moved = Values(case, evidence, True, {name: value})
                return rule.work(case, moved).value - finding.value
        return nan

    rows = [evidence.coefficients[name] for name in used]
    ends = [[effect(n, r.lower), effect(n, r.upper)] for n, r in zip(used, rows, strict=True)]
    low, high = np.transpose(ends)
    # An end that is open, or beyond what the model takes, mirrors the other.
    low, high = np.where(np.isnan(low), -high, low), np.where(np.isnan(high), -low, high)
    products = np.outer(high - low, high - low) / 4
    known = np.array([[evidence.correlation(one, other) for one in used] for other in used])
    variance = np.where(np.isnan(known), np.abs(products), known * products).sum()
    margin, skew = np.sqrt(abs(variance)), (low + high).sum() / 2
    lower, upper = (
        finding.value + np.minimum(skew - margin, 0),
        finding.value + np.maximum(skew + margin, 0),
    )
    return replace(finding, lower=float(lower), upper=float(upper))


def _judge(finding: Finding, rule: Rule, case: Case, figure: Figure) -> Finding:
    def utilisation(value: float, limit: float) -> float:
        demand, capacity = (value, limit) if rule.bound == "max" else (limit, value)
        return demand / capacity if capacity else inf

    given = case.look_up(rule.limit) if rule.limit else None
    allowable = float(given) if isinstance(given, int | float) else figure.allowable
    if isnan(allowable) and utilisation(finding.value, figure.failure) > 1:
        allowable = figure.failure
    if isnan(allowable):
        missing = (case.place(rule.limit),) if rule.limit else ()
        return replace(finding, state="no-limit", missing=missing)

    within = utilisation(finding.value, allowable) <= 1
    note = finding.note
    if within and utilisation(finding.published, allowable) > 1:
        note = f"Within its limit only by calibration: the published values exceed it. {note}"
    if finding.lower < allowable < finding.upper:
        note = f"The limit lies inside its 95 % interval, so this verdict is uncertain. {note}"
    return replace(
        finding,
        state="within" if within else "exceeded",
        allowable=allowable,
        utilisation=utilisation(finding.value, allowable),
        note=note.strip(),
    )
