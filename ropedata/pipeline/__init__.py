"""Ingest, calibrate and publish, as plain functions. The flows only wire these."""
