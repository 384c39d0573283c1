"""A table that is made a batch of ropes at a time."""

import numpy as np
import pandas as pd

from ropedata.regulation.columns import Stack


def test_every_row_keeps_its_rope_across_batches_and_after_a_broken_off_reading():
    counts = {f"R{number}": number % 3 for number in range(600)}
    table = Stack(counts, lambda count: {"row": np.arange(count)})
    assert 0 < len(next(iter(table))) < sum(counts.values())
    rows = pd.concat(table).to_numpy().tolist()
    assert rows == [[rope, row] for rope, count in counts.items() for row in range(count)]
