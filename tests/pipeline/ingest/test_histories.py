"""Random histories of a mine's files and its site file. Every reading ever seen is used, once."""

import random
import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import pytest

from tests.pipeline.ingest.nights import Night

pytestmark = pytest.mark.slow

SLIPS = {
    "files mistyped": ('files = "logs/', 'files = "lgos/'),
    "files too wide": ('files = "logs/*', 'files = "*/*'),
    "wrong unit": ('stretch = "mm"', 'stretch = "in"'),
    "wrong zone": ('timezone = "UTC"', 'timezone = "Asia/Tokyo"'),
    "wrong rope": ('rope = "{own}"', 'rope = "{other}"'),
    "renamed without formerly": ("{own}", "nameless"),
    "rope deleted": ("[ropes.{other}]", "[ropes.stranger]"),
}


@dataclass
class Rope:
    """`names` are all that it has had. `truth` has every reading that was written, by time."""

    names: list[str]
    hoist: int
    installed: datetime
    removed: datetime | None = None
    truth: dict[datetime, int] = field(default_factory=dict)


@dataclass
class Log:
    """`rows` are a rope, the name that the row gives it, and a time."""

    file: str
    rows: list[tuple[Rope, str, datetime]] = field(default_factory=list)


class History:
    """One rope has a log to itself, whose source names it. Two share one with a rope column."""

    def __init__(self, folder, seed):
        self.folder, self.random = folder, random.Random(seed)
        self.now = self.seen = datetime(2026, 1, 1, 8)
        self.hoists = [["H0"], ["H1"], ["H2"]]
        self.hanging = [Rope([f"R{n}"], n, datetime(2025, 12, 1)) for n in range(3)]
        self.ropes = [*self.hanging]
        self.own, self.shared = Log("logs/own.csv"), Log("logs/shared.csv")
        self.slip, self.count = None, 0
        for name in "logs", "backup":
            (folder / name).mkdir()
        self.measure(6)

    def new_name(self, stem):
        self.count += 1
        return f"{stem}{self.count}"

    def measure(self, days=1):
        """The values repeat often, as whole millimetres do."""
        for _ in range(days):
            self.now += timedelta(1)
            for rope in self.hanging:
                rope.truth[self.now] = (
                    self.now - rope.installed
                ).days // 2 + self.random.randrange(4)
                log = self.shared if rope.hoist else self.own
                log.rows.append((rope, rope.names[-1], self.now))

    def write(self, log, file=None):
        lines = [
            f"{f'{name},' * (log is self.shared)}{time},{rope.truth[time]}\n"
            for rope, name, time in log.rows
        ]
        header = f"{'rope,' * (log is self.shared)}time,stretch\n"
        (self.folder / (file or log.file)).write_text(header + "".join(lines))

    def site(self):
        text = 'timezone = "UTC"\n[rope_types.T]\ndiameter = "39 mm"\n'
        for *former, name in self.hoists:
            text += f'[hoists.{name}]\nformerly = {former}\nkind = "single-drum"\n'
            text += 'rope_type = "T"\nsuspended_length = "500 m"\n'
        for rope in self.ropes:
            text += f"[ropes.{rope.names[-1]}]\nformerly = {rope.names[:-1]}\n"
            text += f'hoist = "{self.hoists[rope.hoist][-1]}"\ninstalled = {rope.installed}\n'
            text += f"removed = {rope.removed}\n" if rope.removed else ""
        names = {"own": self.hanging[0].names[-1], "other": self.hanging[1].names[-1]}
        for files, keys in ("*own*", f'rope = "{names["own"]}"'), ("*shared*", ""):
            text += f'[[sources]]\nkind = "stretch"\nfiles = "logs/{files}.csv"\n{keys}\n'
            text += 'units.stretch = "mm"\n'
        if self.slip is None or self.slip == "site cut short":
            return text.partition("\n")[0] if self.slip else text
        old, new = (each.format(**names) for each in SLIPS[self.slip])
        return re.sub(rf"{re.escape(old)}(?!\d)", new, text)

    def run(self):
        self.write(self.own)
        self.write(self.shared)
        (self.folder / "site.toml").write_text(self.site())
        night = Night(self.folder)
        if not self.slip:
            self.seen = self.now
            for rope in filter(lambda each: each.truth, self.ropes):
                assert night.readings(rope.names[-1]) == sorted(rope.truth.items()), rope.names
        return night

    def roll(self):
        """No row goes before a run with a sound site file has seen it."""
        log = self.random.choice([self.own, self.shared])
        self.measure()
        start = min(log.rows[0][2] + timedelta(self.random.randint(0, 3)), self.seen)
        log.rows = [row for row in log.rows if row[2] > start]

    def begin_afresh(self):
        log = self.random.choice([self.own, self.shared])
        self.measure()
        log.rows = [row for row in log.rows if row[2] > self.seen]

    def back_up(self):
        for log in self.own, self.shared:
            self.write(log, log.file.replace("logs", "backup"))

    def make_a_slip(self):
        self.run()
        self.back_up()
        self.slip = self.random.choice([*SLIPS, "site cut short"])
        for _ in range(self.random.randint(1, 3)):
            self.random.choice([self.measure, self.roll, self.roll, self.begin_afresh])()
            self.run()
        self.slip = None
        self.random.choice([self.roll, self.measure])()

    def correct(self):
        rope, _, time = self.random.choice(self.random.choice([self.own, self.shared]).rows)
        rope.truth[time] += 100
        self.run()

    def rename_file(self):
        self.run()
        log = self.random.choice([self.own, self.shared])
        (self.folder / log.file).unlink()
        log.file = log.file.replace("logs/", self.new_name("logs/"))
        self.random.choice([self.measure, self.begin_afresh])()

    def rotate(self):
        self.run()
        self.write(self.shared, f"logs/{self.new_name('shared-')}.csv")
        self.shared.rows = []
        self.measure(2)

    def rename_rope(self):
        rope = self.random.choice(self.ropes)
        rope.names.append(self.new_name("N"))
        if self.random.random() < 0.5:
            rows = self.shared.rows
            self.shared.rows = [(it, it.names[-1], time) for it, _, time in rows]

    def rename_hoist(self):
        self.random.choice(self.hoists).append(self.new_name("G"))

    def replace_rope(self):
        """The site file may be edited a night before the log is begun afresh."""
        self.run()
        old = self.random.choice(self.hanging)
        self.now = old.removed = self.now + timedelta(3)
        self.hanging[old.hoist] = Rope([self.new_name("S")], old.hoist, self.now)
        self.ropes.append(self.hanging[old.hoist])
        if self.random.random() < 0.5:
            self.run()
        for log in self.own, self.shared:
            log.rows = [row for row in log.rows if row[0] is not old]
        self.measure(2)


STEPS = [
    *(History.measure, History.roll, History.begin_afresh, History.run, History.correct),
    *(History.rename_file, History.rotate, History.rename_rope, History.rename_hoist),
    *(History.replace_rope, History.make_a_slip, History.make_a_slip),
]


@pytest.mark.parametrize("seed", range(8))
def test_no_history_loses_a_reading_or_counts_one_twice(tmp_path, seed):
    history = History(tmp_path, seed)
    for step in history.random.choices(STEPS, k=8):
        print(step.__name__)
        step(history)
    assert not history.run().problems
