from datetime import UTC, datetime

import pytest
from babel.dates import format_date

from ropedata.readers import Request, summarise
from tests.fixtures.messages import assert_names

AFTERNOON = datetime(2025, 3, 25, 14, 30)


@pytest.mark.parametrize(
    "cell",
    [
        "2025-03-25T14:30",
        "2025/3/25 14:30:00.000",
        "25.03.25 14:30",
        "25.03.2025 г. 14:30",
        "25-03-2025 14:30:00,0",
        "3/25/2025 2:30 PM",
        "Tue, 25 Mar 2025 14:30",
        "March 25th, 2025 2:30pm",
        "25-MAR-25 14:30",
        "25 марта 2025 14:30",
        "25. März 2025 14:30",
        "20250325T143000",
        "45741.604166667",
        "Di, 25.03.2025 14:30 Uhr",
        "mardi 25 mars 2025 14h30",
        "mar 25 2025 14:30",
        "25 de marzo de 2025 2:30 p. m.",
        "25.III.2025 14:30",
        "14:30 25.03.2025",
        "Tue Mar 25 14:30:00 2025",
        "25.03.2025 (Tue) 14:30",
        "martedì 25 marzo 2025 14:30",
        "terça-feira, 25 de março de 2025 14:30",
        "2025. márc. 25. 14:30",
        "2025 ж. 25 наурыз 14:30",
        "25 березня 2025 року 14:30",
        "25 Mrz 25 14:30",
        "25. maaliskuuta 2025 14:30",
        "25 Μαρτίου 2025 14:30",
        "25.3.2025 14.30",
        "March 25, 2025 at 2:30 PM",
        "25MAR2025 14:30",
        "25 iii 25 14:30",
        "2025年3月25日 14:30",
    ],
)
def test_spellings(read_text, cell):
    assert read_text(f"Date;load\n{cell};1\n").start == AFTERNOON


@pytest.mark.parametrize("cell", ["6x19", "1H10", "next 25.03.2025"])
def test_names_are_not_taken_for_dates(read_text, cell):
    assert read_text(f"name;load\n{cell};1\n")["name"].values.tolist() == [cell]


@pytest.mark.parametrize(
    "text",
    [
        "Date (GMT+02:00);load\n2025-03-25 16:30;1\n",
        "Date Time, GMT-05:00;load\n2025-03-25 09:30;1\n",
        "Date (UTC+5:30);load\n2025-03-25 15:30+01:00;1\n",
        "DateTimeUTC;load\n2025-03-25 14:30;1\n",
        "timestamp_utc;load\n2025-03-25 14:30;1\n",
        "UTCTIME;load\n2025-03-25 14:30;1\n",
        "Time (BST);load\n2025-03-25 15:30;1\n",
        "Date;Time;load\n25.03.2025;15:30 BST;1\n",
        "Date;Time AEST;load\n26.03.2025;00:30;1\n",
        "Year;Month;Day;Hour (UTC);Minute;load\n2025;3;25;14;30;1\n",
        "Date;Time (UTC);load\n25.03.2025;14:30;1\n",
        "Date;load;Time (UTC+10)\n26.03.2025;1;00:30\n",
    ],
)
def test_a_zone_in_a_header_gives_utc(read_text, text):
    assert read_text(text).start == AFTERNOON.replace(tzinfo=UTC)


@pytest.mark.parametrize(
    "cell",
    [
        "2025-03-25T14:30Z",
        "2025-03-25 16:30:00+02:00",
        "1742913000",
        "1742913000000",
        "2025-03-25 15:30 BST",
        "25.03.2025 16:30 MESZ",
        "2025-03-25 16:30 SAST",
        "3/25/2025 10:30 AM EDT",
        "Tue Mar 25 22:30:00 AWST 2025",
        "25.03.2025 17:30 (МСК)",
        "2025-03-25 16:30 +0200 CEST",
        "2025-03-25 14:30 GMT",
    ],
)
def test_a_stated_zone_gives_utc(read_text, cell):
    assert read_text(f"time;load\n{cell};1\n").start == AFTERNOON.replace(tzinfo=UTC)


