"""Fits one series under several laws, with the noise and the anomalies that they share."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import boxcox

from ropedata.arrays import Vector
from ropedata.calibration import engine
from ropedata.calibration.creep.anomalies import first_guess, revised
from ropedata.calibration.creep.fits import Fit
from ropedata.calibration.creep.model import Model
from ropedata.calibration.creep.priors import CONDITIONS, NOISE_KINDS, SCALE, Prior
from ropedata.calibration.creep.series import Anomalies, Series
from ropedata.calibration.engine import Noise, Posterior, Start
from ropedata.errors import FitError
from ropedata.models import klykov

BREAKDOWNS = (FitError, ArithmeticError, np.linalg.LinAlgError)
_MOST_ROUNDS = 40


@dataclass(frozen=True)
class Guess:
    """Where fits ended, the likeliest law first, for later ones to start from."""

    starts: Mapping[str, Start]
    anomalies: Anomalies


class Fitting:
    """`posteriors` has the likeliest law first. Its noise and its anomalies serve them all."""

    posteriors: dict[str, Posterior]

    def __init__(self, series: Series, priors: Mapping[str, Prior], guess: Guess | None) -> None:
        self.series, self.priors = series, priors
        guess = guess or self._first_guess()
        self._starts, self.anomalies = dict(guess.starts), replace(guess.anomalies, rise=None)
        self._lead = next(law for law in self._starts if law in priors)
        self._fit_all()
        tried = {self.anomalies}
        for _ in range(_MOST_ROUNDS):
            found = revised(self.model(self._lead), [*self.posteriors.values()], self.odds)
            if found not in tried:
                tried.add(found)
                self.anomalies = found
                self._starts[self._lead] = replace(self._starts[self._lead], evidence=None)
                self.posteriors = {self._lead: self._fit(self._lead)}
            elif len(self.posteriors) < len(priors):
                self._fit_all()
            else:
                break
        else:
            raise FitError("its anomalies do not settle")

    @property
    def odds(self) -> Vector:
        """The logarithm of each law's weight."""
        laws = self.posteriors.items()
        joint = np.array([np.log(self.priors[law].share) + p.log_evidence for law, p in laws])
        return np.asarray(joint - np.logaddexp.reduce(joint))

    @property
    def lead(self) -> Posterior:
        return self.posteriors[self._lead]

    @property
    def guess(self) -> Guess:
        return Guess({law: each.end for law, each in self.posteriors.items()}, self.anomalies)

    def fits(self) -> tuple[Fit, ...]:
        pairs = zip(self.posteriors.items(), self.odds, strict=True)
        return tuple(Fit.of(self.model(law), each, weight) for (law, each), weight in pairs)

    def model(self, law: str) -> Model:
        prior, start = self.priors[law], self._starts.get(law)
        point = start.point if start else prior.unknowns.mean
        return Model(self.series, law, prior, self.anomalies, point)

    def _fit_all(self) -> None:
        for _ in range(2):
            self.posteriors = {self._lead: (lead := self._fit(self._lead))}
            self.posteriors |= {
                law: self._fit(law, lead.end) for law in self.priors if law != self._lead
            }
            laws = [[*self.posteriors][place] for place in np.argsort(-self.odds, kind="stable")]
            self.posteriors = {law: self.posteriors[law] for law in laws}
            self._lead, before = laws[0], self._lead
            if self._lead == before:
                break

    def _fit(self, law: str, lead: Start | None = None) -> Posterior:
        model, start = self.model(law), self._starts.get(law)
        if lead:
            start = start or Start(model.point, lead.noise, lead.levels)
            start = replace(start, noise=lead.noise, evidence=None, holds_noise=True)
        assert start
        with np.errstate(over="raise", invalid="raise"):
            posterior = engine.fit(model.regression(), start)
        self._starts[law] = posterior.end
        return posterior

    def _first_guess(self) -> Guess:
        series, (law, prior) = self.series, next(iter(self.priors.items()))
        point = prior.unknowns.mean.copy()
        anomalies, scatter = first_guess(series, point)
        changes = np.diff(series.value - series.conditions @ point[CONDITIONS])
        creep = series.slope * np.diff(boxcox(series.times.work, klykov.EXPONENT))
        if (creep > 0).any():
            point[SCALE] += np.log(
                np.clip(np.median(changes[creep > 0] / creep[creep > 0]), 1 / 3, 3)
            )
        # Too little noise is the safer start, as the prior then cannot hide what the readings say.
        scatter = max(
            scatter or np.exp(prior.noise.log_size - prior.noise.width), series.least_noise
        )
        noise = Noise(scatter, scatter, float(np.median(NOISE_KINDS[1:, 1])))
        levels = {name: each.sizes[0] for name, each in prior.levels.items()}
        return Guess({law: Start(point, noise, levels)}, anomalies)
