"""What the latest release knows, and the choice between published and calibrated values."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from math import ceil, isfinite, nan, sqrt
from typing import NamedTuple

from ropedata.store import Release
from ropedata.store.releases import records
from ropedata.strength.case import Case
from ropedata.strength.service import Service, read_service

LOGGED_CREEP = "logged_creep"
"""A rope's creep [m] since its first reading, whichever law was fitted to it."""

_MEASURED = ("fitted", "pooled")
_UNITS = {
    "modulus": "Pa",
    "transverse_modulus": "Pa",
    "contact_width": "m",
    LOGGED_CREEP: "m",
    "steady_rate": "1/month",
}


class Name(NamedTuple):
    subject_kind: str
    subject: str | None
    calibration: str
    parameter: str


@dataclass(frozen=True)
class Coefficient:
    """An empirical number. `used` says that a check took the calibrated value."""

    subject: str | None
    subject_kind: str
    calibration: str
    parameter: str
    unit: str
    published: float
    calibrated: float = nan
    lower: float = nan
    upper: float = nan
    status: str | None = None
    used: bool = False


@dataclass(frozen=True)
class Evidence:
    """A release's coefficients, each rope's service, and the most turns of each drum's tests."""

    coefficients: Mapping[Name, Coefficient] = field(default_factory=dict)
    service: Mapping[str, Service] = field(default_factory=dict)
    tested_turns: Mapping[str, int] = field(default_factory=dict)
    covariances: Mapping[tuple[Name, Name], float] = field(default_factory=dict)

    def correlation(self, first: Name, second: Name) -> float:
        """NaN if the release does not say. Separate calibrations are independent."""
        if first == second or first[:3] != second[:3]:
            return float(first == second)
        pairs = (first, second), (first, first), (second, second)
        both, one, other = (self.covariances.get(pair, nan) for pair in pairs)
        return both / sqrt(one * other)

    def calibrated(self, name: Name) -> float | None:
        row = self.coefficients.get(name)
        return row.calibrated if row and isfinite(row.calibrated) else None


def read_evidence(release: Release, now: datetime) -> Evidence:
    coefficients = {}
    # A specimen that had been loaded before tells nothing of a new rope's ratio.
    used_specimens = set(release.table("checks", check="bedding-in")["subject"])
    for row in release.table("parameters").to_dict("records"):
        name = Name(*(row[column] for column in Name._fields))
        found = Coefficient(
            **name._asdict(), unit=row["unit"], published=row["published"], status=row["status"]
        )
        misleads = name.parameter == "ratio" and name.subject in used_specimens
        if found.status in _MEASURED and not misleads:
            found = replace(found, calibrated=row["value"], lower=row["lower"], upper=row["upper"])
        coefficients[name] = found
    service = read_service(release, now)
    for rope, record in service.items():
        if record.log and isfinite(record.log.creep):
            name = Name("rope", rope, "creep", LOGGED_CREEP)
            creep, margin = record.log.creep, record.log.margin
            values = nan, creep, creep - margin, creep + margin, "fitted"
            coefficients[name] = Coefficient(rope, "rope", "creep", LOGGED_CREEP, "m", *values)
    wound = release.table("observations", calibration="wall").query("used")
    tested = {
        str(hoist): ceil(turns) for hoist, turns in wound.groupby("subject")["x"].max().items()
    }
    covariances = {
        (Name(*own, row.first), Name(*own, row.second)): row.covariance
        for row in records(release.table("covariance"))
        for own in [(row.subject_kind, row.subject, row.calibration)]
    }
    return Evidence(coefficients, service, tested, covariances)


@dataclass(frozen=True)
class Values:
    """Hands a rule its coefficients, and keeps a record so that the report cannot misstate them."""

    case: Case
    evidence: Evidence
    calibrating: bool
    trial: Mapping[Name, float] = field(default_factory=dict)
    """Values to try in place of the calibrated ones."""
    asked: dict[Name, Coefficient] = field(default_factory=dict)

    def pick(
        self, calibration: str, parameter: str, published: float, needs: tuple[str, ...] = ()
    ) -> float:
        """The calibrated value if it, and those that it `needs` to make sense, exist."""
        name = self._name(calibration, parameter)
        value = self.evidence.calibrated(name)
        partners = [self.evidence.calibrated(name._replace(parameter=other)) for other in needs]
        used = self.calibrating and None not in (value, *partners)
        row = self.evidence.coefficients.get(name) or Coefficient(
            **name._asdict(), unit=_UNITS.get(parameter, "1"), published=published
        )
        self.asked[name] = replace(row, published=published, used=used)
        return self.trial.get(name, row.calibrated) if used else published

    def used(self, parameter: str) -> bool:
        """Whether the rule has been handed a calibrated value of that name."""
        return any(row.used for name, row in self.asked.items() if name.parameter == parameter)

    def _name(self, calibration: str, parameter: str) -> Name:
        subject = {
            "modulus": ("rope_type", self.case.type_name),
            "creep": ("rope", self.case.rope),
        }.get(calibration, ("hoist", self.case.hoist_name))
        return Name(*subject, calibration, parameter)