def test_a_word_in_capitals_is_not_a_zone(read_text):
    assert read_text("DATE WEST;load\n2025-03-25 14:30;1\n").start == AFTERNOON


def test_date_and_time_in_two_columns(read_text):
    recording = read_text("Time;Date;load\n14:30;25.03.2025;1\n24:00;25.03.2025;2\n")
    assert recording["load"].time.tolist() == [AFTERNOON, datetime(2025, 3, 26)]


def test_a_short_year_that_comes_first_is_not_taken_for_a_day(read_text):
    recording = read_text("Date,load\n25-03-01,1\n25-03-08,2\n25-03-15,3\n")
    assert recording.start is None
    assert_names(recording.warnings[0], 'column "Date"', "year", "in full")


def test_the_order_of_day_and_month_is_never_guessed(read_text):
    text = "Date,load\n03/04/2025,1\n04/04/2025,2\n"
    assert read_text(text).start is None
    assert_names(read_text(text).warnings[0], "dayfirst")
    assert read_text(text, dayfirst=True).start == datetime(2025, 4, 3)
    assert read_text(text, dayfirst=False).start == datetime(2025, 3, 4)
    assert read_text(text + "13/04/2025,3\n").start == datetime(2025, 4, 3)
    assert read_text(text.replace("Date", "Date (mm/dd/yyyy)")).start == datetime(2025, 3, 4)
    assert_names(read_text(text + "13/04/2025,3\n04/14/2025,4\n").warnings[0], "dayfirst")


@pytest.mark.parametrize("cell", ["2025-02-30", "0202-03-01", "2025-03", "2025-03-01 25:00"])
def test_an_impossible_date_is_reported(read_text, cell):
    recording = read_text(f"Date,load\n2025-03-01,1\n{cell},2\n2025-03-03,3\n")
    assert_names(recording.warnings[0], "line 3", 'column "Date"', f'"{cell}"', "date")


FIRSTS = [datetime(2025, month, 1) for month in range(1, 13)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "months",
    [
        "gen feb mar apr mag giu lug ago set ott nov dic",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "JANVIER FEVRIER MARS AVRIL MAI JUIN JUILLET AOUT SEPTEMBRE OCTOBRE NOVEMBRE DECEMBRE",
        "Jän Feb Mrz Apr Mai Jun Jul Aug Sept Okt Nov Dez",
        "sty lut mar kwi maj cze lip sie wrz paź lis gru",
        "sij velj ožu tra svi lip srp kol ruj lis stu pro",
        "ledna února března dubna května června července srpna září října listopadu prosince",
        "январе феврале марте апреле мая июне июле августе сентябре октябре нояб. декабре",
        "Oca Şub Mar Nis May Haz Tem Ağu Eyl Eki Kas Ara",
        "OCAK ŞUBAT MART NİSAN MAYIS HAZİRAN TEMMUZ AĞUSTOS EYLÜL EKİM KASIM ARALIK",
        "tam hel maa huh tou kes hei elo syy lok mar jou",
        "Jan Feb Mrt Apr Mei Jun Jul Aug Sep Okt Nov Des",
    ],
)
def test_month_names_as_people_type_them(read_text, months):
    recording = read_text("Date;load\n" + "".join(f"1-{name}-2025;1\n" for name in months.split()))
    assert recording["load"].time.tolist() == FIRSTS


