"""What a release says of itself: whose it is, and from what it was made."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd

from ropedata.pipeline.ingest import Input
from ropedata.pipeline.provenance import code_version
from ropedata.site import Site


def labels_of(site: Site, as_of: date, inputs: Sequence[Input]) -> dict[str, str]:
    """The fingerprint covers all that a release depends on, but for the alarms that it carries on.

    Those need no cover, since a release that is made again carries on its own.
    """
    files = [
        (each.file, each.source, each.status, each.problem, each.entry and each.entry.identity)
        for each in inputs
    ]
    fingerprint = repr((code_version(), site.sha256, as_of, files))
    renamed = {
        kind: {former.casefold(): name for name, each in owners.items() for former in each.formerly}
        for kind, owners in (("rope", site.ropes), ("hoist", site.hoists))
    }
    return {
        "site_name": site.name,
        "renamed": json.dumps(renamed),
        "site_sha256": site.sha256,
        "code": code_version(),
        "timezone": site.timezone,
        "display_units": site.display_units,
        "fingerprint": hashlib.sha256(fingerprint.encode()).hexdigest(),
    }


def settings_of(site: Site) -> pd.DataFrame:
    """The keys that the site file gives, less the URLs, which may hold secrets."""
    secrets = {"schedule": {"notify", "heartbeat"}, "execution": {"dask"}}
    given = site.model_dump(mode="json", exclude_unset=True, exclude=secrets, warnings=False)
    return pd.DataFrame(_flattened(given, ""), columns=["key", "value"])


def _flattened(value: object, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for name, each in value.items():
            yield from _flattened(each, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and any(isinstance(each, dict) for each in value):
        for number, each in enumerate(value, start=1):
            yield from _flattened(each, f"{key}[{number}]")
    else:
        yield key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
