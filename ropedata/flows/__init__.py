"""Prefect flows and scheduling. The only package that imports Prefect."""
