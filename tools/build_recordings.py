"""Builds the folder of public recordings that `python bench --data` reads.

Clone the repositories that `--list` prints into one folder, and give that folder. The recordings
belong to their authors, whom docs/performance.md credits. A missing download is named and skipped.
"""

import argparse
import gzip
import json
import math
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import ouremote as ou

INF = math.inf
MOST_ROWS = 20_000
NAB, JC = "numenta/NAB", "kellyjonbrazil/jc"
# Each file that is copied unchanged, with its repository and its place there.
COPIES = {
    "signals/machine_temperature.csv": (NAB, "data/*/machine_temperature_system_failure.csv"),
    "signals/office_temperature.csv": (NAB, "data/*/ambient_temperature_system_failure.csv"),
    "signals/traffic_speed.csv": (NAB, "data/*/speed_6005.csv"),
    "signals/taxi.csv": (NAB, "data/*/nyc_taxi.csv"),
    "signals/database_cpu.csv": (NAB, "data/*/rds_cpu_utilization_cc0c53.csv"),
    "signals/buoy.txt": ("CDJellen/ndbc-api", "tests/data/api/responses/txt/44013.txt"),
    "signals/hobo_pendant.csv": ("building-energy/hoboreader", "demo/sample_hobo_data.csv"),
    "signals/hobo_u12.csv": ("building-energy/hoboreader", "tests/sample_hobo_u12_data.csv"),
    "signals/home_air.csv": (
        "pwellner/aranet4-consistency-test",
        "data/week1/0C01E_2022-12-04T16_38_26-0500.csv",
    ),
    "signals/pump_rig.csv": ("waico/SKAB", "data/anomaly-free/anomaly-free.csv"),
    "signals/room_climate.txt": ("LuisM78/Occupancy-detection-data", "datatraining.txt"),
    "signals/thingspeak_heating.csv": ("Ronanu/Heizung", "feeds.csv"),
    "signals/transformer.csv": ("zhouhaoyi/ETDataset", "ETT-small/ETTh1.csv"),
    "delays/starlink_ship.parquet": (
        "ds-kiel/FjordLink",
        "starlink-terminal-grpc-dump/*/2024-12-12-10-07-00-starlink.parquet.gzip",
    ),
    "delays/starlink_uplink_ns.txt": (
        "yeliqseu/ebpf-trace-emu",
        "traces/LEO_uplink_delay-000001-12h.txt",
    ),
    "ping/busybox.txt": (JC, "tests/fixtures/alpine-linux-3.13/ping-hostname.out"),
    "ping/linux_duplicates.txt": (JC, "tests/fixtures/centos-7.7/ping-ip-dup.out"),
    "ping/linux_lost.txt": (JC, "tests/fixtures/ubuntu-18.04/ping6-ip-O-D-p.out"),
    "ping/linux_timestamps.txt": (JC, "tests/fixtures/ubuntu-18.04/ping-ip-O-D.out"),
    "ping/macos_unreachable.txt": (JC, "tests/fixtures/osx-10.14.6/ping-ip-unreachable.out"),
    "ping/windows.txt": ("thombashi/pingparsing", "examples/ping_win7.txt"),
}
# The signals of values.npz, each with its file and its column.
SIGNALS = {
    "machine temperature": ("machine_temperature.csv", "value"),
    "office temperature": ("office_temperature.csv", "value"),
    "traffic speed": ("traffic_speed.csv", "value"),
    "pump temperature": ("pump_rig.csv", "Temperature"),
    "pump pressure": ("pump_rig.csv", "Pressure"),
    "pump flow": ("pump_rig.csv", "Volume Flow RateRMS"),
    "pump thermocouple": ("pump_rig.csv", "Thermocouple"),
    "room CO2": ("room_climate.txt", "CO2"),
    "room humidity": ("room_climate.txt", "Humidity"),
    "room temperature": ("room_climate.txt", "Temperature"),
    "room light": ("room_climate.txt", "Light"),
    "home CO2": ("home_air.csv", "Carbon dioxide"),
    "home temperature": ("home_air.csv", "Temperature"),
    "pendant temperature": ("hobo_pendant.csv", "Temp"),
    "U12 humidity": ("hobo_u12.csv", "RH"),
    "heating": ("thingspeak_heating.csv", "field1"),
    "transformer oil": ("transformer.csv", "OT"),
    "transformer load": ("transformer.csv", "HUFL"),
    "taxi": ("taxi.csv", "value"),
    "database CPU": ("database_cpu.csv", "value"),
    "buoy pressure": ("buoy.txt", "PRES"),
    "buoy wind": ("buoy.txt", "WSPD"),
    "buoy water": ("buoy.txt", "WTMP"),
}
UPLINKS = "CampusIoT/datasets", "SaintEynard/logs/d1d1e80000000032_campusiot.ndjson.gz"


