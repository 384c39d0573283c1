"""Fits the papers' empirical numbers to measurements."""
