"""Fixtures that the tests in this folder share."""

import pytest

from datasets.simulation.ropes import Rope
from tests.fixtures.logbook import Logbook


@pytest.fixture
def book(tmp_path):
    book = Logbook(tmp_path, Rope("R", age=400, every=7))
    book.site = 'name = "North"\ntimezone = "Pacific/Auckland"\n' + book.site
    return book
