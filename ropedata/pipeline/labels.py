"""What a release says of itself: whose it is, and from what it was made."""

import hashlib
import json
from collections.abc import Sequence
from datetime import date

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
        "timezone": site.timezone,
        "display_units": site.display_units,
        "fingerprint": hashlib.sha256(fingerprint.encode()).hexdigest(),
    }
