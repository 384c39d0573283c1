"""Fits specimens under every law at once, which also weighs the laws against each other."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ropedata.calibration.checks import failure
from ropedata.calibration.creep.estimates import unfitted
from ropedata.calibration.creep.family import Member, fit_families, refit
from ropedata.calibration.creep.specimens.curve import Form, Specimen
from ropedata.calibration.creep.specimens.preparation import family, prepare, time_unit
from ropedata.calibration.creep.specimens.result import SpecimenFit
from ropedata.calibration.results import Estimate, Outcome
from ropedata.creep_laws import LAWS
from ropedata.mapping import Mapper


def calibrate_specimens(
    sources: Sequence[Sequence[Specimen]], form: Form, mapper: Mapper, keeper: Mapper
) -> tuple[list[Outcome], list[SpecimenFit]]:
    """Specimens of one source are sisters. One that cannot be fitted has only an outcome."""
    outcomes, groups = [], []
    for source in sources:
        prepared = [prepare(specimen) for specimen in source]
        outcomes += [_too_short(each.specimen, form) for each in prepared if not each.slope]
        if usable := [each for each in prepared if each.slope]:
            groups.append(usable)
    families = fit_families([family(group, form) for group in groups], mapper, keeper)
    fits = [
        SpecimenFit(prepared, member, form.law, months, prepared.rupture)
        for group, fitted, months in zip(groups, families, map(time_unit, groups), strict=True)
        for prepared, member in zip(group, fitted.members, strict=True)
    ]
    fits = mapper("cut back to primary creep", _before_any_rise, fits)
    return outcomes + [fit.outcome() for fit in fits], fits


def _too_short(specimen: Specimen, form: Form) -> Outcome:
    rows = *unfitted(specimen.unit, LAWS[form.law]), Estimate("offset", specimen.unit)
    cause = failure("it needs two different readings at different times above 0.")
    return Outcome(specimen.name, "specimen", "creep", 0, rows, (cause,))


def _before_any_rise(fit: SpecimenFit) -> SpecimenFit:
    """Tertiary creep follows no law, so the record is cut back until what is left shows none."""
    while fit.member.fits and (rise := fit.member.fits[0].model.anomalies.rise):
        member = fit.member
        end = int(np.searchsorted(member.series.times.age, rise.onset, side="right"))
        earlier = Member(member.series.before(end), member.priors, None, member.membership)
        fit = replace(fit, member=refit(earlier), onset=rise.onset * fit.months)
    return fit
