"""Files written by real instruments, and faults reported against other libraries."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest

from ropedata.errors import InputError
from ropedata.readers import read
from tests.fixtures.messages import assert_names, refused

nan = np.nan


@pytest.mark.slow
def test_real_files_match_independent_readers(reference):
    answers = json.loads((reference / "formats" / "expected.json").read_text(encoding="utf-8"))
    for name, answer in answers.items():
        recording = read(reference / "formats" / name)
        expected = [
            (c["name"], (c["unit"] or "").strip().replace("Â", ""), c["n_samples"])
            for c in answer["channels"]
        ]
        assert [(c.name, c.unit, len(c.values)) for c in recording.channels] == expected, name
        start = answer["first_timestamp"]
        if start is None or start.startswith("1904"):
            assert recording.start is None
        else:
            assert recording.start.replace(tzinfo=None) == datetime.fromisoformat(start)
        for channel, figures in answer["values"].items():
            values = recording[channel.replace("'", "").lstrip("/")].values
            found = len(values), values[0], values[-1], values.mean()
            assert found == pytest.approx([figures[key] for key in ("n", "first", "last", "mean")])


@pytest.mark.parametrize(
    ("name", "channel", "expected"),
    [
        ("half_bridge.tdms", "c", [0, 0.00076965, 0.00154012]),
        ("cut_short.tdms", "c", range(1, 8)),
        ("empty_field.lvm", "a", [nan, 2]),
        ("empty_field.lvm", "b", [5, 6]),
        ("comma_two_segments.lvm", "a", [1, 2, 3, 4]),
        ("trailing_sep.csv", "load", [10, 20]),
        ("trailing_sep.csv", "stretch", [1.5, 2.5]),
        ("decimal_comma.csv", "load", [1.2, 1234.56]),
        ("text_number.xlsx", "load", [1.5, 2.5]),
        ("toa5_markers_subsecond.dat", "SG", [nan, nan, nan]),
    ],
)
def test_awkward_values(reference, name, channel, expected):
    values = read(reference / "awkward" / name)[channel].values
    assert values == pytest.approx(np.array(expected), abs=1e-8, nan_ok=True)


def test_awkward_times_units_and_warnings(reference):
    def awkward(name):
        return read(reference / "awkward" / name)

    with refused(InputError, "unknown_scale.tdms", "PieceWisePolynomial"):
        awkward("unknown_scale.tdms")
    assert_names(awkward("cut_short.tdms").warnings[0], "incomplete")
    assert awkward("micro_cp1252.lvm")["a"].unit == "µm/m"
    assert awkward("start_times.tdms")["stretch"].start == datetime(2023, 7, 5, 4, 20, 39, 0, UTC)
    assert awkward("comma_two_segments.lvm")["a"].time[2] == np.datetime64("2024-01-01T10:05")
    assert awkward("toa5_2400.dat")["SG"].time[1] == np.datetime64("2024-01-02T00:00")
    markers = awkward("toa5_markers_subsecond.dat")
    assert (np.diff(markers["SG"].time) == np.timedelta64(500, "ms")).all()
    assert_names(markers.warnings[0], "-7999")
    late = awkward("late_channel.mf4").to_frame()
    assert late["stretch"].isna().tolist() == [True, True, False, False]


@pytest.mark.slow
def test_measured_files(reference):
    def measured(name):
        return read(reference / "measured" / name)

    bridge = measured("MD_2025_05_06_09_08_25.txt")
    assert len(bridge.channels) == 17
    assert (bridge["DMS_1"].unit, bridge["DMS_1"].values[0]) == ("µm/m", -0.5684)
    assert np.isnan(bridge.channels[15].values).all()
    air = measured("support_load_01_air_temperature.csv")
    assert air.start.date().isoformat() == "2022-04-11"
    assert (air["air temperature"].unit, len(air.channels)) == ("°C", 2)
    assert air["air temperature"].values[0] == pytest.approx(3.4)
    alloy = measured("Vh5205_C-95-Creep.LIS")["Percentage creep extension"]
    assert (alloy.unit, len(alloy.values)) == ("%", 12_153)
    assert measured("RT_samples_results.xlsx").to_frame().shape == (23, 3)
