"""Simulated mines' rope books, each kept in its own way, with the true due date of each."""

from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction

import numpy as np
import pandas as pd
from openpyxl import Workbook

from datasets.simulation.ropes import END, Rope, simulate_hoist, trip_counter

STRETCH, LENGTH = "stretch [mm]", "length [mm]"
QUIET = {"white": 0.002, "drift": 0.001, "season": 0.0}


@dataclass(frozen=True)
class Book:
    """`answers` fill in the draft: for each key, a value for each time that it is asked."""

    files: list
    answers: dict
    due: dict


def true_due(ropes, events, tolerance, combine=sum):
    """The day on which the true excess reaches the tolerance, with no further take-up."""
    for ahead in range(730):
        excess = [
            rope.stretch(rope.age + ahead)
            - rope.stretch(rope.first)
            - events[LENGTH][events["rope"] == rope.name].sum() / 1e3
            for rope in ropes
        ]
        if combine(excess) >= tolerance:
            return END + timedelta(days=ahead)
    raise AssertionError("never due")


def sixteenths(millimetres):
    whole, part = divmod(Fraction(round(abs(millimetres) / 25.4 * 16), 16), 1)
    return f"{'-' * bool(millimetres < 0)}{whole}" + f" {part}" * bool(part)


def nevada(folder):
    """Two ropes under merged headings, as total stretch in fractions of an inch; a sheet a year."""
    rng = np.random.default_rng(1)
    ropes = [
        Rope("No. 1", age=330, length=700, every=7, first=8, **QUIET),
        Rope("No. 2", age=330, length=700, every=7, first=8, exponent=0.19, **QUIET),
    ]
    logs = [simulate_hoist([rope], rng, tolerance=0.3048, event="adjust") for rope in ropes]
    book = Workbook()
    book.active.title = "Read me"
    for line in ["Kept by", "Hoist shop"], ["Measured at", "Collar, skip empty"]:
        book.active.append(line)
    for year in 2025, 2026:
        sheet = book.create_sheet(str(year))
        sheet.append([f"Production hoist rope record {year}"])
        sheet.append([])
        sheet.append([None, "East", None, "West"])
        sheet.append(["Date", *["Elongation (in)", "Re-clutch (in)"] * 2, "Trip count", "Initials"])
        sheet.merge_cells("B3:C3")
        sheet.merge_cells("D3:E3")
    for row, time in enumerate(logs[0][0]["time"]):
        cells = [f"{time:%m/%d/%Y}"]
        for readings, events in logs:
            today = events[LENGTH][events["time"].dt.normalize() == time].sum()
            total = readings[STRETCH][row] + events[LENGTH][events["time"] < time].sum()
            cells += [sixteenths(total), sixteenths(today) if today else None]
        book[str(time.year)].append([*cells, int(trip_counter(ropes[0], [time])[0]), "JM"])
    book.save(folder / "Rope record.xlsx")
    answers = {
        "suspended_length": ['"2133 ft"'] * 2,
        "string_length": ['"164 ft"'] * 2,
        "rope_tolerance": ['"12 in"'] * 2,
        "installed": [ropes[0].installed] * 2,
    }
    due = {
        f"{name}-hoist": true_due([rope], events, 0.3048)
        for name, rope, (_, events) in zip(("East", "West"), ropes, logs, strict=True)
    }
    return Book([folder / "Rope record.xlsx"], answers, due)


def silesia(folder):
    """A friction hoist's four numbered ropes, in Polish exports with decimal commas."""
    ropes = [
        Rope(str(number), age=300, length=900, every=7, first=6, amplitude=3e-3, sharing=4, **QUIET)
        for number in range(1, 5)
    ]
    readings, events = simulate_hoist(ropes, np.random.default_rng(2), 0.2, np.mean, "adjust")
    due = {"friction-hoist": true_due(ropes, events, 0.2, np.mean)}
    greasing = pd.DataFrame(
        {"rope": ["1"], "time": pd.Timestamp(2026, 2, 14), "event": "Konserwacja"}
    )
    work = pd.concat([events.assign(event="Regulacja"), greasing])
    tables = {
        "pomiary": {
            "Lp.": range(1, len(readings) + 1),
            "Data pomiaru": readings["time"],
            "Nr liny": readings["rope"],
            "Wydłużenie liny [mm]": readings[STRETCH],
            "Temp. w szybie [°C]": readings["temperature [degC]"],
        },
        "prace": {
            "Data": work["time"],
            "Lina": work["rope"],
            "Czynność": work["event"],
            "Długość [cm]": work[LENGTH] / 10,
        },
    }
    for name, table in tables.items():
        style = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y", "encoding": "cp1250"}
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False, **style)
    answers = {
        "suspended_length": ['"870 m"'],
        "string_length": ['"30 m"'],
        "tolerance": ['"200 mm"'],
        "installed": [ropes[0].installed] * 4,
        "Konserwacja": ['"examined"'],
    }
    return Book([folder], answers, due)


