"""The statistical method that all rig calibrations share.

A `rig` turns the rows of its `trial`s into an `experiment`. `fitting` states that as a regression,
`faults` sets bad gauges aside, and `assessment` words the result.
"""
