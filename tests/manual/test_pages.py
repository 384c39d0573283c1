"""The manual is true to the code. `make docs` checks the links between its pages."""

import re
import tomllib

import pytest

from docs.tools import reference
from docs.tools.examples import DOCS, blocks
from ropedata.regulation.meanings import ALARMS
from ropedata.site import Hoist, Rope, Source
from ropedata.site.operation import Schedule

ROOT = DOCS.parent
PIECES = [
    piece
    for page in sorted(DOCS.glob("*.md"))
    for block in blocks(page)
    if block.language == "toml" and not block.file
    for piece in tomllib.loads(block.code).items()
]


@pytest.mark.slow
def test_the_reference_is_current():
    written = {page: page.read_text("utf-8") for page in reference.FOLDER.iterdir()}
    assert written == reference.pages(), "run: make reference"


def test_every_alarm_that_is_worded_is_in_the_reference():
    wording = "".join(file.read_text("utf-8") for file in (ROOT / "ropedata/wording").glob("*.py"))
    assert set(re.findall(r'(?m)^    "([a-z-]+)": \(?".*\{\}', wording)) == set(ALARMS)


@pytest.mark.parametrize(("key", "value"), PIECES, ids=[key for key, _ in PIECES])
def test_a_piece_of_a_site_file_is_valid(key, value):
    """A page may show one line, and say in words whether it is a hoist's or a source's."""
    hoist, book = {"kind": "friction"}, {"kind": "stretch", "files": "book.csv"}
    if key == "sources":
        assert [Source.model_validate(each) for each in value]
    elif key == "ropes":
        assert [Rope.model_validate(each) for each in value.values()]
    elif key == "hoists":
        assert [Hoist.model_validate(hoist | each) for each in value.values()]
    elif key == "schedule":
        assert Schedule.model_validate(value)
    elif key in Source.model_fields:
        assert Source.model_validate(book | {key: value})
    else:
        assert Hoist.model_validate(hoist | {key: value})


@pytest.mark.parametrize("name", ["README.md", "CONTRIBUTING.md"])
def test_the_links_from_outside_the_manual_lead_somewhere(name):
    text = (ROOT / name).read_text("utf-8")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", text):
        assert (ROOT / target).exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", (ROOT / target).read_text("utf-8"))
            assert anchor in [each.lower().replace(" ", "-") for each in headings]


def test_the_architecture_is_that_of_the_tree():
    text = (DOCS / "architecture.md").read_text("utf-8")
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    layers = settings["tool"]["importlinter"]["contracts"][0]["layers"]
    packages = [name for name in layers if (ROOT / "ropedata" / name).is_dir()]
    assert re.findall(r"(?m)^\| `(\w+)` \|", text) == packages
    for path in re.findall(r"`([a-z]+/[\w/.]*)`", text):
        assert (ROOT / "ropedata" / path).exists() or (ROOT / path).exists(), path
