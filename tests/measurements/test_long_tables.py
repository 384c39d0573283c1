"""A historian's export of time, tag and value."""

import numpy as np
import pandas as pd
import pytest

from tests.fixtures.messages import assert_names
from tests.measurements.books import Mine, day, table
from tests.measurements.sites import measure_file

DAYS = range(1, 21)
CHOSEN = """
rope = "north"
columns = { stretch = "H1.SAG", temperature = "H1.AIR", cut = "H1.CUT" }
"""
UNITS = 'units = { stretch = "mm", temperature = "degC", cut = "mm" }'


def export(header="Timestamp,Tag,Value", extra=lambda tag, n: "", air_at="08:00", order=list):
    rows = [("H1.CUT", f"{day(9)} 15:00", 300, 9)]
    for n in DAYS:
        rows += [("H1.SAG", f"{day(n)} 08:00", n, n), ("H1.AIR", f"{day(n)} {air_at}", -n, n)]
        rows += [("H1.MODE", f"{day(n)} 08:00", "Auto", n)]
    lines = (f"{time},{tag},{value}{extra(tag, n)}" for tag, time, value, n in order(rows))
    return "\n".join([header, *lines, ""])


def read(folder, text, keys):
    return Mine(folder, {"log.csv": (text, "stretch", keys)})


@pytest.mark.parametrize("order", [list, sorted, lambda rows: rows[::-1]])
@pytest.mark.parametrize("header", ["Timestamp,Tag,Value", "Zeit,Name,Wert", "Date,Source,Result"])
def test_each_role_takes_its_tag(tmp_path, header, order):
    mine = read(tmp_path, export(header, air_at="08:07", order=order), CHOSEN + UNITS)
    assert (mine.stretch(), mine.events()) == (list(DAYS), [(9, "cut", 300)])
    temperature = mine.ledger.logs["north"].readings.temperature
    np.testing.assert_allclose(temperature, 273.15 - np.array(DAYS))
    assert not mine.warnings + mine.problems


def test_units_and_flags_are_each_tags_own(tmp_path):
    def extra(tag, n):
        is_bad = (tag, n) in (("H1.SAG", 3), ("H1.AIR", 5))
        return f",{'degC' if tag == 'H1.AIR' else 'cm'},{'Bad' if is_bad else 'Good'}"

    mine = read(tmp_path, export("Time,Tag,Value,Unit,Quality", extra), CHOSEN)
    assert mine.stretch() == [10 * n for n in DAYS if n != 3]
    assert np.flatnonzero(np.isnan(mine.ledger.logs["north"].readings.temperature)).tolist() == [3]


@pytest.mark.parametrize("header", ["Timestamp,Tag,Value", "Timestamp,What,Value"])
@pytest.mark.parametrize("columns", ["", 'columns.stretch = "Value"', 'columns.stretch = "H2.SAG"'])
def test_with_no_tag_chosen_it_is_refused_with_its_tags(tmp_path, header, columns):
    mine = read(tmp_path, export(header), f'rope = "north"\nunits.stretch = "mm"\n{columns}')
    assert_names(mine.problems, '"H1.CUT"', '"H1.SAG"', '"H1.AIR"', '"H1.MODE"')
    assert mine.stretch() == []


def test_tags_may_be_ropes_and_one_tag_needs_no_choosing(tmp_path):
    keys = 'units.stretch = "mm"\ncolumns.stretch = "Value"\n'
    text = "Time,Tag,Value\n2026-02-01,north,1\n2026-02-01,south,2\n"
    assert read(tmp_path, text, keys + 'columns.rope = "Tag"').stretch("south") == [2]
    text = "Time,Tag,Value\n2026-02-01,H1.SAG,1\n2026-02-02,H1.SAG,2\n"
    assert read(tmp_path, text, keys + 'rope = "north"').stretch() == [1, 2]


def test_each_rope_has_its_own_values_of_a_tag(tmp_path):
    lines = [
        f"{day(n)},{rope},{tag},{value}"
        for n in DAYS
        for rope, load in (("north", 5), ("south", 7))
        for tag, value in (("stretch [mm]", n), ("load [kN]", load))
    ]
    mine = read(tmp_path, "\n".join(["time,rope,variable,value", *lines, ""]), "")
    assert mine.ledger.logs["south"].readings.load.tolist() == [7000] * 20


def test_a_long_parquet_file_of_a_test(tmp_path):
    rows = [(n, tag, n * size) for n in range(9) for tag, size in (("LC1", 10.0), ("EXT", 0.01))]
    pd.DataFrame(rows, columns=["time [s]", "tag", "value"]).to_parquet(tmp_path / "test.parquet")
    keys = 'rope_type = "round"\ncolumns = { force = "LC1", strain = "EXT" }\n'
    keys += 'units = { force = "kN", strain = "%" }'
    rows, _ = measure_file(tmp_path / "test.parquet", "tensile", keys)
    np.testing.assert_allclose(rows["force"], np.arange(9) * 1e4)
    np.testing.assert_allclose(rows["strain"], np.arange(9) * 1e-4)


@pytest.mark.parametrize(
    ("header", "value"), [("Id,Time,Tag,Reading", "Reading"), ("Id,Time,Name,Value", "Value")]
)
def test_tags_logged_at_times_of_their_own_are_not_averaged_either(tmp_path, header, value):
    text = table(header, lambda n: f"{n},{day(n)},{'SAG' if n % 2 else 'AIR'},{n}")
    keys = 'rope = "north"\nunits.stretch = "mm"\ncolumns.stretch = "{}"'
    assert_names(read(tmp_path, text, keys.format(value)).problems, '"SAG"', '"AIR"')
    assert read(tmp_path, text, keys.format("SAG")).stretch() == list(range(1, 41, 2))


def test_a_rope_log_may_note_each_ropes_tag(tmp_path):
    text = table("rope,tag,time,stretch [mm]", lambda n: f"north,T{n // 20},{day(n)},{n}")
    assert len(read(tmp_path, text, "").stretch()) == 40


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ("192", "0"),  # OPC DA
        ("0x400C0", "0x40018"),  # HDA
        ("262336", "262168"),
        ("0", "2150694912"),  # UA
        ("0x00000000", "0x40900000"),
        ("GoodLocalOverride", "BadSensorFailure"),
    ],
)
def test_each_opc_standard_has_its_own_code_for_good(tmp_path, good, bad):
    text = table("time,stretch [mm],Quality", lambda n: f"{day(n)},{n},{good if n > 3 else bad}")
    mine = read(tmp_path, text, 'rope = "north"')
    assert (mine.stretch(), mine.problems) == (list(range(4, 41)), "")
