"""Fixtures that the tests in this folder share."""

import pytest

from tests.pipeline.alerts.mines import notified_mine


@pytest.fixture
def quiet(tmp_path, inbox):
    return notified_mine(tmp_path, inbox)


@pytest.fixture
def slipped(tmp_path, inbox):
    return notified_mine(tmp_path, inbox, slip=0.15)