class Column(NamedTuple):
    """Its kind, resolution and physical bounds are model-labelled."""

    source: str | int
    name: str
    unit: str
    resolution: float
    low: float = 0
    high: float = INF
    kind: str = "level"


class Device(NamedTuple):
    repository: str
    files: str
    read: Callable[[Path], pd.DataFrame]  # a table by time
    columns: list[Column]
    rows: slice = slice(None)


def by_time(table: pd.DataFrame, column: Any, form: str = "ISO8601") -> pd.DataFrame:
    return table.set_index(pd.to_datetime(table[column], format=form, errors="coerce"))


def weather_home(path: Path) -> pd.DataFrame:
    table = by_time(pd.read_csv(path, header=None), 0)
    table[9] *= 22.5  # it counts points of the compass
    return table


def buoy(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, sep=r"\s+", skiprows=[1], na_values="MM")
    table["WDIR"] %= 360
    parts = table.iloc[:, :5].set_axis(["year", "month", "day", "hour", "minute"], axis=1)
    return table.set_index(pd.to_datetime(parts))


def household_meter(path: Path) -> pd.DataFrame:
    table = by_time(pd.read_excel(path, "e_history_min", engine="calamine"), "TIMESTAMP")
    return table.assign(TARIEFCODE=table["TARIEFCODE"] == "P")


def solar_thermal(path: Path) -> pd.DataFrame:
    table = pd.read_csv(
        path,
        sep="\t",
        decimal=",",
        header=None,
        skiprows=1,
        encoding="latin-1",
        on_bad_lines="skip",
    )
    table[14] = table[14] > 0
    return by_time(table, 0, "%d.%m.%Y %H:%M")


def office_room(path: Path) -> pd.DataFrame:
    table = pd.read_parquet(path).reset_index()
    table = table[table["source"] == "bms"]
    for name, factor in {"temp_in__degC": 1, "rel_humidity__0": 100, "valve_frac__0": 100}.items():
        table[name] = (table[name].astype(float) * factor).round(2)  # the file has floats
    return table.set_index(pd.to_datetime(table["timestamp"], utc=True).dt.tz_localize(None))


def river(path: Path) -> pd.DataFrame:
    table = by_time(pd.read_csv(path, na_values=["NULL", "-9999"]), "datetime")
    table.loc[table["cond"] == 0, ["cond", "ph", "do", "turb"]] = np.nan  # the sonde was off
    return table


def estuary(path: Path) -> pd.DataFrame:
    table = by_time(pd.read_csv(path), "DateTimeStamp", "%m/%d/%Y %H:%M")
    table.loc[table["F_Turb"].str.startswith("<-3>"), "Turb"] = np.nan  # its makers rejected it
    return table


def greenhouse(path: Path) -> pd.DataFrame:
    """From 13 November on. The first row after each readout of the logger is left out."""
    table = by_time(pd.read_csv(path, header=None, skiprows=1), 1, "%d/%m/%Y %H:%M:%S")
    table[[5, 6]] = table[[5, 6]].mask(table[[5, 6]] < 0)
    return table[(table.index > pd.Timestamp("2021-11-13 11:15")) & (table[0] > 1)]


def temperature(
    source: str | int, name: str, step: float, low: float = -INF, high: float = INF
) -> Column:
    return Column(source, name, "degC", step, low, high)


