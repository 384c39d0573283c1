"""A running log: gauges that record ordinary hoisting, day after day.

A file is read once, a block at a time. For each period `reduction` keeps a few `excerpts` for the
fit, and the `cycles` of every sample. `jumps` takes out the resets of a zero, and `piece` is what
the archive holds.
"""
