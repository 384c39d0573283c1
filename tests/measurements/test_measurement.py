import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from ropedata.errors import InputError, SiteError
from ropedata.measurements import measure
from ropedata.site import load_site
from tests.fixtures.messages import assert_names, offer, refused
from tests.measurements.sites import measure_file, site_with
from tests.readers.samples import write_tdms

HEADER = "rope,time,stretch [mm]\n"


@pytest.fixture
def run(tmp_path):
    def write_and_measure(text, keys="", kind="stretch", name="log.csv", **site):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return measure_file(tmp_path / name, kind, keys, **site)

    return write_and_measure


def utc(table):
    return table["time"].dt.strftime("%m-%d %H:%M").tolist()


def test_roles_in_si(run):
    table, warnings = run(
        "ROPE;Date;Stretch (in);Load, lb;temperature_degF\nr1;2025-03-01;2;1000;68\n"
    )
    assert table.iloc[0, :7].to_dict() == {
        "row": 2,
        "subject": "R1",
        "rope": "R1",
        "time": pd.Timestamp("2025-03-01", tz="UTC"),
        "stretch": pytest.approx(0.0508),
        "load": pytest.approx(4448.2216),
        "temperature": pytest.approx(293.15),
    }
    assert not warnings


def test_every_file_of_a_source_has_one_schema(tmp_path):
    site = site_with(tmp_path, "stretch")
    texts = [
        HEADER,
        HEADER + "R9,2025-03-01,1\n",
        "rope,time,stretch [m],load [t]\nR1,2025-03-01,1,\n",
    ]
    tables = []
    for text in texts:
        (tmp_path / "log.csv").write_text(text)
        tables.append(measure(tmp_path / "log.csv", site.sources[0], site).table)
    assert [len(table) for table in tables] == [0, 1, 1]
    assert tables[0].schema == tables[1].schema == tables[2].schema


def test_a_bad_cell_costs_its_row_only(run):
    table, warnings = run(
        HEADER
        + 'R1,2025-03-01,1\nR1,2025-03-02,"12,5,1"\nR1,soon,3\nR1,2025-03-04,\nR1,2025-03-05,5\n'
    )
    assert table["row"].tolist() == [2, 6]
    assert_names(warnings, "log.csv", "line 3", 'column "stretch [mm]"', '"12,5,1"', "left out")
    assert_names(warnings, "line 4", 'column "time"', '"soon"', "date")
    assert_names(warnings, "line 5", 'column "stretch [mm]"', "no value")


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("rope,time,stretch\nR1,2025-03-01,1\n", ["needs", "unit", "units = { stretch"]),
        ("rope,time,stretch [kg]\nR1,2025-03-01,1\n", ['"kg"', "length"]),
        ("rope,time,strech [mm]\nR1,2025-03-01,1\n", [offer("strech"), "columns = { stretch"]),
        ("time,stretch [mm]\n2025-03-01,1\n", ['column "rope"', "{file}"]),
        (HEADER + "R1,03/04/2025,1\n", ["dayfirst"]),
        (HEADER + 'R1,2025-03-01,"1,250"\n', ["decimal ="]),
        (HEADER + ",,cm\nR1,2025-03-01,1\n", ['"mm"', '"cm"', "units = { stretch"]),
        (HEADER + "R1,12:30,1\n", ['column "time"', "times", "dates"]),
        (HEADER + "R1,2025-03-01,x\n", ["none", "line 2", '"x"']),
        (
            "rope,time,stretch [mm],stretch [cm]\nR1,2025-03-01,1,1\n",
            ['"stretch [mm]"', '"stretch [cm]"', "columns = { stretch"],
        ),
    ],
)
def test_refusals_name_the_key_that_cures_them(run, text, named):
    with refused(InputError, "log.csv", *named):
        run(text)


def test_site_keys_settle_a_file(run):
    keys = """
        rope = "{file}"
        dayfirst = true
        decimal = ","
        missing = -999
        units.stretch = "cm"
        columns.stretch = "Sag"
    """
    table, _ = run('day,sag\n03/04/2025,"1,250"\n04/04/2025,-999\n', keys, name="R2.csv")
    assert (table["subject"].tolist(), utc(table)) == (["R2"], ["04-03 00:00"])
    assert table["stretch"].tolist() == [0.0125]