DEVICES = {
    "weather_home": Device(
        "mbirth/pywws-data-falkensee",
        "data/raw/2019/2019-0[56]/*.txt",
        weather_home,
        [
            temperature(5, "temperature", 0.1, -40, 65),
            Column(4, "humidity", "%", 1, high=100),
            Column(6, "pressure", "hPa", 0.1),
            Column(7, "wind", "m/s", 0.1),
            Column(8, "gust", "m/s", 0.1),
            Column(9, "wind_direction", "deg", 22.5, 0, 360, "angle"),
            Column(10, "rain", "mm", 0.3, kind="counter"),
        ],
    ),
    "buoy": Device(
        "MHKiT-Software/MHKiT-Python",
        "examples/data/wave/46097.txt",
        buoy,
        [
            Column("WDIR", "wind_direction", "deg", 10, 0, 360, "angle"),
            Column("WSPD", "wind", "m/s", 1),
            Column("PRES", "pressure", "hPa", 0.1),
            temperature("ATMP", "air_temperature", 0.1),
            temperature("WTMP", "water_temperature", 0.1),
            Column("WVHT", "wave_height", "m", 0.1),
        ],
    ),
    "household_meter": Device(
        "patrickvorgers/Home-Assistant-Import-Energy-Data",
        "Datasources/P1mon/Sample files/e_historie.db.xlsx",
        household_meter,
        [
            Column("VERBR_KWH_181", "import_offpeak", "kWh", 0.001, kind="counter"),
            Column("VERBR_KWH_182", "import_peak", "kWh", 0.001, kind="counter"),
            Column("GELVR_KWH_281", "export_offpeak", "kWh", 0.001, kind="counter"),
            Column("GELVR_KWH_282", "export_peak", "kWh", 0.001, kind="counter"),
            Column("ACT_VERBR_KW_170", "import_power", "kW", 0.001),
            Column("ACT_GELVR_KW_270", "export_power", "kW", 0.001),
            Column("TARIEFCODE", "tariff", "", 1, 0, 1, "state"),
        ],
        slice(None, None, 2),
    ),
    "solar_thermal": Device(
        "stritti/thermal-solar-plant-dataset",
        "data/2018/05/*.csv",
        solar_thermal,
        [
            *(temperature(k, f"temperature_{k}", 0.1, -50, 250) for k in range(1, 5)),
            Column(12, "pwm", "%", 1, high=100),
            Column(14, "pump", "", 1, 0, 1, "state"),
            Column(18, "pump_seconds", "s", 1, kind="counter"),
        ],
        slice(None, None, 2),
    ),
    "office_room": Device(
        "energietransitie/twomes-dataset-windesheim-brains4buildings2022",
        "raw_properties/999169_raw_properties.parquet",
        office_room,
        [
            Column("co2__ppm", "co2", "ppm", 1),
            temperature("temp_in__degC", "temperature", 0.1),
            Column("rel_humidity__0", "humidity", "%", 1, high=100),
            Column("valve_frac__0", "valve", "%", 1, high=100),
            Column("occupancy__bool", "motion", "", 1, 0, 1, "state"),
        ],
        slice(None, None, 2),
    ),
    "river": Device(
        "AmberSJones/pyhydroqc",
        "LRO_data/MainStreet2019.csv",
        river,
        [
            temperature("temp", "temperature", 0.01, -5),
            Column("cond", "conductance", "uS/cm", 0.1),
            Column("ph", "ph", "pH", 0.01, high=14),
            Column("do", "oxygen", "mg/L", 0.01),
            Column("turb", "turbidity", "NTU", 0.01),
            Column("stage", "stage", "cm", 0.01),
        ],
    ),
    "estuary": Device(
        "fawda123/SWMPr",
        "tests/testthat/importtest/gndblwq2021.csv",
        estuary,
        [
            temperature("Temp", "temperature", 0.1),
            Column("SpCond", "conductance", "mS/cm", 0.01),
            Column("DO_mgl", "oxygen", "mg/L", 0.1),
            Column("Depth", "depth", "m", 0.01, -INF),
            Column("pH", "ph", "pH", 0.1, high=14),
            Column("Turb", "turbidity", "NTU", 1),
        ],
    ),
    "oxygen_logger": Device(
        "USEPA/ContDataQC",
        "inst/shiny-examples/ContDataQC/miniDOT_reformat/7392-354869.csv",
        lambda path: by_time(pd.read_csv(path), "Date.Time"),
        [
            temperature("Water.Temp.C", "temperature", 0.008),
            Column("DO.mg.L", "oxygen", "mg/L", 0.001),
            Column("Battery", "battery", "V", 0.01),
        ],
        slice(36, None),  # from after a gap of nine days
    ),
    "soil_probe": Device(
        "ibot-geoecology/myClim",
        "examples/data/calc/data_94184102_0.csv",
        lambda path: by_time(pd.read_csv(path, sep=";", header=None), 1, "%Y.%m.%d %H:%M"),
        [
            temperature(3, "soil_temperature", 0.0625, -60),
            temperature(4, "surface_temperature", 0.0625, -60),
            temperature(5, "air_temperature", 0.0625, -60),
            Column(6, "moisture", "count", 1, high=4095),
        ],
    ),
    "greenhouse": Device(
        "brentelia/Microclimatic-Data-for-two-Tunnel-Greenhouses-in-northern-east-Italy",
        "Greenhouse_2/Micro_2.csv",
        greenhouse,
        [
            temperature(2, "soil_temperature", 0.025, -40, 100),
            temperature(3, "plant_temperature", 0.025, -40, 100),
            Column(4, "par", "umol/m2/s", 2.5),
            Column(5, "water_1", "m3/m3", 0.0001, high=1),
            Column(6, "water_2", "m3/m3", 0.0001, high=1),
        ],
    ),
}


