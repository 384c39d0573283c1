"""What a draft makes of a mine's files: its sources, ropes and hoists, and what it asks."""

import tomllib
from datetime import timedelta

import pandas as pd
import pytest

from ropedata.pipeline.drafting import draft_site
from tests.fixtures.messages import assert_names
from tests.pipeline.drafting.sawtooth import DAYS, SAWTOOTH

TOTAL = [40 * week for week in range(20)]
CUTS = [200 if week % 5 == 4 else "" for week in range(20)]
CUT_DAYS = DAYS[4::5]


@pytest.fixture
def drafted(tmp_path):
    """Writes tables as CSV files, and gives the draft with its tables."""

    def draft(**files):
        for name, columns in files.items():
            pd.DataFrame(columns).to_csv(tmp_path / f"{name}.csv", index=False)
        made = draft_site(tmp_path / "site.toml", [tmp_path / f"{name}.csv" for name in files])
        return made, tomllib.loads(made.text)

    return draft


@pytest.mark.parametrize(
    ("header", "readings", "cuts", "cumulative"),
    [
        ("Stretch [mm]", SAWTOOTH, CUTS, None),
        ("Total stretch [mm]", SAWTOOTH, CUTS, None),
        ("Stretch [mm]", TOTAL, CUTS, True),
        ("Stretch", [value / 1000 for value in TOTAL], CUTS, True),
        ("Stretch", [value / 1000 for value in SAWTOOTH], CUTS, None),
        ("Stretch [mm]", TOTAL, [*CUTS[:5], *[""] * 15], "?"),
        ("Total stretch [mm]", TOTAL, [""] * 20, "?"),
    ],
)
def test_total_stretch_is_told_by_the_readings(drafted, header, readings, cuts, cumulative):
    _, site = drafted(log={"Date": DAYS, header: readings, "Cut [mm]": cuts})
    assert site["sources"][0].get("cumulative") == cumulative


def test_dates_that_may_be_read_two_ways_are_asked_about(drafted):
    _, site = drafted(log={"Date": ["01/02/2026", "01/03/2026"], "Stretch [mm]": [0, 80]})
    assert site["sources"][0]["dayfirst"] == "?"


def test_a_reading_is_preferred_to_what_is_worked_out_from_it(drafted):
    log = {
        "Date": DAYS,
        "Total stretch [mm]": TOTAL,
        "Stretch since last [mm]": [40 + week % 2 for week in range(20)],
        "Allowed stretch [mm]": 200,
        "Diameter [mm]": [39 - week / 100 for week in range(20)],
        "Rope stretch [mm]": SAWTOOTH,
    }
    draft, site = drafted(north=log)
    assert len(site["sources"]) == 1
    assert_names(draft.understood[0], 'stretch = "Rope stretch')


def test_a_guess_is_stated_and_a_toss_up_is_asked(drafted):
    draft, site = drafted(log={"Date": DAYS, "Mark [mm]": SAWTOOTH})
    assert site["sources"][0]["columns"] == {"stretch": "Mark"}
    assert_names(draft.assumed, '"Mark"', "stretch", "guess")
    draft, site = drafted(log={"Date": DAYS, "WT4711": TOTAL, "ZT4712": SAWTOOTH})
    assert site["sources"][0]["columns"] == {"stretch": "?"}
    assert_names(draft.assumed, '"WT4711"', '"ZT4712"')


def test_readings_that_shrink_are_pointed_out(drafted):
    draft, _ = drafted(log={"Date": DAYS, "Gap [mm]": [900 - value for value in TOTAL]})
    assert_names(draft.assumed, "Gap", "falls", "clearance")


def test_files_find_their_ropes_by_name(drafted):
    log, cuts = {"Date": DAYS, "Stretch [mm]": SAWTOOTH}, {"Date": CUT_DAYS, "Length [mm]": 200}
    _, site = drafted(north=log, south=log, north_cuts=cuts, cuts=cuts)
    assert [(each["files"], each["rope"], each.get("event")) for each in site["sources"]] == [
        (["north.csv", "south.csv"], "{file}", None),
        ("north_cuts.csv", "north", "cut"),
        ("cuts.csv", "?", "cut"),
    ]


