"""Calibrates a formula of the user's own against a table.

`function` wraps the formula and `readings` the table. `groups` states each group as a regression,
`population` pools them, `estimation` has the order of work, `diagnostics` judges it, and
`assessment` words the result.
"""

from ropedata.calibration.formula.assessment import Labels, outcomes, unfitted
from ropedata.calibration.formula.estimation import Calibration, estimate
from ropedata.calibration.formula.function import Formula
from ropedata.calibration.formula.readings import Readings

__all__ = ["Calibration", "Formula", "Labels", "Readings", "estimate", "outcomes", "unfitted"]
