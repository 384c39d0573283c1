"""What a rig calibration is given."""

from dataclasses import dataclass

import pandas as pd

from ropedata.site import Source


@dataclass(frozen=True)
class Trial:
    """One file of a test: its measured table, in SI and in test order."""

    file: str
    source: Source
    rows: pd.DataFrame