@pytest.mark.parametrize("keys", ['units.stretch = "kg"', 'units.rope = "m"', 'encoding = "utf-9"'])
def test_wrong_keys_stop_the_site(tmp_path, keys):
    with refused(SiteError, keys.split(" ")[0]):
        site_with(tmp_path, "stretch", keys)


def test_what_may_be_a_mistake_is_said(run):
    _, warnings = run(
        "rope,time,stretch [mm],Air [°C]\nR2,2025-03-01,1,5\n", 'units.stretch = "cm"\nrope = "R1"'
    )
    assert_names(warnings, '"mm"', '"cm"', "units.stretch")
    assert_names(warnings, 'columns = { temperature = "Air" }')
    assert_names(warnings, '"R1"', '"R2"')


def test_a_marker_below_absolute_zero_is_not_a_temperature(run):
    text = "rope,time,stretch [mm],temperature [C]\nR1,2025-03-01,1,-999\nR1,2025-03-02,1,5\n"
    assert_names(run(text)[1], "line 2", "temperature [C]", "missing")
    assert run(text, "missing = -999")[0]["temperature"].isna().tolist() == [True, False]


def test_events(run):
    lines = (f"R1,2025-03-01,{event},\n" for event in (" Cut. ", "Re-cap", "adjsut"))
    text = "rope,time,event,length\n" + "".join(lines)
    table, warnings = run(text, kind="events")
    assert table["event"].tolist() == ["cut", "recap"]
    assert_names(warnings, "line 4", 'column "event"', '"adjsut"', offer("adjust"))


def test_a_date_beside_a_time_of_day(run):
    table, _ = run("rope;Date;Time;stretch [mm]\nR1;01.03.2025;8:30;1\n", timezone="Asia/Tokyo")
    assert utc(table) == ["02-28 23:30"]


@pytest.mark.parametrize("newest_first", [False, True])
def test_the_repeated_hour_of_autumn_is_told_by_order(run, newest_first):
    clock = ["00:30", "01:30", "02:00", "02:30", "02:00", "02:30", "03:00", "04:00"]
    lines = [f"{rope},2025-10-26 {time},1\n" for time in clock for rope in ("R1", "R2")]
    table, warnings = run(
        HEADER + "".join(lines[::-1] if newest_first else lines), timezone="Europe/Warsaw"
    )
    expected = ["22:30", "23:30", "00:00", "00:30", "01:00", "01:30", "02:00", "03:00"]
    assert [time[6:] for time in utc(table[table["subject"] == "R2"])] == expected
    assert not warnings


def test_zones(run):
    lines = ["2025-01-10", "2025-03-30 02:30", "2025-07-10 12:00", "2025-07-11 12:00Z"]
    text = HEADER + "".join(f"R1,{line},1\n" for line in lines)
    table, warnings = run(text, 'timezone = "Europe/Warsaw"', timezone="Asia/Tokyo")
    assert utc(table) == ["01-09 23:00", "03-30 01:30", "07-10 10:00", "07-11 12:00"]
    assert_names(warnings, "line 3", 'column "time"', "Europe/Warsaw", "timezone")


def test_sheets_are_ropes_and_one_without_the_columns_is_skipped(tmp_path):
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        pd.DataFrame({"part": ["drum"], "price": [5]}).to_excel(book, sheet_name="Costs")
        for rope in "R1", "R2":
            pd.DataFrame({"time": [45717], "stretch [mm]": [1]}).to_excel(book, sheet_name=rope)
    table, warnings = measure_file(tmp_path / "log.xlsx", "stretch", 'rope = "{sheet}"')
    assert (table["subject"].tolist(), utc(table)) == (["R1", "R2"], ["03-01 00:00"] * 2)
    assert_names(warnings, 'sheet "Costs"')


