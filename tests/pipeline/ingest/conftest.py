"""Fixtures that the tests in this folder share."""

import shutil

import pytest

from ropedata import open_store
from tests.fixtures.mine import Mine


@pytest.fixture
def mine(tmp_path):
    return Mine.simulate(tmp_path / "mine")


@pytest.fixture
def first(mine, first_night):
    """The release of the mine's first night."""
    return open_store(shutil.copytree(first_night.store, mine.store)).latest()


@pytest.fixture
def whole(first_night):
    """The release of the unspoilt logs, in a store of its own."""
    return open_store(first_night.store).latest()
