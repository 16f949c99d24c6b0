"""Writes the synthetic files beside this one. Nothing in them was measured."""

from pathlib import Path

import numpy as np

import ouremote as ou

HERE = Path(__file__).parent
rng = np.random.default_rng(1)

seconds = np.arange(4 * 3600, step=2)
temperature = ou.OUProcess(1 / 40, 0.12, 61.5).sample_path(seconds, seed=1)
temperature += rng.normal(0, 0.02, seconds.size)
stamps = np.datetime64("2025-03-14T08:00:00") + seconds
rows = [f"{stamp},{value:.2f}" for stamp, value in zip(stamps, temperature, strict=True)]
lines = [
    "# Synthetic: an OU signal with sensor noise, from make_data.py",
    "time,Temperature",
    *rows,
]
(HERE / "synthetic_pump.csv").write_text("\n".join(lines) + "\n")

replies = [
    f"64 bytes from 192.0.2.1: icmp_seq={number} ttl=52 time={1000 * delay:.0f} ms"
    for number, delay in enumerate(ou.delays.LogNormal(-0.7, 0.6).sample(200, seed=2), 1)
    if number % 45
]
lines = [
    "# Synthetic: lognormal delays, from make_data.py",
    "PING 192.0.2.1 (192.0.2.1) 56(84) bytes of data.",
    *replies,
    "",
    "--- 192.0.2.1 ping statistics ---",
    f"200 packets transmitted, {len(replies)} received, 2% packet loss, time 199204ms",
]
(HERE / "synthetic_ping.txt").write_text("\n".join(lines) + "\n")

# For the firmware: the clock in ms, a pressure in 0.01 Pa, and the ms until an ACK. The clock
# wraps, the sensor fails for a while (0), and some ACKs never come (0).
ticks = np.arange(2000) * 50
pressure = np.round(100 * ou.OUProcess(0.5, 1.0, 101325).sample_path(ticks / 1000, seed=3))
pressure[900:920] = 0
acks = np.ceil(1000 * ou.delays.LogNormal(-2, 0.7).sample(ticks.size, seed=4))
acks[rng.random(ticks.size) < 0.03] = 0
table = np.column_stack([(ticks - 30_000) % 2**32, pressure, acks])
np.savetxt(HERE / "synthetic_readings.txt", table, fmt="%d")

# A weather station, for four weeks.
seconds = np.arange(28 * 86400, step=600)
hour = seconds / 3600 % 24


def wander(hours: float, seed: int, smoothing: int = 1) -> np.ndarray:
    """It has a standard deviation of about 1, and forgets in so many hours."""
    theta = 1 / (3600 * hours)
    path = ou.OUProcess(theta, (2 * theta) ** 0.5).sample_path(seconds, seed=seed)
    padded = np.pad(path, (smoothing - 1, 0), "edge")
    return np.convolve(padded, np.full(smoothing, 1 / smoothing), "valid")


weather = wander(60, 10, 72)
clear = 1 / (1 + np.exp(-2 * weather - 0.5 - 0.7 * wander(1, 11)))
sun = 820 * np.maximum(np.sin((hour - 6) * np.pi / 12), 0) ** 1.5 * (0.15 + 0.85 * clear)
warmth = np.convolve(sun, np.exp(-np.arange(90) / 18) / 18)[: sun.size] / 55
showers = np.maximum(0.8 * wander(2, 12, 3) - weather - 1.3, 0)
temperature = 7 + 2.5 * wander(40, 13, 36) + warmth + 0.15 * wander(0.5, 14)
station = {
    "temperature (°C)": (temperature, 1),
    "humidity (%)": (np.clip(86 - 3.6 * warmth - 5 * weather + 1.5 * wander(2, 15), 20, 100), 0),
    "pressure (hPa)": (1013 + 8 * weather + 0.4 * np.sin(hour * np.pi / 6), 1),
    "wind (m/s)": (np.maximum(3 + 1.5 * wander(12, 16, 6) + 0.3 * wander(0.3, 17), 0), 1),
    "wind direction (°)": (
        np.round(30 + 7 * wander(30, 18, 6) + 0.6 * wander(0.3, 19)) % 36 * 10,
        0,
    ),
    "sun (W/m²)": (sun, 0),
    "rain (mm)": (412.6 + 0.2 * np.floor(np.cumsum(showers) / 0.2), 1),
    "heater": (temperature < 5, 0),
}
cells = [[f"{x:.{digits}f}" for x in column + 0.0] for column, digits in station.values()]
stamps = np.datetime64("2025-04-01T00:00:00") + seconds
lines = [
    "# Synthetic: a made-up weather station, from make_data.py",
    ",".join(["time", *station]),
    *(",".join(map(str, row)) for row in zip(stamps, *cells, strict=True)),
]
(HERE / "synthetic_station.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
