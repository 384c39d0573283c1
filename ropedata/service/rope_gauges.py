"""A period's correction of the tension, from gauges on the rope, by the calibration of a test."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from ropedata.calibration.rigs import Trial
from ropedata.calibration.rigs.tension import Tension
from ropedata.errors import FitError
from ropedata.measurements.batch import Batch
from ropedata.measurements.columns.roles import GAUGE
from ropedata.measurements.steps.reduction import only_once_laid
from ropedata.measurements.steps.turns import visits
from ropedata.service.estimated import Estimated
from ropedata.service.response import Response
from ropedata.service.states import runs_of, wall_readings
from ropedata.site import Gauge, Site, Source


@dataclass(frozen=True, eq=False)
class RopeGauges:
    site: Site
    source: Source

    @classmethod
    def of(cls, site: Site, hoist: str, gauges: Mapping[str, Gauge]) -> Self | None:
        if not (own := {name: gauge for name, gauge in gauges.items() if gauge.turn}):
            return None
        return cls(site, Source(kind="winding", files=("",), hoist=hoist, gauges=own))

    def fit(self, response: Response, samples: Batch) -> Estimated:
        try:
            turns, runs = runs_of(response, samples, wall_readings(response, samples))
        except FitError as error:
            return Estimated(reason=str(error))
        names = [name for gauge in self.source.gauges if (name := GAUGE + gauge) in samples.values]
        samples, trials = only_once_laid(self.source, samples.updated({"turns": turns})), []
        for run in runs:
            steps = Batch.join([*visits([samples.take(run)], "turns", names)])
            columns = {name: steps[name] for name in ("turns", *names)}
            # Each reading is divided by that when its turn was laid, so any tension will do.
            rows = pd.DataFrame(columns).assign(row=steps.rows, tension=1.0)
            trials.append(Trial("the log", self.source, rows))
        found = Estimated.of(Tension(self.site, self.source.hoist or "").calibrate(trials))
        return replace(found, estimates=found.estimates[:1])
