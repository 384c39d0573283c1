"""What can still be learnt from a site file that does not load: whom to tell about it."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path

from ropedata.site.site import Site

_BEFORE_A_TABLE = re.compile(r"^(?=[ \t]*\[)", re.MULTILINE)


def salvage(path: Path) -> Site:
    """A site with only the name, store and notify URLs, as far as each of them is sound."""
    try:
        content = path.read_bytes()
    except OSError:
        content = b""
    wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = content.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    found: dict[str, object] = {"name": path.name}
    for part in _BEFORE_A_TABLE.split(text):
        with suppress(ValueError, KeyError, TypeError):
            tables = tomllib.loads(part)
            found |= {key: str(tables[key]) for key in ("name", "store") if key in tables}
            schedule = {"schedule": {"notify": tables["schedule"]["notify"]}}
            Site.model_validate(schedule)
            found |= schedule
    return Site.model_validate(found)
