"""Applies every rule to every hoist and rope of a site."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from ropedata.site import Site
from ropedata.store import Release
from ropedata.strength.case import Case
from ropedata.strength.checks import anchorage, closed_forms, pulley, rope, winding
from ropedata.strength.evidence import Coefficient, Evidence, read_evidence
from ropedata.strength.rule import Finding, Rule, apply

_THIN = 0.1
_RULES_OF_A_DRUM = winding.RULES + closed_forms.RULES + anchorage.RULES


@dataclass(frozen=True)
class Assessment:
    """`derived` says, for each rope type that has any, which figures come from its catalogue."""

    site: str
    as_of: date
    release: str | None
    warnings: tuple[str, ...]
    checks: tuple[Finding, ...]
    coefficients: tuple[Coefficient, ...]
    derived: dict[str, str]


def assess(site: Site, release: Release | None, as_of: date) -> Assessment:
    """Every check at the end of the day `as_of`, by the release's calibrations if there is one."""
    evidence = Evidence() if release is None else read_evidence(release, site.end_of(as_of))
    # A rig test is shown even where no check can use it yet. A rope's many numbers are not.
    subjects = {"hoist": set(site.hoists), "rope_type": set(site.rope_types)}
    coefficients = {
        name: row
        for name, row in evidence.coefficients.items()
        if name.subject in subjects.get(name.subject_kind, ()) and name.calibration != "creep"
    }
    findings = []
    for rule, case in _work(site, evidence, as_of):
        finding, behind = apply(rule, case, evidence)
        findings.append(finding)
        used = {name for name in behind if name in coefficients and coefficients[name].used}
        coefficients |= {name: row for name, row in behind.items() if name not in used}
    return Assessment(
        site.name,
        as_of,
        None if release is None else release.name,
        (*_drum_warnings(site, evidence), *_release_warnings(site, release)),
        tuple(findings),
        tuple(coefficients[name] for name in sorted(coefficients)),
        {
            name: kind.derivation(site.display)
            for name, kind in site.rope_types.items()
            if kind.derived
        },
    )


def _work(site: Site, evidence: Evidence, as_of: date) -> Iterator[tuple[Rule, Case]]:
    for name, hoist in site.hoists.items():
        tested = evidence.tested_turns.get(name, 0)
        planned = Case(site, name, hoist.rope_type, site.end_of(as_of), tested_turns=tested)
        ropes = [replace(planned, type_name=site.type_of(r), rope=r) for r in planned.ropes]
        steelwork = pulley.RULES if hoist.kind == "friction" else _RULES_OF_A_DRUM
        for type_name in dict.fromkeys(case.type_name for case in ropes or [planned]):
            case = replace(planned, type_name=type_name)
            yield from ((rule, case) for rule in steelwork + rope.TYPE_RULES if rule.applies(case))
            for hung in ropes:
                if hung.type_name == type_name:
                    yield from ((rule, hung) for rule in rope.ROPE_RULES)


def _drum_warnings(site: Site, evidence: Evidence) -> Iterator[str]:
    for name, hoist in site.hoists.items():
        if (drum := hoist.drum) is None:
            continue
        if drum.turns_per_layer and drum.turns is None and hoist.suspended_length is None:
            turns = max(evidence.tested_turns.get(name, 0), drum.turns_per_layer)
            basis = "as in its winding test" if turns > drum.turns_per_layer else "ONE layer"
            yield (
                f"The site file does not say how much rope hoist {name} winds, so it is checked "
                f"with {turns} turns, {basis}. More would raise every stress. Add "
                f"hoists.{name}.drum.turns, or its suspended_length."
            )
        if drum.wall > _THIN * drum.radius:
            yield (
                f"The wall of hoist {name} is {drum.wall / drum.radius:.0%} of its radius. The "
                f"formulas are for thin walls, of up to about {_THIN:.0%}, and may understate "
                "its stress. Check the units of wall and radius."
            )


def _release_warnings(site: Site, release: Release | None) -> Iterator[str]:
    if release is None:
        yield (
            "There is no release of results yet, so every value is the published one and no "
            'emergency counts. Make one with "ropedata run".'
        )
    elif site.sha256 != release.label("site_sha256"):
        yield (
            f"Release {release.name} was made from another version of {site.path.name}. If a "
            'dimension or a load has changed, renew the calibrations with "ropedata run".'
        )