@pytest.mark.parametrize(
    "times",
    [
        ("time [h]", "0", "36.5"),
        ("time", "0:00:00", "36:30:00"),
        ("time", "2025-03-01", "2025-03-02 12:30"),
    ],
)
def test_a_creep_test_counts_seconds(run, times):
    table, _ = run("{},strain [%]\n{},0\n{},0.5\n".format(*times), kind="creep-test")
    assert table[["subject", "time", "strain"]].values.tolist() == [
        ["log", 0, 0],
        ["log", 131_400, 0.005],
    ]


def test_channels_on_different_clocks_share_only_real_samples(tmp_path):
    write_tdms(
        tmp_path / "R1.tdms",
        ("slow", "stretch", [10, 11, 12, 13], "mm", 10, 0),
        ("fast", "load", np.arange(12) ** 2, "N", 1, 9.2),
        ("slow", "temperature", [280, 290], "K", 30, 0),
    )
    table, _ = measure_file(tmp_path / "R1.tdms", "stretch", 'rope = "{file}"', "Asia/Tokyo")
    assert table["time"].dt.strftime("%H:%M:%S").tolist() == [f"10:00:{s}0" for s in range(4)]
    np.testing.assert_array_equal(table["load"], [np.nan, 1, 121, np.nan])
    np.testing.assert_array_equal(table["temperature"], [280, np.nan, np.nan, 290])


def test_three_offices_logs_give_one_table(reference):
    def table(name):
        site = load_site(reference / "sites" / "logbook" / f"{name}.toml")
        source = site.sources[0]
        measurement = measure(site.path.parent / source.files[0], source, site)
        assert measurement.warnings == ()
        return measurement.table.drop_columns(["row", "remarks", "work"]).to_pandas()

    for office in "polish", "russian":
        pd.testing.assert_frame_equal(table(office), table("clean"), rtol=1e-12)


def test_it_runs_in_threads_and_survives_pickling(tmp_path):
    site = site_with(tmp_path, "stretch")
    paths = [tmp_path / f"{n}.csv" for n in range(24)]
    for n, path in enumerate(paths):
        path.write_text(f"{HEADER}R1,2025-03-01,{n}\n")
    function, source, site = pickle.loads(pickle.dumps((measure, site.sources[0], site)))
    with ThreadPoolExecutor(8) as pool:
        results = pickle.loads(
            pickle.dumps(list(pool.map(lambda p: function(p, source, site), paths)))
        )
    assert [round(each.table["stretch"][0].as_py() * 1000) for each in results] == list(range(24))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "keys", "header", "line"),
    [
        ("stretch", "", "rope;Date;Time;stretch [mm]", "R1;2{0}.10.2025;2:30;1{0},5"),
        ("events", "", "rope,time,event,length [mm]", "R1,2025-03-2{0},cut,30{0}"),
        ("creep-test", "", "time [h],strain [%]", "{0},0.{0}1"),
        (
            "winding",
            'hoist = "main"\ngauges.H = { measures = "hoop", position = "1 m" }',
            "turns,tension [kN],H [um/m]",
            "1.{0},150,-{0}.5",
        ),
    ],
)
def test_a_garbled_log_gives_a_table_or_a_clear_error(tmp_path, kind, keys, header, line):
    site, path = site_with(tmp_path, kind, keys, "Europe/Warsaw"), tmp_path / "log.csv"
    content = "\n".join([header, *map(line.format, range(8)), ""]).encode()
    generator = random.Random(2)
    for _ in range(150):
        garbled = bytearray(
            content[: generator.choice([None, generator.randrange(1, len(content))])]
        )
        for _ in range(generator.choice([1, 4])):
            garbled[generator.randrange(len(garbled))] = generator.choice(b'09,;.:"\n e-\xb5\x00')
        path.write_bytes(garbled)
        try:
            assert len(measure(path, site.sources[0], site).table) <= 12
        except InputError as error:
            assert str(error).startswith("log.csv")


def test_a_rope_is_known_however_its_accents_are_encoded(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("rope,time,stretch [mm]\nsu\u0308d,2021-01-01,1\n", encoding="utf-8")
    keys = '[ropes."Süd"]\nhoist = "main"\ninstalled = 2020-01-01\nremoved = 2023-01-01'
    assert measure_file(path, "stretch", keys)[0]["rope"].tolist() == ["Süd"]