@pytest.mark.slow
@pytest.mark.parametrize(
    "locale",
    [
        "es",
        "pt",
        "nl",
        "sv",
        "fi",
        "hu",
        "ro",
        "bg",
        "el",
        "uk",
        "kk",
        "id",
        "sr",
        "lt",
        "lv",
        "et",
        "ca",
        "hi",
        "ar",
    ],
)
def test_dates_as_each_language_writes_them_in_full(read_text, locale):
    for style in "long", "full":
        rows = "".join(f"{format_date(day, style, locale)};1\n" for day in FIRSTS)
        assert read_text(f"Date;load\n{rows}")["load"].time.tolist() == FIRSTS


def start_in(timezone, cell, folder):
    (folder / "log.csv").write_text(f"Date;load\n{cell};1\n", encoding="utf-8")
    return summarise(Request(folder / "log.csv", "log.csv", timezone=timezone), lambda table: {})


@pytest.mark.slow
def test_the_files_own_zone_settles_a_shared_month_name_or_abbreviation(tmp_path):
    assert start_in(None, "5 listopada 2025", tmp_path).start == datetime(2025, 11, 5)
    assert start_in("Europe/Zagreb", "5 listopada 2025", tmp_path).start == datetime(2025, 10, 5)
    noon = "2025-01-10 12:00 CST"
    assert start_in("Asia/Shanghai", noon, tmp_path).start.hour == 4
    assert start_in("America/Regina", noon, tmp_path).start.hour == 18
    assert_names(start_in("UTC", noon, tmp_path).warnings[0], "CST", "timezone")


@pytest.mark.slow
@pytest.mark.parametrize(
    "table",
    [
        "Year;Month;Day\n2025;12;30\n2025;12;31\n2026;1;2",
        "DD;MM;YY\n30;12;25\n31;12;25\n02;01;26",
        "Log of 2025;;\nYear;Month;Day\n2025;Dec;30\n;;31\n2026;Jan;2",
        "Год;Месяц;Число\n2025;декабрь;30\n2025;декабрь;31\n2026;январь;2",
        "Année;Mois;Jour\n2025;12;30\n2025;12;31\n2026;1;2",
        "date_year;date_month;date_day\n2025;12;30\n2025;12;31\n2026;1;2",
        "Tag;Monat;Jahr\n30;12;2025\n31;12;2025\n2;1;2026",
        "Día;Mes;Año\n30;dic;2025\n31;dic;2025\n2;ene;2026",
        "Rok;Miesiąc;Dzień\n2025;12;30\n2025;12;31\n2026;1;2",
        "Year;DOY;Hour\n2025;364;0\n2025;364;24\n2026;2;0",
    ],
)
def test_a_date_in_several_columns(read_text, table):
    *heading, first, second, third = table.split("\n")
    recording = read_text("\n".join(heading) + f";load\n{first};1\n{second};2\n{third};3\n")
    days = [datetime(2025, 12, 30), datetime(2025, 12, 31), datetime(2026, 1, 2)]
    assert (recording["load"].time.tolist(), recording.warnings) == (days, ())


def test_the_parts_of_a_date_with_a_time_beside_them(read_text):
    assert read_text("Year,Month,Day,Time,load\n2025,3,25,14:30,1\n").start == AFTERNOON
    assert read_text("Y,M,D,H,M,load\n2025,3,25,14,30,1\n").start == AFTERNOON


def test_the_parts_of_a_date_in_the_row_of_units(read_text):
    stretch = read_text("Date,,,Stretch\nDay,Month,Year,mm\n25,3,2025,4\n")["Stretch"]
    assert (stretch.start, stretch.unit) == (datetime(2025, 3, 25), "mm")


@pytest.mark.parametrize("row", ["2025,2,30", "2025,,2", "2025,2,x"])
def test_parts_that_make_no_date_are_reported(read_text, row):
    """A blank month is not the one above if the day has gone back."""
    recording = read_text(f"Year,Month,Day,load\n2025,2,27,1\n{row},2\n2025,3,5,3\n")
    assert recording["load"].time.tolist()[1] is None
    assert_names(recording.warnings[-1], "line 3", 'column "Date"')
