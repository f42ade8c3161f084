"""The right values of the devices' sample files, and small exports in their layouts."""

from datetime import datetime, timedelta
from math import nan
from typing import NamedTuple

from wakeline.model import Kind


class Right(NamedTuple):
    """Of the first channel of this kind."""

    format: str
    start: str
    kind: Kind
    rate: float
    unit: str
    samples: int
    first: float
    gaps: int = 0


X, COUNTS, NIGHT, ACTILIFE, E4 = Kind.ACC_X, Kind.COUNTS, "2024-01-15 22:00:00", "ActiLife CSV", "Empatica E4"
# fmt: off
RECORDINGS = {
    "devices/actigraph/ActiGraph13.csv": Right(ACTILIFE, "2013-08-26 09:00:00", COUNTS, 1 / 15, "counts", 990, 0),
    "devices/actigraph/TAS1H30182785_2019-09-17.csv.gz":
        Right(ACTILIFE, "2019-09-17 18:40:00", Kind.ACC_Z, 100, "g", 240_500, 0.996, 2),
    "devices/actiwatch/Actiwatch.csv": Right("Actiware CSV", "2019-11-23 06:00:00", COUNTS, 1 / 15, "counts", 860, nan),
    "devices/actiwatch/Actiwatch.AWD": Right("Actiwatch AWD", "2009-10-01 17:00:00", COUNTS, 1 / 60, "counts", 329, 0),
    "devices/empatica": Right(E4, "2023-04-05 09:23:40", X, 32, "g", 117_156, -34 / 64),
    "devices/empatica/ACC.csv": Right(E4, "2023-04-05 09:23:40", X, 32, "g", 117_156, -34 / 64),
    "devices/empatica/HR.csv": Right(E4, "2023-04-05 09:23:50", Kind.HEART_RATE, 1, "bpm", 3651, 90),
    "devices/empatica/IBI.csv": Right(E4, "2023-04-05 09:23:40", Kind.RR, 4, "s", 14_573, nan, 110),
    "devices/muse/mind_monitor.csv":
        Right("Mind Monitor", "2021-04-05 15:48:04.834000", Kind.EEG, 256, "uV", 418, 832.4542),
    "devices/shimmer/shimmer.csv": Right("Shimmer", "2020-07-28 10:56:50.034000", X, 51.2, "m/s^2", 90, -1.4348),
    "devices/ukbiobank/ukbiobank.csv": Right("UK Biobank", "2014-12-08 10:00:00", Kind.OTHER, 0.2, "mg", 502, 0.2),
    "reported/actigraph_idle_zeros.csv": Right(ACTILIFE, "2024-02-03 22:00:00", X, 30, "g", 18_000, 0.101, 3),
    "reported/actigraph_start.csv": Right(ACTILIFE, "2024-02-03 22:00:00", X, 30, "g", 1800, 0.101),
    "reported/counts_with_event_button.csv": Right("Text", NIGHT, COUNTS, 1 / 30, "", 600, 0),
    "reported/empatica_ACC.csv": Right(E4, NIGHT, X, 32, "g", 1920, 7 / 64),
    "reported/geneactiv.csv": Right("GENEActiv CSV", NIGHT, X, 50, "g", 3000, 0.1014),
    "reported/mind_monitor_full_rate.csv": Right("Mind Monitor", f"{NIGHT}.030000", Kind.EEG, 256, "uV", 30_720, 819),
    "reported/polar_sensor_time.csv": Right("Polar", NIGHT, Kind.ECG, 130, "uV", 7800, -8),
}
# fmt: on
FOUR_HOURS = {"W": 120, "N2": 120, "N3": 120, "R": 120}
SCORINGS = {
    "dst_autumn": (FOUR_HOURS, [5400, 9000]),
    "dst_spring": (FOUR_HOURS, [5400, 9000]),
    "dst_autumn_events": ({}, [5400, 6900, 7500, 9000, 12600]),
}
"""The stages and arousals of reported/NAME_scoring.csv on reported/NAME.edf."""


def write(folder, text, name="a.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def actilife(rows, pattern="M/d/yyyy", day="2/3/2024", epoch="00:00:00", mode=12):
    return (
        f"------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.3 date format {pattern} at 30 Hz ------\n"
        f"Serial Number: 1\nStart Time 22:00:00\nStart Date {day}\nEpoch Period (hh:mm:ss) {epoch}\n"
        f"Download Time 08:00:00\nDownload Date {day}\nCurrent Memory Address: 0\n"
        f"Current Battery Voltage: 4.10     Mode = {mode}\n{'-' * 50}\n{rows}"
    )


_LANGUAGES = {
    "English": ("Off-Wrist Status,Activity,Marker,White Light,Sleep/Wake", ",", "%m/%d/%Y|%I:%M:%S %p", "utf-8-sig"),
    "French Actiwatch 2": ("Activité,Marqueur,Lumière blanche,Sommeil/Éveil", ";", "%d/%m/%Y|%H:%M:%S", "cp1252"),
    "Japanese": ("非装着,活動量,マーカー,白色光,睡眠/覚醒", ",", "%Y/%m/%d|%H:%M:%S", "cp932"),
}


def actiware(counts, wake, length, language="English"):
    """The text and its encoding. The button is pressed in the second epoch."""
    names, delimiter, stamp, encoding = _LANGUAGES[language]
    names = names.split(",")
    remarks = ["1 = off", "counts", "1 = pressed", "lux", "(0=sleep; 1=wake)"][-len(names) :]
    rule = "-" * 20
    rows = [["Actiware Export File  (Version 05.00 )"], [f"{rule} A{rule}"], ["Name:", "Harry"], [f"{rule} B {rule}"]]
    rows += [["Epoch:", length, "s"], [f"{rule} C {rule}"], ["Choice:", "Medium"], ["Value:", "40.00", "counts"]]
    rows += [[f"{rule} D {rule}"], *([f"{name}:", text] for name, text in zip(names, remarks, strict=True))]
    rows += [["Line", "Date", "Time", *names, "Status"], []]
    for at, (count, state) in enumerate(zip(counts, wake, strict=True)):
        moment = datetime(2024, 2, 13, 23, 59) + timedelta(seconds=at * length)
        values = [0, count, int(at == 1), "1.50", state][-len(names) :]
        rows.append([at + 1, *moment.strftime(stamp).split("|"), *values, "REST"])
    text = "\r\n".join("".join(f'"{cell}"{delimiter}' for cell in row) for row in rows)
    return (text.replace(".50", ",50").replace("40.00", "40,00") if delimiter == ";" else text), encoding
