"""Twenty weekly readings of one rope."""

from datetime import date, timedelta

# Twenty weekly readings that rise by 40 mm, and are cut back by 200 mm after every fifth.
DAYS = [date(2026, 1, 5) + timedelta(weeks=week) for week in range(20)]
SAWTOOTH = [40 * (week % 5) for week in range(20)]