def test_a_file_for_each_year_is_one_rope_and_takes_in_the_next(drafted):
    earlier = [day - timedelta(weeks=21) for day in DAYS]
    _, site = drafted(
        cage_2025={"Date": earlier, "Stretch [mm]": SAWTOOTH},
        cage_2026={"Date": DAYS, "Stretch [mm]": SAWTOOTH},
    )
    assert site["sources"] == [{"kind": "stretch", "files": "*.csv", "rope": "cage"}]


def test_a_number_in_a_name_is_taken_neither_for_a_month_nor_for_a_rope(drafted, tmp_path):
    log = {"Date": DAYS, "Stretch [mm]": SAWTOOTH}
    drafted(rope_1_2026=log, rope_2_2026=log)
    cuts = pd.DataFrame({"Date": CUT_DAYS, "Cut [mm]": 200})
    cuts.to_excel(tmp_path / "work.xlsx", sheet_name="Sheet1", index=False)
    site = tomllib.loads(draft_site(tmp_path / "site.toml", [tmp_path]).text)
    assert [source["rope"] for source in site["sources"]] == ["rope_1", "rope_2", "?"]


def test_a_rope_that_follows_another_shares_its_hoist(drafted):
    _, site = drafted(log={"Rope": ["A"] * 10 + ["B"] * 10, "Date": DAYS, "Sag [mm]": SAWTOOTH})
    assert site["ropes"] == {
        "A": {"hoist": "A-hoist", "installed": "?", "removed": "?"},
        "B": {"hoist": "A-hoist", "installed": "?"},
    }
    assert site["hoists"]["A-hoist"]["kind"] == "single-drum"


def test_a_hoist_column_groups_the_ropes(drafted):
    log = {
        "Winder": ["Rock"] * 40 + ["Men"] * 20,
        "Rope": ["over"] * 20 + ["under"] * 20 + ["cage"] * 20,
        "Date": DAYS * 3,
        "Stretch [mm]": SAWTOOTH * 3,
    }
    _, site = drafted(log=log, men_production={"Date": DAYS, "Tonnes hoisted [t]": TOTAL})
    assert {name: hoist["kind"] for name, hoist in site["hoists"].items()} == {
        "Rock": "?",
        "Men": "single-drum",
    }
    assert (site["sources"][1]["kind"], site["sources"][1]["hoist"]) == ("duty", "Men")


def test_ropes_whose_tensions_are_compared_are_a_friction_hoist(drafted):
    numbers = range(1, 5)
    _, site = drafted(
        log={"Date": DAYS, **{f"Rope {number} (mm)": SAWTOOTH for number in numbers}},
        tensions={"Date": DAYS[:2], **{f"Tension {number} (kN)": [99, 101] for number in numbers}},
    )
    assert site["hoists"]["friction-hoist"]["kind"] == "friction"
    assert [*site["ropes"]] == [f"Rope {n}" for n in numbers]
    assert [each["kind"] for each in site["sources"]] == ["stretch", "tension"]


def test_events_beside_the_readings_take_their_lengths_from_there(drafted, tmp_path):
    work = ["Re-clutch" if cut else "" for cut in CUTS]
    draft, _ = drafted(log={"Date": DAYS, "Stretch [mm]": SAWTOOTH, "Work": work, "Cut [mm]": CUTS})
    assert_names(draft.understood[1], "4 events", "4 adjust")
    assert "take-up" not in draft.understood[0]


