"""A small mine whose files and sources a test writes, read as far as the ledger."""

from datetime import date, timedelta
from itertools import chain

import numpy as np

import ropedata
from ropedata.mapping import in_process
from ropedata.pipeline import gathering
from ropedata.pipeline.ingest import ingest
from ropedata.site import load_site

AS_OF = date(2026, 6, 30)
EQUIPMENT = """
[rope_types.round]
diameter = "39 mm"
[hoists.main]
kind = "{kind}"
rope_type = "round"
suspended_length = "600 m"
"""
TWO_ROPES = """
[ropes]
north = { hoist = "main", installed = 2026-01-01 }
south = { hoist = "main", installed = 2026-01-01 }
"""
NORTH = 'rope = "north"\n'
COUNTING = list(range(1, 41))
CUT, UNSIZED = [(9, "cut", 305)], [(9, "cut", None)]


def day(number):
    """The date so many days after the ropes were hung."""
    return date(2026, 1, 1) + timedelta(days=number)


def table(header, line, count=40):
    """A file's text, in which `line` makes each row from its number."""
    return "\n".join([header, *(line(n) for n in range(1, count + 1)), ""])


class Mine:
    """`sources` maps each file's name to its text, its kind, and the other keys of its source."""

    def __init__(self, folder, sources, ropes=TWO_ROPES, as_of=AS_OF, kind="friction"):
        blocks = [EQUIPMENT.format(kind=kind), ropes]
        for name, (text, log, *keys) in sources.items():
            (folder / name).write_text(text, encoding="utf-8")
            blocks += [f'[[sources]]\nkind = "{log}"\nfiles = "{name}"\n{k}' for k in keys or [""]]
        (folder / "site.toml").write_text("\n".join(blocks), encoding="utf-8")
        self.site = load_site(folder / "site.toml")
        self.end = self.site.end_of(as_of)
        self.inputs = ingest(self.site, folder / "store", in_process).inputs
        self.ledger = self.ledger_of(self.inputs)

    def ledger_of(self, inputs):
        return gathering.ledger(self.site, inputs, self.end)

    def formula_tables(self):
        """Each one's subject, source, rows and units."""
        return gathering.formula_tables(self.site, self.inputs, self.end)

    def archived(self):
        """The inputs as a second run has them, from the archive."""
        ropedata.run(self.site.path, as_of=AS_OF, direct=True, report=False)
        return ingest(self.site, self.site.store_path(), in_process).inputs

    @property
    def warnings(self):
        read = (text for each in self.inputs if each.entry for text in each.entry.warnings)
        return "\n".join([*read, *chain(*self.ledger.remarks.values())])

    @property
    def problems(self):
        refusals = (each.problem for each in self.inputs if each.problem)
        read = (text for each in self.inputs if each.entry for text in each.entry.problems)
        return "\n".join([*refusals, *read, *chain(*self.ledger.problems.values())])

    def stretch(self, rope="north"):
        """In millimetres."""
        return np.round(self.ledger.logs[rope].readings.stretch * 1000, 6).tolist()

    def events(self, rope="north"):
        """Each event's day, its name, and its length in millimetres or None."""
        return [
            (
                each.day - (day(0) - date(1970, 1, 1)).days,
                each.event,
                None if np.isnan(each.length) else round(each.length * 1000, 6),
            )
            for each in self.ledger.logs[rope].events
        ]
