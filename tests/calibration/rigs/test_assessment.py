from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ropedata.calibration.rigs.method.assessment import assess
from ropedata.calibration.rigs.method.experiment import Experiment, Parameter, RandomEffect

pytestmark = pytest.mark.slow


def test_a_product_is_determined_where_its_factors_are_not():
    x = np.tile(np.linspace(0.1, 1, 10), 3)
    measured = 1.5 * x + np.random.default_rng(0).normal(0, 0.002, 30)
    points = pd.DataFrame({"x": x, "measured": measured, "series": np.repeat(list("abc"), 10)})
    points = points.assign(quantity="y", reason="", file="", row=0)
    slope = Parameter("a", 1.0, spread=1.0, relative=True, max_stderr=0.1, advice="Measure it.")

    def assessed(*parameters):
        def predict(values):
            return np.prod(list(values.values())) * x

        effects = {RandomEffect("scale", 0.01): x[:, np.newaxis]}
        return assess(Experiment(points, parameters, predict, lambda _: effects, 1.0), "x", "1")

    direct, factored = assessed(slope).estimates["a"], assessed(slope, replace(slope, name="b"))
    product = factored.deriving(slope, lambda values: values["a"] * values["b"]).estimates["a"]
    assert not factored.determined("a")
    assert not factored.deriving(slope, lambda values: values["b"]).determined("a")
    for field in "value", "stderr", "lower", "upper":
        assert getattr(product, field) == pytest.approx(getattr(direct, field), rel=1e-3)
