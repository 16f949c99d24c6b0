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
