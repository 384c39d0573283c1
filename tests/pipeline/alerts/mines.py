"""Simulated mines that have someone to notify."""

from datetime import timedelta

from datasets.simulation.ropes import END, Rope
from tests.fixtures.mine import Mine, replace_in


def notified_mine(folder, *inboxes, slip=0.0):
    """One rope that is not due for years. Ten days ago it may have slipped."""
    mine = Mine.simulate(folder, [Rope("R0", age=300, extra=lambda age: slip * (age > 290))])
    replace_in(mine.site, '"300 mm"', '"3000 mm"')
    mine.add(f"[schedule]\nnotify = {[inbox.url for inbox in inboxes]}")
    return mine


def later(days):
    return END + timedelta(days)
