"""Real releases of simulated sites, and a real browser."""

import os
import shutil
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import Error, sync_playwright

import ropedata
from datasets.simulation.ropes import END, ROPE_TYPE, Rope, simulate_hoist
from ropedata.pipeline.example import copy_example, last_reading

MARKUP = "<b>R&1</b> $x_"
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-quic",
]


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
        if ropes:
            combine = np.mean if kind == "friction" else sum
            tolerance = 99 if name == "markup" else 0.3  # Or the typo would set off a cut.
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
    pd.concat(readings).to_csv(folder / "stretch.csv", index=False)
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
def demo(tmp_path_factory):
    """The result of running the example mine, report and all."""
    site = ropedata.load_site(copy_example(tmp_path_factory.mktemp("demo") / "mine"))
    return ropedata.run(site, as_of=last_reading(site), direct=True)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=QUIET
            )
        except Error as error:
            give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            give_up(f"Chromium is not installed or does not start: {error.message.splitlines()[0]}")
        yield chromium
        chromium.close()
