"""Sphinx builds the manual's plain Markdown as a site that works with no network: make docs"""

import re
import tomllib
from pathlib import Path

from sphinx.application import Sphinx

_SETTINGS = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))

project = "ropedata"
release = _SETTINGS["project"]["version"]
extensions = ["myst_parser"]
myst_heading_anchors = 3
smartquotes = False  # A curled quote would not work in a site file.

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_use_index = False
html_show_search_summary = False  # It fetches each page, which a browser refuses from a folder.


def _for_the_site(app: Sphinx, page: str, source: list[str]) -> None:
    """Adds what Sphinx needs and a plain file is better without."""
    text = source[0].replace("```csv", "```none")  # Pygments has no lexer for it.
    # A file outside the manual is copied into the site.
    text = re.sub(rf"\]\((?=(\.\./){{{page.count('/') + 1}}})", "](path:", text)
    if page == "index":
        for section in text.split("\n## ")[1:]:
            pages = "\n".join(re.findall(r"\]\((.*)\.md\)", section))
            text += (
                f"\n```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n{pages}\n```\n"
            )
    source[0] = text


def setup(app: Sphinx) -> None:
    app.connect("source-read", _for_the_site)
