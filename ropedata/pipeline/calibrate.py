"""Turns the ingested readings into every table of a release."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import pandas as pd

from ropedata.calibration.creep.ropes import RopeCreep, calibrate_ropes
from ropedata.calibration.creep.specimens import Form, calibrate_specimens
from ropedata.calibration.results import Outcome, tabulate
from ropedata.calibration.rigs import Trial, calibrate_rig
from ropedata.mapping import Mapper
from ropedata.pipeline import gathering, monitoring
from ropedata.pipeline.formula import calibrate_formulas
from ropedata.pipeline.guarding import Guarding
from ropedata.pipeline.ingest import Input, tabulate_inputs
from ropedata.regulation import regulate
from ropedata.regulation.alarms.monitored import monitored_alarms, stopped_logs
from ropedata.regulation.verdict import Judge
from ropedata.site import Site
from ropedata.site.loads import duty_of
from ropedata.store.schemas import Rows


@dataclass(frozen=True)
class Calibrated:
    """`tested_types` are the rope types whose moduli came from a tensile test."""

    rigs: list[Outcome]
    ropes: RopeCreep
    tested_types: list[str]


def calibrate(
    site: Site,
    inputs: Sequence[Input],
    as_of: date,
    guarded: Guarding,
    mapper: Mapper,
    keeper: Mapper,
) -> dict[str, Rows]:
    """`keeper` maps the fits that are worth keeping from one run to the next."""
    done = calibrate_equipment(site, inputs, as_of, guarded, mapper, keeper)
    outcomes, fits = calibrate_specimens(gathering.specimens(site, inputs), Form(), mapper, keeper)
    formulas = calibrate_formulas(
        gathering.formula_tables(site, inputs, site.end_of(as_of)), mapper
    )
    monitored = monitoring.monitor_site(site, inputs, as_of, keeper)
    rigs = monitoring.with_tests(done.rigs, monitored)
    tables = monitoring.tables_of(monitored) | tabulate(
        [*rigs, *done.ropes.outcomes, *outcomes, *formulas]
    )
    tables["parameters"] = tables["parameters"].assign(as_of=as_of)
    listed = tabulate_inputs(site, inputs, guarded.ledger)
    unread = [[*guarded.ledger.unread.get(each.file, ())] for each in inputs]
    tables["inputs"] = listed.assign(unread=pd.Series(unread, dtype=object))
    judge = Judge(site, guarded.unsound, guarded.mismatches, done.tested_types)
    tracks = done.ropes.tracks
    inspected = monitoring.inspections(site, inputs, as_of)
    others = monitored_alarms(site, monitored.departures, inspected, guarded.published)
    others += stopped_logs(site, monitored, as_of, inspected)
    return tables | regulate(
        judge, as_of, tracks, guarded.lookouts, fits, guarded.published, others
    )


def calibrate_equipment(
    site: Site,
    inputs: Sequence[Input],
    as_of: date,
    guarded: Guarding,
    mapper: Mapper,
    keeper: Mapper,
) -> Calibrated:
    """The rig tests first, since a tested modulus enters the ropes' creep and regulation."""
    tests = list(gathering.trials(site, inputs, site.end_of(as_of)).items())
    rigs = [each for found in mapper("fit rig tests", partial(_rig, site), tests) for each in found]
    tested = {
        outcome.subject: site.rope_types[outcome.subject].model_copy(update=values)
        for outcome in rigs
        if outcome.calibration == "modulus" and (values := _tested_values(outcome))
    }
    site = site.model_copy(update={"rope_types": site.rope_types | tested})
    records = {
        name: replace(record, duty=duty_of(site, name)) if site.type_of(name) in tested else record
        for name, record in guarded.records.items()
    }
    return Calibrated(
        rigs, calibrate_ropes(site, records, guarded.lookouts, mapper, keeper), [*tested]
    )


def _rig(site: Site, test: tuple[tuple[str, str], list[Trial]]) -> list[Outcome]:
    (kind, subject), trials = test
    return calibrate_rig(site, kind, subject, trials)


def _tested_values(outcome: Outcome) -> dict[str, float]:
    """A specimen that had been loaded before tells nothing of a new rope's ratio."""
    was_used = any(check.check == "bedding-in" and not check.passed for check in outcome.checks)
    keys = {"modulus": "modulus"} | ({} if was_used else {"ratio": "modulus_ratio"})
    fitted = [row for row in outcome.estimates if row.status == "fitted"]
    return {keys[row.parameter]: row.value for row in fitted if row.parameter in keys}
