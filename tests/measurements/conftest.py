"""Fixtures that the tests in this folder share."""

import pytest

from tests.measurements.books import NORTH, Mine, table


@pytest.fixture
def book(tmp_path):
    def read(header, line, *keys, kind="stretch", **site):
        return Mine(tmp_path, {"log.csv": (table(header, line), kind, *(keys or [NORTH]))}, **site)

    return read


@pytest.fixture
def events(tmp_path):
    def read(text, keys="", **site):
        return Mine(tmp_path, {"events.csv": (text, "events", keys)}, **site)

    return read


@pytest.fixture
def lab(tmp_path):
    def read(text, keys="", kind="creep-test", **site):
        return Mine(tmp_path, {"test.csv": (text, kind, keys)}, **site)

    return read
