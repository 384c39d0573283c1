"""A release for each date of a range, for your own Prefect server. prefect.yaml deploys it.

As a script it is `ropedata backfill SITE FIRST LAST`.
"""

import sys

from ropedata.cli import main
from ropedata.flows.deployed import backfill

__all__ = ["backfill"]

if __name__ == "__main__":
    sys.argv.insert(1, "backfill")
    main()
