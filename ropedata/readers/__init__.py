"""Bytes become a recording, in three stages.

`formats` turns a file into rows of cells, `layout` finds the table among them, and `values`
reads its columns as numbers and times. `document` is what passes between the stages.
"""

from ropedata.readers.channels import Channel
from ropedata.readers.recording import Recording, read

__all__ = ["Channel", "Recording", "read"]
