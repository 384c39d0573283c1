"""Example data, and the scripts that simulate it."""
