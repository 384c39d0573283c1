"""The figure of stretch and take-ups, read back from the page, on logs of known truth."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from datasets.simulation.ropes import END, Rope
from tests.fixtures.logbook import LENGTH, STRETCH, Logbook, noon
from tests.report.reading import day_numbers, page_of

pytestmark = pytest.mark.slow

[TODAY] = day_numbers([END + timedelta(days=1)])


def sawtooth(page, rope="R"):
    return page.figure(f"{rope}: stretch and take-ups")


def drawn(book):
    return sawtooth(page_of(book.run(), book.folder))


@pytest.mark.parametrize(("name", "combine"), [("Szyb Łódź", "sum"), ("koepe", "mean")])
def test_the_tolerance_is_met_by_the_ropes_together(troubled, troubled_page, name, combine):
    release, word = troubled.latest(), {"sum": "total"}.get(combine, combine)
    figure = troubled_page.figure(f"{name}: {word} of the ropes’ stretch")
    ropes = list(release.table("ropes", hoist=name)["rope"])
    today = release.table("forecast").query("days_ahead == 0 and rope in @ropes")["reading_m"]
    [(days, coming)], [(_, past)] = figure.marks("Forecast"), figure.marks("Stretch")
    assert [past[-1], coming[0]] == pytest.approx([1e3 * today.agg(combine)] * 2, abs=0.2)
    due = release.table("regulation", hoist=name)["due"].dt.tz_convert("Pacific/Auckland")
    assert np.interp(day_numbers(due), days, coming) == pytest.approx(300, abs=0.3)
    assert {"Tolerance 300 mm", "Likely growth"} <= set(figure.key)
    assert not any("Tolerance" in line for line in sawtooth(troubled_page, ropes[0]).key)


def test_each_cut_is_a_drop_of_the_logged_length(troubled_page, troubled_site):
    [(days, stretch)] = sawtooth(troubled_page, "k1").marks("Stretch")
    cuts = pd.read_csv(troubled_site.with_name("events.csv")).query("rope == 'k1'")
    drops = np.flatnonzero(np.diff(stretch) < -100)
    assert len(cuts) > 2
    assert -np.diff(stretch)[drops] == pytest.approx(cuts[LENGTH].to_numpy(), abs=0.2)
    assert days[drops] == pytest.approx(day_numbers(cuts["time"]), abs=0.01)


@pytest.mark.parametrize(
    ("rope", "why"), [("fast", "inspect"), ("odd", "measure"), ("noise", "fit")]
)
def test_a_void_forecast_is_not_drawn(troubled_page, rope, why):
    figure = sawtooth(troubled_page, rope)
    assert any("No forecast" in line and why in line for line in figure.key)
    assert not {"Forecast", "Likely growth", "At least this"} & set(figure.key)
    assert figure.marks("Stretch")[0][0].max() < TODAY + 0.01


def test_an_answered_accelerating_rope_has_only_a_lower_bound(troubled_page):
    key = sawtooth(troubled_page, "seen").key
    assert "At least this" in key and not {"Forecast", "Likely growth"} & set(key)
    assert any(line.startswith("Due") and line.endswith("or sooner") for line in key)


def test_a_rope_with_no_readings_is_drawn_from_its_hanging(troubled, troubled_page):
    [(days, past)] = sawtooth(troubled_page, "new").marks("Stretch")
    today = troubled.latest().table("forecast", rope="new")["reading_m"][0]
    assert days[0] == pytest.approx(TODAY - 46, abs=0.01) and (np.diff(past) > 0).all()
    assert past[-1] == pytest.approx(1e3 * today, abs=0.2)


def test_no_work_is_drawn_where_none_is_logged(troubled_page):
    figure = sawtooth(troubled_page, "k1")
    assert len(figure.panels) == 1 and "Idle" not in figure.key


def test_a_shutdown_and_a_planned_stop_show_as_no_work(tmp_path):
    book = Logbook(tmp_path, Rope("R", every=2))
    is_idle = book.readings["time"].between(noon(60), noon(30))
    book.readings["cycles"] = np.cumsum(np.where(is_idle, 0, 400))
    first, last = END + timedelta(days=5), END + timedelta(days=20)
    book.site = book.site.replace("[hoists.H]", f"[hoists.H]\nplanned_stops = [[{first}, {last}]]")
    figure = sawtooth(page := page_of(book.run(), tmp_path))

    [outline], [(ahead, assumed)] = figure.marks("Likely growth", 1), figure.marks("Forecast", 1)
    days, pace = (np.split(each, 2)[1] for each in outline)  # The top of the shaded area.
    assert pace[(days > TODAY - 53) & (days < TODAY - 39)] == pytest.approx(0, abs=1)
    assert pace[days < TODAY - 72] == pytest.approx(100, abs=15)
    assert ahead[assumed < 1][[0, -1]] == pytest.approx([TODAY + 4, TODAY + 20], abs=0.01)
    assert {"Idle", "Planned stop"} <= set(figure.key)
    assert f"{first} to {last}" in page.text("//*[@class='spells']")


def test_the_line_follows_the_readings_through_the_seasons(tmp_path):
    book = Logbook(tmp_path, Rope("R", age=600, every=2))
    warmth = book.readings["temperature [degC]"].rolling(15, center=True, min_periods=1).mean()
    figure = drawn(book)
    [(days, past)], (_, bare) = figure.marks("Stretch"), figure.marks("Without the season")[0]
    season = np.interp(day_numbers(book.readings["time"]), days, past - bare)
    assert np.ptp(season) == pytest.approx(12e-6 * 500e3 * np.ptp(warmth), rel=0.2)
    assert np.corrcoef(season, warmth)[0, 1] > 0.95
    assert past[-1] == pytest.approx(figure.marks("Forecast")[0][1][0], abs=0.2)


def test_readings_of_total_stretch_are_drawn_on_the_sawtooth_and_told_as_written(tmp_path):
    book = Logbook(tmp_path, Rope("R", every=7))
    as_usual = book.readings[STRETCH].to_numpy(copy=True)
    for time, length in book.events[["time", LENGTH]].itertuples(index=False):
        book.readings.loc[book.readings["time"] > time, STRETCH] += length
    book.site = book.site.replace('kind = "stretch"', 'kind = "stretch"\ncumulative = true')
    figure, written = drawn(book), book.readings[STRETCH].to_numpy()
    assert figure.marks("Readings")[0][1] == pytest.approx(as_usual, abs=10)
    assert figure.readings["Reading [mm]"].astype(float).to_numpy() == pytest.approx(written)
    assert figure.readings["Expected [mm]"].astype(float).to_numpy() == pytest.approx(
        written, abs=25
    )


def test_a_rope_known_by_its_take_ups_has_a_sawtooth_and_a_date(tmp_path):
    book = Logbook(tmp_path, Rope("R", age=600, every=2))
    book.readings = book.readings[:0]
    figure = drawn(book)
    assert np.count_nonzero(np.diff(figure.marks("Stretch")[0][1]) < -200) >= len(book.events) - 1
    assert "Readings" not in figure.key and "Shortened" in figure.key
    assert any(line.startswith("Due") for line in figure.key)
