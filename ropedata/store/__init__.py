"""Immutable Parquet releases, and the archive of ingested files."""

from ropedata.store.releases import Release, Store, open_store

__all__ = ["Release", "Store", "open_store"]
