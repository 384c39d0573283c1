"""Fits specimens, and weighs the laws against each other."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import softmax

from ropedata.calibration.checks import failure
from ropedata.calibration.creep import constants
from ropedata.calibration.creep.estimates import unfitted
from ropedata.calibration.creep.laws import LAWS
from ropedata.calibration.creep.model import diagnostics
from ropedata.calibration.creep.model.anomalies import first_fit, refitted
from ropedata.calibration.creep.model.family import BREAKDOWNS, Member, fit_families, refit
from ropedata.calibration.creep.specimens.curve import Form, Specimen
from ropedata.calibration.creep.specimens.preparation import family, prepare, time_unit
from ropedata.calibration.creep.specimens.result import SpecimenFit
from ropedata.calibration.results import Check, Estimate, Outcome
from ropedata.mapping import Mapper, in_process


def calibrate_specimens(
    sources: Sequence[Sequence[Specimen]], form: Form, mapper: Mapper
) -> tuple[list[Outcome], list[SpecimenFit]]:
    """Specimens of one source are sisters. One that cannot be fitted has only an outcome."""
    outcomes, groups = [], []
    for source in sources:
        prepared = [prepare(specimen) for specimen in source]
        outcomes += [_too_short(each.specimen, form) for each in prepared if not each.slope]
        if usable := [each for each in prepared if each.slope]:
            groups.append(usable)
    families = fit_families([family(group, form) for group in groups], mapper)
    fits = [
        SpecimenFit(*each, months, each[0].rupture)
        for group, fitted, months in zip(groups, families, map(time_unit, groups), strict=True)
        for each in zip(group, fitted.members, strict=True)
    ]
    fits = mapper("compare laws", partial(_finished, form), fits)
    return outcomes + [fit.outcome() for fit in fits], fits


def compare_laws(specimen: Specimen, form: Form) -> dict[str, SpecimenFit]:
    """Each law as it is written, on the same readings. Empty if there are too few of them."""
    _, fits = calibrate_specimens([[specimen]], replace(form, law="power"), in_process)
    return _by_law(fits[0], form) if fits else {}


def _too_short(specimen: Specimen, form: Form) -> Outcome:
    rows = *unfitted(specimen.unit, LAWS[form.law]), Estimate("offset", specimen.unit)
    cause = failure("it needs two different readings at different times above 0.")
    return Outcome(specimen.name, "specimen", "creep", 0, rows, (cause,))


def _by_law(found: SpecimenFit, form: Form) -> dict[str, SpecimenFit]:
    """No law may wander here. All keep the anomalies that were found with that freedom."""
    fits, months = {}, time_unit([found.prepared])
    for name, law in LAWS.items():
        alone = family([found.prepared], replace(form, law=name, exponent=None))
        steady = constants.REQUIRED_STEADY if law.steady else constants.ABSENT
        strict = alone.hyperprior.but(wander=constants.ABSENT, steady=steady)
        member = Member(alone.members[0].before(len(found.member.series)), strict.vague())
        try:
            with np.errstate(over="raise", invalid="raise"):
                fit = first_fit(member.series, member.prior)
                anomalies = found.member.fit.anomalies if found.member.fit else fit.anomalies
                if anomalies != fit.anomalies:
                    fit = refitted(fit, anomalies)
                member = replace(member, fit=fit, checks=diagnostics.judge(fit, 1.0))
        except BREAKDOWNS:
            member = replace(member, checks=(failure("this law cannot follow the readings."),))
        fits[name] = replace(found, member=member, months=months)
    return fits


def _finished(form: Form, fit: SpecimenFit) -> SpecimenFit:
    """Tertiary creep follows no law, so the record is cut back until what is left shows none."""
    while fit.member.fit and (ramp := fit.member.fit.anomalies.ramp):
        series = fit.member.series
        end = max(int(np.searchsorted(series.times.age, ramp.free_from, side="right")), 1)
        member = refit(Member(series.before(end), fit.member.prior))
        fit = replace(fit, member=member, onset=float(ramp.onset * fit.months))
    return _with_law_check(form, fit)


def _with_law_check(form: Form, fit: SpecimenFit) -> SpecimenFit:
    if fit.member.accepted is None:
        return fit
    evidence = {name: each.log_evidence for name, each in _by_law(fit, form).items()}
    best = max(evidence, key=evidence.__getitem__)
    if not np.isfinite(evidence[best]):
        return fit
    weights = dict(zip(evidence, softmax(list(evidence.values())), strict=True))
    # The power law is fitted with a steady term wherever the readings call for one.
    weight = weights[form.law] + weights["power-steady"] * (form.law == "power")
    message = "No other law suits the readings clearly better."
    if not (passed := bool(weight >= constants.BETTER_LAW)):
        message = (
            f'The law "{best}" suits the readings clearly better than "{form.law}", so a long '
            f'forecast may be far out. Fit that law, or compare them with "ropedata fit --compare".'
        )
    check = Check("better-law", passed, message, float(weight), constants.BETTER_LAW)
    return replace(fit, member=replace(fit.member, checks=(*fit.member.checks, check)))
