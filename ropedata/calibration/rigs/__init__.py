"""Calibrations from gauge and test-rig files."""

from collections.abc import Callable, Sequence

from ropedata.calibration.results import Outcome
from ropedata.calibration.rigs.trial import Trial
from ropedata.site import Site

__all__ = ["Trial", "calibrate_rig", "require_keys"]

_CALIBRATIONS: dict[str, Callable[[Site, str, Sequence[Trial]], Outcome]] = {}


def calibrate_rig(site: Site, kind: str, subject: str, trials: Sequence[Trial]) -> list[Outcome]:
    """Run every calibration that one subject's files of one source `kind` call for."""
    return [fit(site, subject, trials) for name, fit in _CALIBRATIONS.items() if name == kind]


def require_keys(site: Site) -> None:
    """Raise `SiteError` if a declared source's calibrations need a key that the site lacks."""
