"""What the tests of files that come, change and go look at."""

NUMBERS = ("parameters", "regulation", "forecast")
LATER = "R0,2026-06-30 06:00:00,100.0,10.8,19.0\n"


def statuses(release):
    return dict(release.table("inputs")[["file", "status"]].to_numpy())
