"""Fixtures for the whole suite."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The reference data, which are licensed apart from the project and read in place."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("ROPEDATA_REFERENCE_DATA", default))
    if not folder.is_dir():
        pytest.skip("the reference data are absent; point ROPEDATA_REFERENCE_DATA at them")
    return folder
