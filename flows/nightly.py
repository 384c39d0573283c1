"""The nightly refit, for your own Prefect server. prefect.yaml deploys it.

Try it with `python flows/nightly.py SITE`.
"""

import sys

from ropedata.flows.deployed import nightly

if __name__ == "__main__":
    nightly(sys.argv[1])