def donbas(folder):
    """One column with no unit serves two ropes in turn, and the remarks have cuts of no length."""
    rng, changed = np.random.default_rng(3), date(2025, 10, 6)
    old = Rope("old", age=400, every=5, first=5, end=changed - timedelta(days=3), **QUIET)
    new = Rope("new", age=(END - changed).days, every=5, first=2, **QUIET)
    rows = [(f"{changed:%d.%m.%Y}", "", "Навеска нового каната")]
    for rope in new, old:
        readings, events = simulate_hoist([rope], rng)
        remarks = dict.fromkeys(events["time"].dt.normalize(), "Укорочение каната")
        remarks.setdefault(readings["time"][20], "Капёж в стволе")
        own = [
            (f"{time:%d.%m.%Y}", f"{value / 10:.1f}", remarks.get(time, ""))
            for time, value in zip(readings["time"], readings[STRETCH], strict=True)
        ]
        rows = rows + own if rope is new else own + rows
        if rope is new:
            due = {"Клеть-hoist": true_due([new], events, 0.3)}
    table = pd.DataFrame(rows, columns=["Дата", "Вытяжка каната", "Примечание"])
    table.to_csv(folder / "Клеть.txt", sep="\t", index=False, encoding="cp1251")
    answers = {
        "suspended_length": ['"450 m"'],
        "string_length": ['"50 m"'],
        "tolerance": ['"30 cm"'],
        "installed": [old.installed],
        "stretch": ['"cm"'],
    }
    return Book([folder / "Клеть.txt"], answers, due)


def _friction_hoist(seed):
    """Four ropes, with one reading of the conveyance and one length for each cut of all."""
    ropes = [
        Rope(str(number), age=300, length=900, every=7, first=6, amplitude=3e-3, sharing=4, **QUIET)
        for number in range(1, 5)
    ]
    readings, events = simulate_hoist(ropes, np.random.default_rng(seed), 0.2, np.mean)
    due = {"friction-hoist": true_due(ropes, events, 0.2, np.mean)}
    facts = {
        "suspended_length": ['"870 m"'],
        "string_length": ['"30 m"'],
        "installed": [ropes[0].installed] * 4,
    }
    cuts = events.groupby(events["time"].dt.normalize())[LENGTH].mean().round()
    return readings.groupby("time")[STRETCH].mean().round(), cuts, facts, due


def ruhr(folder):
    """A friction hoist's one sheet, in German: a clearance, wave times, and cuts in the remarks."""
    stretch, cuts, facts, due = _friction_hoist(4)
    remarks = {time: f"Alle Seile um {length:.0f} mm gekürzt" for time, length in cuts.items()}
    for row, remark in (5, "Schacht nass"), (-1, "Seile müssen bald gekürzt werden"):
        remarks.setdefault(stretch.index[row], remark)
    sheet = {
        "Datum": stretch.index,
        "Sumpfabstand (mm)": 1500 - stretch,
        **{f"Laufzeit Seil {number} (s)": 11.2 + number / 100 for number in range(1, 5)},
        "Drahtbrüche": np.arange(len(stretch)) // 20,
        "Bemerkungen": [remarks.get(time) for time in stretch.index],
    }
    pd.DataFrame(sheet).to_excel(folder / "Seilbuch.xlsx", index=False)
    return Book([folder], facts | {"set_to": ['"1.5 m"'], "limit": ['"1.3 m"']}, due)


def reef(folder):
    """A friction hoist's weekly book with the skips of each week, and its work orders."""
    stretch, cuts, facts, due = _friction_hoist(5)
    book = {
        "Week ending": stretch.index,
        "Skip below mark (mm)": stretch,
        "Skips hoisted this week": 2100 + np.random.default_rng(5).integers(-30, 30, len(stretch)),
        **{f"Wave time {number} (s)": 11.2 for number in range(1, 5)},
        "Rope dia (mm)": 39.0,
    }
    pd.DataFrame(book).to_csv(folder / "weekly.csv", index=False)
    orders = [
        (time - timedelta(days=20), time, "All ropes", f"Shorten ropes {length:.0f} mm", "COMP")
        for time, length in cuts.items()
    ]
    orders += [
        (pd.Timestamp(END), None, "All ropes", "Shorten ropes 200 mm", "WAPPR"),
        (cuts.index[0], cuts.index[0], "No. 3", "Replace guide rope weights", "CLOSE"),
    ]
    headers = ["Due Date", "Completed On", "Rope", "Description", "Status"]
    pd.DataFrame(orders, columns=headers).to_csv(folder / "orders.csv", index=False)
    return Book([folder], facts | {"tolerance": ['"200 mm"']}, due)