def find(downloads: Path, repository: str, pattern: str) -> list[Path]:
    found = sorted((downloads / repository.partition("/")[2]).glob(pattern))
    if not found:
        print(f"warning: {downloads} has no {pattern} of {repository}", file=sys.stderr)
    return found


def write_device(device: Device, files: list[Path], path: Path) -> None:
    table = pd.concat(map(device.read, files))[[column.source for column in device.columns]]
    table = table[table.index.notna() & ~table.index.duplicated()].sort_index().dropna(how="all")
    table = table.iloc[device.rows].iloc[:MOST_ROWS]
    _, names, units, resolution, low, high, kinds = zip(*device.columns, strict=True)
    np.savez_compressed(
        path,
        t=(table.index.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s"),
        values=table.to_numpy(float, na_value=np.nan),
        names=names,
        units=units,
        kinds=kinds,
        resolution=np.array(resolution, float),
        low=np.array(low, float),
        high=np.array(high, float),
    )


def write_heard(log: Path, path: Path) -> None:
    """A 1 for each frame that the server heard, and a 0 for each that it did not."""
    with gzip.open(log) as lines:
        frames = {record["fCnt"] for record in map(json.loads, lines) if "fCnt" in record}
    digits = "".join(str(int(frame in frames)) for frame in range(min(frames), max(frames) + 1))
    path.write_text("".join(digits[i : i + 100] + "\n" for i in range(0, len(digits), 100)))


def build(downloads: Path, out: Path) -> bool:
    """Returns whether nothing was missing."""
    for folder in ("signals", "devices", "delays", "ping"):
        (out / folder).mkdir(parents=True, exist_ok=True)
    for name, source in COPIES.items():
        for file in find(downloads, *source)[:1]:
            shutil.copyfile(file, out / name)
    for name, device in DEVICES.items():
        if files := find(downloads, device.repository, device.files):
            write_device(device, files, out / "devices" / f"{name}.npz")
    for log in find(downloads, *UPLINKS):
        write_heard(log, out / "delays" / "lorawan_heard.txt")
    signals: dict[str, Any] = {
        name: ou.read_signal(out / "signals" / file, column=column).values
        for name, (file, column) in SIGNALS.items()
        if (out / "signals" / file).exists()
    }
    np.savez_compressed(out / "signals" / "values.npz", **signals)
    wanted = [*COPIES, *(f"devices/{name}.npz" for name in DEVICES), "delays/lorawan_heard.txt"]
    return all((out / name).exists() for name in wanted)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--list", action="store_true", help="print the repositories on GitHub")
    parser.add_argument("downloads", type=Path, nargs="?", help="the folder of the clones")
    parser.add_argument("out", type=Path, nargs="?", help="the folder to build")
    options = parser.parse_args()
    if options.list:
        repositories = {repository for repository, _ in [*COPIES.values(), UPLINKS]}
        print(*sorted(repositories | {device.repository for device in DEVICES.values()}), sep="\n")
        return 0
    if options.out is None:
        parser.error("give the folder of the clones and the folder to build, or --list")
    return int(not build(options.downloads, options.out))


if __name__ == "__main__":
    sys.exit(main())
