"""Calibrations from gauge and test-rig files.

Each calibration states an `Experiment`. The package `method` does all the rest.
"""

from collections.abc import Sequence

from ropedata.calibration.results import Outcome
from ropedata.calibration.rigs.friction import Friction
from ropedata.calibration.rigs.lining import Lining
from ropedata.calibration.rigs.method.rig import Rig
from ropedata.calibration.rigs.method.trial import Trial
from ropedata.calibration.rigs.modulus import Modulus
from ropedata.calibration.rigs.tension import Tension
from ropedata.calibration.rigs.wall import Wall
from ropedata.site import Site

__all__ = ["Trial", "calibrate_rig", "require_keys"]

_CALIBRATIONS: dict[str, tuple[type[Rig], ...]] = {
    "winding": (Tension, Wall),
    "pulley": (Lining,),
    "tensile": (Modulus,),
    "anchorage": (Friction,),
}


def calibrate_rig(site: Site, kind: str, subject: str, trials: Sequence[Trial]) -> list[Outcome]:
    """Run every calibration that one subject's files of one source `kind` call for.

    Bad data never raises: it gives an outcome with a failed check.
    """
    return [
        rig(site, subject).calibrate(suited)
        for rig in _CALIBRATIONS.get(kind, ())
        if (suited := [trial for trial in trials if rig.suits(trial.source)])
    ]


def require_keys(site: Site) -> None:
    """Raise `SiteError` if a declared source's calibrations need a key that the site lacks."""
    for source in site.sources:
        for rig in _CALIBRATIONS.get(source.kind, ()):
            if rig.suits(source) or source.period:
                made = rig(site, getattr(source, source.declared.owner))
                if source.period and isinstance(made, Wall):
                    made.trip_turns()
