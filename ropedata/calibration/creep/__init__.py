"""The creep calibration, for ropes and for specimens. docs/method.md explains it."""
