"""From what a book reads at the conveyance to the stretch of each rope."""

import numpy as np
import pandas as pd

from ropedata.measurements.ledger.events import SAME_LENGTH
from ropedata.site import Site
from ropedata.site.kinds import TAKE_UPS


def as_stretch(site: Site, book: pd.DataFrame) -> pd.DataFrame:
    """Readings counted from their hoist's `set_to`, and positive as the rope lengthens."""
    stretch, ropes = book["stretch"].to_numpy(copy=True), book["rope"].to_numpy()
    numbers = {name: number for number, name in enumerate(site.ropes)}
    for name, hoist in site.hoists.items():
        if hoist.regulation.set_to is not None:
            own = np.isin(ropes, [numbers[rope] for rope in site.ropes_of[name]])
            stretch[own] = hoist.regulation.stretch(stretch[own])
    return each_ropes_part(site, book.assign(stretch=stretch), "stretch")


def each_ropes_part(site: Site, rows: pd.DataFrame, length: str) -> pd.DataFrame:
    """A friction hoist's ropes all move with the conveyance, but a double drum's add up."""
    adds_up = [site.hoists[rope.hoist].kind == "double-drum" for rope in site.ropes.values()]
    parts = np.where(np.array(adds_up, dtype=bool)[rows["rope"]], rows["sharers"], 1)
    return rows.assign(**{length: rows[length] / parts})


def with_shared_steps(site: Site, events: pd.DataFrame, book: pd.DataFrame) -> pd.DataFrame:
    """A reading that ropes share falls by their mean take-up. A rezero makes up the difference."""
    shared = book.loc[book["sharers"] > 1].groupby("rope")["day"].agg(["min", "max"])
    take_ups = events[events["event"].isin(TAKE_UPS) & events["rope"].isin(shared.index)]
    hoists = np.array([rope.hoist for rope in site.ropes.values()])
    rezeros = []
    for (hoist, day), work in take_ups.groupby([hoists[take_ups["rope"]], "day"]):
        spans = shared[hoists[shared.index] == hoist]
        is_current = (spans["max"] >= day) | (spans["max"] == spans["max"].max())
        spans = spans[(spans["min"] <= day) & is_current]
        own = work.groupby("rope")["length"].sum().reindex(spans.index, fill_value=0)
        rest = (own.mean() - own)[abs(own.mean() - own) > SAME_LENGTH]
        if work["length"].notna().all():
            like = work.iloc[[-1] * len(rest)]
            rezeros.append(like.assign(event="rezero", rope=rest.index, length=rest.to_numpy()))
    return pd.concat([events, *rezeros]).sort_values(["rope", "time"]) if rezeros else events
