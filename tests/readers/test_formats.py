import gzip
import random
from contextlib import suppress

import numpy as np
import pytest

from ropedata.errors import InputError
from ropedata.readers import read
from tests.fixtures.messages import refused
from tests.readers.samples import LOAD, START, WRITERS


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_is_told_by_its_content(name, tmp_path):
    path = tmp_path / "misnamed.csv"
    WRITERS[name](path)
    recording = read(path)
    load = recording["Load"]
    assert (recording.format, recording.warnings, load.unit) == (name, (), "kN")
    assert load.values.tolist() == LOAD
    assert recording.start.replace(tzinfo=None) == START
    assert ((load.time - np.datetime64(START)) / np.timedelta64(1, "s")).tolist() == [0, 1, 2]


@pytest.mark.parametrize("name", WRITERS)
def test_a_truncated_file_gives_a_beginning_of_its_values_or_a_clear_error(name, tmp_path):
    path = tmp_path / "whole"
    WRITERS[name](path)
    content = path.read_bytes()
    for size in range(0, len(content), len(content) // 60 + 1):
        path.write_bytes(content[:size])
        with suppress(InputError):
            values = read(path)["load"].values.tolist()
            # With at most one row above it, nothing shows that a plain last line was cut.
            unknown = name == "delimited" and len(values) <= 2
            sure = values[:-1] if unknown or np.isnan(values[-1:]).any() else values
            assert sure == LOAD[: len(sure)]


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.slow
def test_a_garbled_file_gives_a_result_or_a_clear_error(name, tmp_path):
    path = tmp_path / "whole"
    WRITERS[name](path)
    content, generator = path.read_bytes(), random.Random(1)
    for _ in range(40):
        garbled = bytearray(content)
        for _ in range(generator.choice([1, 3, 10])):
            garbled[generator.randrange(len(garbled))] = generator.randrange(256)
        path.write_bytes(garbled)
        try:
            assert read(path).format
        except InputError as error:
            assert str(error).startswith("whole")


@pytest.mark.parametrize(
    ("name", "content", "named"),
    [
        ("a.dat", b'"TOB1","Rig"\r\n\x00\x01\x02', ["TOB", "CardConvert"]),
        ("a.bin", b"\x94\x13\x40\x10\x00\x00" + bytes(99), ["catman", "binary", "ASCII"]),
        ("a.dxd", bytes(range(32)) * 9, ["Dewesoft", "export"]),
        ("a.xls", b"<html><table><tr><td>1</td></tr></table>", ["HTML", "save", "xlsx"]),
        ("a.csv", gzip.compress(b"a,b\n1,2\n"), ["archive", "unpack"]),
        ("a.csv", b"\x80\x04\x95\x05\x00\x00\x00\x00\x00\x00\x00K\x01.", ["text", "format"]),
        ("a.csv", b"", ["empty"]),
        ("a.csv", b"only words\nand more\n", ["no readings"]),
        ("a.csv", b"a,b\n" + b"1" * 3_000_000, ["line 2", "500,000"]),
        ("a.csv", b"a," * 5000 + b"\n" + b"1," * 5000, ["columns", 4096]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(name, content, named, tmp_path):
    (tmp_path / name).write_bytes(content)
    with refused(InputError, name, *named):
        read(tmp_path / name)


def test_a_missing_file_or_a_folder(tmp_path):
    with refused(InputError, "absent.csv", "opened"):
        read(tmp_path / "absent.csv")
    with refused(InputError, tmp_path.name, "folder"):
        read(tmp_path)
