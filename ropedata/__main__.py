"""Lets `python -m ropedata` stand for the `ropedata` command."""

from ropedata.cli import main

if __name__ == "__main__":
    main()
