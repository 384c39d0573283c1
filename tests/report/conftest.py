"""Real releases of simulated sites, and their pages."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import ropedata
from datasets.simulation.ropes import (
    END,
    ROPE_TYPE,
    Rope,
    random_fleet,
    simulate_hoist,
    write_fleet,
)
from ropedata.pipeline.example import copy_example, last_reading
from tests.report.reading import LONG_NAME, MARKUP, REMARK, page_of


def speeding(days):
    return 0.15 * (np.clip(days - 305, 0, None) / 60) ** 2


def typo(days):
    return 9.0 * (days == 197)


def _write_troubled_site(folder):
    """A hoist for each thing that the page must not get wrong."""
    hoists = {
        "markup": ("single-drum", [Rope(MARKUP, every=7, extra=typo)]),
        "Szyb Łódź": ("double-drum", [Rope("_Канат №1", every=7), Rope("Żółć", 200, every=7)]),
        "koepe": ("friction", [Rope("k1", every=7), Rope("k2", every=7, amplitude=4e-3)]),
        LONG_NAME: ("single-drum", [Rope(LONG_NAME, age=600, every=7)]),
        "doubted": ("single-drum", [Rope("odd", every=7, extra=lambda days: 0.2 * (days > 364))]),
        "failing": ("single-drum", [Rope("fast", every=2, extra=speeding)]),
        "watched": ("single-drum", [Rope("seen", every=2, extra=speeding)]),
        "garbled": (
            "single-drum",
            [Rope("noise", every=7, amplitude=5e-5, white=2e-4, drift=2e-4)],
        ),
        "unread": ("single-drum", []),
        "planned": ("single-drum", []),
    }
    generator = np.random.default_rng(9)
    text = ['name = "<i>Шахта</i> (simulated)"\ntimezone = "Pacific/Auckland"', ROPE_TYPE]
    readings = []
    events = [pd.DataFrame({"rope": ["seen"], "time": pd.Timestamp(END), "event": "inspected"})]
    events[0]["time"] += pd.Timedelta(hours=20)
    for name, (kind, ropes) in hoists.items():
        text.append(
            f'[hoists."{name}"]\nkind = "{kind}"\nrope_type = "round-39"\n'
            'suspended_length = "450 m"\nstring_length = "50 m"\n'
            'regulation = { tolerance = "300 mm" }'
        )
        for rope in ropes:
            text.append(f'[ropes."{rope.name}"]\nhoist = "{name}"\ninstalled = {rope.installed}')
            text += ['spare_length = "1 m"'] * (name == LONG_NAME)
        if ropes:
            combine = np.mean if kind == "friction" else sum
            tolerance = 99 if name in ("markup", "doubted") else 0.3  # No typo sets off a cut.
            logs = simulate_hoist(ropes, generator, tolerance, combine)
            readings.append(logs[0])
            events += [logs[1]] * (not logs[1].empty)
    text += [
        f'[ropes.new]\nhoist = "unread"\ninstalled = {END - timedelta(days=45)}',
        f"removed = {END + timedelta(days=100)}",
        f'[ropes.next]\nhoist = "unread"\ninstalled = {END + timedelta(days=100)}',
        f'[ropes.spare]\nhoist = "planned"\ninstalled = {END + timedelta(days=900)}',
        '[[sources]]\nkind = "stretch"\nfiles = "stretch*.csv"',
        '[[sources]]\nkind = "events"\nfiles = "events.csv"',
    ]
    book = pd.concat(readings, ignore_index=True)
    book.loc[book["stretch [mm]"].idxmax(), "remarks"] = REMARK
    book.to_csv(folder / "stretch.csv", index=False)
    pd.concat(events).to_csv(folder / "events.csv", index=False)
    (folder / "stretch & co.csv").write_text("<script>alert(1)</script>,b\n1,2\n")
    (folder / "site.toml").write_text("\n".join(text), encoding="utf-8")
    return folder / "site.toml"


@pytest.fixture(scope="session")
def troubled_site(tmp_path_factory):
    """The site file. Its store has releases of two dates."""
    path = _write_troubled_site(tmp_path_factory.mktemp("troubled"))
    for as_of in END - timedelta(days=90), END:
        ropedata.run(ropedata.load_site(path), as_of=as_of, report=False, direct=True)
    return path


@pytest.fixture(scope="session")
def troubled(troubled_site):
    return ropedata.open_store(troubled_site.parent / "store")


@pytest.fixture(scope="session")
def troubled_page(troubled, tmp_path_factory):
    return page_of(troubled.latest(), tmp_path_factory.mktemp("page"))


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The result of running the example mine, report and all. Row 7 of one test is made wild."""
    folder = tmp_path_factory.mktemp("demo")
    site = ropedata.load_site(copy_example(folder))
    [path] = folder.rglob("koepe-pulley.csv")
    table = pd.read_csv(path, comment="#")
    table.loc[5, "H1 [um/m]"] += 30
    table.to_csv(path, index=False)
    return ropedata.run(site, as_of=last_reading(site), direct=True)


@pytest.fixture(scope="session")
def fleet(tmp_path_factory):
    """A release of 51 hoists. One has an alarm, and 35 have next to no tolerance."""
    generator = np.random.default_rng(3)
    slipped = Rope("slipped", every=7, extra=lambda days: 0.15 * (days > 250))
    ropes = [*random_fleet(50, generator, every=14, age=400), slipped]
    site = write_fleet(tmp_path_factory.mktemp("fleet"), ropes, generator)
    site.write_text(
        site.read_text().replace('"300 mm"', '"10 mm"', 35).replace('"300 mm"', '"2 m"')
    )
    return ropedata.run(site, as_of=END, report=False, direct=True).release
