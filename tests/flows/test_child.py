"""A function in a process of its own."""

import sys
from contextlib import suppress

import loky
import psutil
import pytest

from ropedata.flows.child import Child
from tests.fixtures.mine import PATIENCE, is_gone, wait_for

pytestmark = pytest.mark.slow
HELD = []


def hold_a_lock(send):
    HELD.append(loky.backend.get_context().Lock())
    send([each.pid for each in psutil.Process().children()])


@pytest.mark.skipif(sys.platform == "win32", reason="Windows frees locks itself, with no tracker")
def test_a_child_that_ends_while_it_shares_the_cores_leaves_no_warning(tmp_path):
    with (tmp_path / "log").open("wb") as log, Child(hold_a_lock, stderr=log) as child:
        [tracker] = child.receive(PATIENCE)
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(tracker)
            wait_for(lambda: is_gone(process))
    assert (tmp_path / "log").read_text() == ""
