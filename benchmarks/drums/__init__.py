"""Simulated drums in service, whose truth is known: python -m benchmarks.drums"""
