"""Small simulated files in every format, each with a channel "load" of 10.5, 20.25 and 30.5 kN."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd

LOAD = [10.5, 20.25, 30.5]
START = datetime(2025, 3, 14, 10)


def frame():
    return pd.DataFrame({"time": pd.date_range(START, periods=3, freq="s"), "load [kN]": LOAD})


def toa5(rows, names="load", units="kN"):
    def line(*cells):
        return ",".join(f'"{cell}"' for cell in cells) + "\r\n"

    return (
        line("TOA5", "Rig", "CR6", "1", "OS", "CPU:rig.CR6", "1", "Fast")
        + line("TIMESTAMP", "RECORD", *names.split())
        + line("TS", "RN", *units.split())
        + line("", "", *["Smp"] * len(names.split()))
        + "".join(f"{row}\r\n" for row in rows)
    )


def lvm_segment(rows, clock="10:00:00", unit="kN"):
    return (
        f"\t\nChannels\t1\t\nSamples\t3\t\nDate\t2025/03/14\t\nTime\t{clock}\t\n"
        f"Y_Unit_Label\t{unit}\t\nX_Dimension\tTime\t\nX0\t0\t\nDelta_X\t1\t\n"
        "***End_of_Header***\t\t\nX_Value\tload\tComment\n" + "".join(f"{row}\n" for row in rows)
    )


def lvm(*segments, x_columns="One"):
    return (
        "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDecimal_Separator\t.\n"
        f"X_Columns\t{x_columns}\n***End_of_Header***\t\n" + "".join(segments)
    )


def catman(names, units, intervals, rows):
    lines = [
        names,
        units,
        ["T0 =14.03.25 10:00:00"] * len(names),
        [f"dt ={ms} ms" for ms in intervals],
    ]
    return (
        f"HBM_CATMAN_DATAFILE_40\n\n14.03.2025\n10:00\nCHANNELS: {len(names)}\nSEPARATOR: 9\n"
        f"MAXLINES: {len(rows)}\n\n"
        + "".join("\t".join(line) + "\n" for line in [*lines, [], *rows])
    )


def write_tdms(path, *channels):
    """Each channel is (group, name, values, unit, seconds between samples, seconds after START)."""
    from nptdms import ChannelObject, TdmsWriter

    with TdmsWriter(path) as writer:
        for group, name, values, unit, interval, delay in channels:
            start = np.datetime64(START, "us") + np.timedelta64(int(delay * 1e6), "us")
            properties = {
                "unit_string": unit,
                "wf_increment": float(interval),
                "wf_start_time": start,
            }
            writer.write_segment(
                [ChannelObject(group, name, np.asarray(values, float), properties)]
            )


def write_xls(path):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Log")
    sheet.write(0, 0, "time")
    sheet.write(0, 1, "load [kN]")
    for row, (time, load) in enumerate(frame().itertuples(index=False), start=1):
        sheet.write(row, 0, time, xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm:ss"))
        sheet.write(row, 1, load)
    book.save(str(path))


def write_mdf(path):
    from asammdf import MDF, Signal

    with MDF(version="4.10") as file:
        file.header.start_time = START.replace(tzinfo=UTC)
        file.append([Signal(np.array(LOAD), np.arange(3.0), name="load", unit="kN")])
        file.save(path.with_suffix(".mf4"), overwrite=True).replace(path)


def write_sheet(engine):
    def write(path):
        with path.open("wb") as file:
            frame().to_excel(file, index=False, engine=engine)

    return write


def text(content):
    return lambda path: path.write_bytes(content.encode())


WRITERS = {
    "delimited": lambda path: frame().to_csv(path, index=False),
    "xlsx": write_sheet("openpyxl"),
    "ods": write_sheet("odf"),
    "xls": write_xls,
    "parquet": lambda path: frame().to_parquet(path),
    "toa5": text(toa5(f'"2025-03-14 10:00:0{n}",{n},{load}' for n, load in enumerate(LOAD))),
    "lvm": text(lvm(lvm_segment(f"{n}\t{load}" for n, load in enumerate(LOAD)))),
    "catman": text(catman(["load CH=1"], ["kN"], [1000], [[str(load)] for load in LOAD])),
    "tdms": lambda path: write_tdms(path, ("rig", "load", LOAD, "kN", 1, 0)),
    "mdf": write_mdf,
}
