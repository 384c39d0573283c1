"""Bytes become a recording, in three stages.

`formats` turns a file into rows of cells, `layout` finds the table among them, and `values`
reads its columns as numbers and times. `document` is what passes between the stages.
"""

from ropedata.readers.channels import Channel
from ropedata.readers.document import Request
from ropedata.readers.formats import open_document
from ropedata.readers.headers import find
from ropedata.readers.notes import Notes
from ropedata.readers.recording import Recording, read
from ropedata.readers.summary import summarise
from ropedata.readers.values.number_column import NumberColumn

__all__ = [
    "Channel",
    "Notes",
    "NumberColumn",
    "Recording",
    "Request",
    "find",
    "open_document",
    "read",
    "summarise",
]
