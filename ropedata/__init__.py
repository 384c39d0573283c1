"""Calibrates mine-hoist rope and drum models from monitoring data."""
