"""Nights that go as far as the ledger, and so need no fit."""

from datetime import UTC, datetime
from functools import cached_property

from ropedata import load_site
from ropedata.mapping import in_process
from ropedata.pipeline import gathering
from ropedata.pipeline.ingest import ingest, tabulate_inputs
from ropedata.store.writing import writing


class Night:
    def __init__(self, folder):
        self.site = load_site(folder / "site.toml")
        with writing(folder / "store") as writer:
            found = ingest(self.site, folder / "store", in_process, writer.keep, thoroughly=False)
            writer.save_archive(found.archive, found.entries, found.names)
        self.inputs, self.warnings, self.kept = found.inputs, found.warnings, found.entries

    @cached_property
    def ledger(self):
        return gathering.ledger(self.site, self.inputs, datetime(2026, 7, 1, tzinfo=UTC))

    @cached_property
    def rows(self):
        """Those of the table `inputs`."""
        return tabulate_inputs(self.site, self.inputs, self.ledger).to_dict("records")

    @property
    def problems(self):
        return [row["problem"] for row in self.rows if isinstance(row["problem"], str)]

    @property
    def said(self):
        return "\n".join([*self.warnings, *(row["message"] for row in self.rows)])

    def readings(self, rope):
        """The time and the stretch [mm] of each that counts."""
        found = self.ledger.logs[rope].readings
        time, stretch = found.time[~found.repeated], found.stretch[~found.repeated]
        return [*zip(time.tolist(), (stretch * 1e3).round(6).tolist(), strict=True)]
