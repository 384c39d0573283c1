"""Creep of ropes and of specimens. See "Creep method" in the manual.

`series` is the data, `model` declares the regression, and `priors` has what is believed of it.
`anomalies` finds what it does not explain, `family` lets sisters learn from each other, and
`diagnostics` judges.
"""
