"""Calibrations in service: a fit for each period, the trend of each factor, and its changes.

`changes` is the one detector, and `trends` what every source reports. A drum or a pulley has a
`response` to its `hoisting`, which `period` fits to the log's `states` and `gauged` follows.
`estimated` follows what another calibration gives for each period: a formula's parameters, or the
tension's correction.
"""
