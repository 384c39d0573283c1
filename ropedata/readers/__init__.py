"""Bytes become a recording. One module reads each format; `formats` lists them."""

from ropedata.readers.recording import Channel, Recording, read

__all__ = ["Channel", "Recording", "read"]
