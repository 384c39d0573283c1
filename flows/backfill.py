"""A release for each date of a range, for your own Prefect server. prefect.yaml deploys it.

Try it with `python flows/backfill.py SITE FIRST LAST`.
"""

import sys
from datetime import date

from ropedata.flows.deployed import backfill

if __name__ == "__main__":
    backfill(sys.argv[1], *map(date.fromisoformat, sys.argv[2:4]))