def test_a_column_about_the_rope_is_not_its_name_and_a_sum_of_cuts_is_no_cut(drafted):
    log = {
        "Date": DAYS,
        "Rope condition": "Good",
        "Rope length [m]": [650 - week // 5 / 5 for week in range(20)],
        "Stretch [mm]": SAWTOOTH,
        "Total cut [mm]": [200 * (week // 5) for week in range(20)],
    }
    _, site = drafted(north=log)
    assert site["sources"] == [{"kind": "stretch", "files": "north.csv", "rope": "north"}]


@pytest.mark.parametrize(("readings", "cut"), [(SAWTOOTH, "Lyhennys"), (TOTAL, "?")])
def test_an_unknown_word_is_a_cut_only_if_the_readings_drop_at_it(drafted, readings, cut):
    _, site = drafted(log={"Pvm": DAYS, "Venymä [mm]": readings, "Lyhennys [mm]": CUTS})
    assert site["sources"][0]["columns"] == {"stretch": "Venymä", "cut": cut}


def test_a_routine_inspection_is_not_left_to_acknowledge_alarms(drafted):
    _, site = drafted(work={"Date": DAYS, "Action": ["Cut" if c else "Inspected" for c in CUTS]})
    assert site["sources"][0]["event_names"] == {"Inspected": "?"}


def test_a_list_of_cuts_is_no_log_of_readings(drafted):
    draft, site = drafted(north={"Date": CUT_DAYS, "Work": "Cut", "Stretch removed [mm]": 200})
    assert [each["kind"] for each in site["sources"]] == ["events"]
    assert 'length = "Stretch removed' in draft.understood[0]


def test_sheets_by_the_month_are_one_rope_and_a_register_is_no_log(tmp_path):
    log = pd.DataFrame({"Date": pd.to_datetime(DAYS), "Below mark [mm]": SAWTOOTH})
    register = pd.DataFrame({"Rope": ["R7"], "Hung": DAYS[:1], "Length [m]": [650]})
    with pd.ExcelWriter(tmp_path / "cage.xlsx") as book:
        register.to_excel(book, sheet_name="Register", index=False)
        for name, month in log.groupby(log["Date"].dt.strftime("%b %y"), sort=False):
            month.to_excel(book, sheet_name=name, index=False)
    [source] = tomllib.loads(draft_site(tmp_path / "site.toml", [tmp_path]).text)["sources"]
    assert source["rope"] == "cage"
    assert source["sheets"] == ["Jan 26", "Feb 26", "Mar 26", "Apr 26", "May 26"]


def test_any_name_survives_the_site_file(drafted):
    names = ['No. 1 "old"', "a\\b", "Łęg [2]"]
    log = {"Rope": [n for n in names for _ in DAYS], "Date": DAYS * 3, "Sag [mm]": SAWTOOTH * 3}
    assert sorted(drafted(log=log)[1]["ropes"]) == names


def test_a_shafts_number_is_no_ropes_and_an_orders_is_no_length(drafted):
    waves = {f"Gångtid lina {number} (s)": 9.0 for number in range(1, 5)}
    orders = {
        "Order": range(4000, 4004),
        "Asset": ["All ropes"] * 3 + ["Rope 3"],
        "Finished": CUT_DAYS,
        "Task": "Shorten 200 mm",
    }
    _, site = drafted(shaft_2={"Date": DAYS, "Stretch [mm]": SAWTOOTH, **waves}, orders=orders)
    assert [rope["hoist"] for rope in site["ropes"].values()] == ["friction-hoist"] * 4
    assert [(each["kind"], each.get("hoist"), each.get("columns")) for each in site["sources"]] == [
        ("stretch", "friction-hoist", None),
        ("tension", None, None),
        ("events", "friction-hoist", {"rope": "Asset"}),
    ]


def test_remarks_with_lengths_in_an_unknown_language_are_asked_about_once(drafted):
    remarks = [f"Köyttä lyhennetty {cut + n} mm" if cut else "" for n, cut in enumerate(CUTS)]
    _, site = drafted(log={"Pvm": DAYS, "Venymä [mm]": SAWTOOTH, "Huomautukset": remarks})
    assert site["sources"][0]["event_names"] == {"Köyttä lyhennetty": "?"}
