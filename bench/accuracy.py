"""The airtime that a guaranteed accuracy and deadline take, against the best of four rivals.

Our packets go as bytes to a `DeviceReceiver`, and each row is checked there. The rivals' bits are
only counted. They have no header, fill each packet, and choose their widths for each one.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numba
import numpy as np

import ouremote as ou
from harness import Row
from history import packets_of
from public_devices import RADIO, devices_in, summary, timer_bits

Coder = Callable[[np.ndarray, int], float]  # the bits of a field's codes, newest first


def slacks(device: ou.DeviceRecording, share: float) -> np.ndarray:
    """How many codes each field may be off, for an accuracy of this share of its deviation."""
    steps = np.array([field.resolution for field in device.schema.fields])
    allowed = np.maximum(np.floor(share * device.values.std(axis=0) / steps - 0.5), 0)
    return np.where([field.kind == "state" for field in device.schema.fields], 0, allowed)


def differences(codes: np.ndarray, slack: int) -> np.ndarray:
    return np.diff((codes - codes[0] + slack) // (2 * slack + 1))


def bit_packed(codes: np.ndarray, slack: int) -> float:
    return 4 + (codes.size - 1) * int(2 * np.abs(differences(codes, slack)).max()).bit_length()


def rice_coded(codes: np.ndarray, slack: int) -> float:
    """With the best parameter, which takes 4 bits. Differences that are all 0 take no more."""
    steps, shifts = differences(codes, slack), np.arange(15)[:, None]
    unsigned = np.where(steps < 0, -2 * steps - 1, 2 * steps)
    return 4 + np.sum((unsigned >> shifts) + shifts + 1, axis=1).min() * steps.any()


@numba.njit
def swinging_door(codes: np.ndarray, slack: int) -> float:
    """Each straight piece takes a length and a difference."""
    ends, least, most = [0], -np.inf, np.inf
    for row in range(1, codes.size):
        if not least <= (codes[row] - codes[ends[-1]]) / (row - ends[-1]) <= most:
            ends.append(row - 1)
            least, most = -np.inf, np.inf
        rise, run = codes[row] - codes[ends[-1]], row - ends[-1]
        least = max(least, (rise - slack - 0.499) / run)
        most = min(most, (rise + slack + 0.499) / run)
    rows = np.array([*ends, codes.size - 1])
    widest, longest = np.abs(np.diff(codes[rows])).max(), np.diff(rows).max()
    return 7 + len(ends) * (math.ceil(math.log2(2 * widest + 1)) + math.ceil(math.log2(longest)))


def state_bits(codes: np.ndarray, slack: int) -> float:
    """Each change takes the time since the last one, and about 3 bits for the new value."""
    waits = np.diff(np.flatnonzero(np.diff(codes)), prepend=-1)
    return 1 + np.sum(2 * np.log2(waits) + 2 + 3)


def rival_airtime(device: ou.DeviceRecording, slack: np.ndarray, rows: int, coder: Coder) -> float:
    fields, plain = device.schema.fields, timer_bits(device)
    is_angle = [field.kind == "angle" for field in fields]
    values = np.where(is_angle, np.unwrap(device.values, period=360, axis=0), device.values)
    codes = np.rint(values / [field.resolution for field in fields])
    columns = codes.astype(np.int64).T
    coders = [state_bits if field.kind == "state" else coder for field in fields]

    def size(first: int, count: int) -> int:
        parts = zip(coders, columns[:, first : first + count], slack.astype(int), strict=True)
        more = 8 + sum(bits(part[::-1].copy(), s) for bits, part, s in parts) if count > 1 else 0
        return math.ceil((plain + more) / 8)

    first, seconds = 0, 0.0
    while first < len(device):
        fits, most = 1, min(rows, len(device) - first)
        tried = most
        while fits < most:
            fits, most = (
                (tried, most) if size(first, tried) <= RADIO.max_payload else (fits, tried - 1)
            )
            tried = (fits + most + 1) // 2
        seconds += RADIO.airtime(size(first, fits))
        first += fits
    return seconds


def best_rival(device: ou.DeviceRecording, slack: np.ndarray, rows: int) -> float:
    timer = len(device) * RADIO.airtime(math.ceil(timer_bits(device) / 8))
    coders = bit_packed, rice_coded, swinging_door
    return min(timer, *(rival_airtime(device, slack, rows, coder) for coder in coders))


def our_airtime(device: ou.DeviceRecording, slack: np.ndarray, rows: int) -> float:
    """It is scaled up for the rows that still wait at the end."""
    step = device.times[1] - device.times[0]
    pairs = zip(device.schema.fields, slack, strict=True)
    fields = [replace(field, accuracy=(s + 0.5) * field.resolution) for field, s in pairs]
    schema = ou.Schema(fields, history=step)
    sender = ou.DeviceSender(schema, max_delay=rows * step, radio=RADIO, forecast=False)
    packets, receiver, done = packets_of(device, sender), ou.DeviceReceiver(schema), 0
    for row, packet in packets.items():
        receiver.receive(device.times[row], packet)
        values = receiver.history.values
        errors = np.abs(values - device.values[done : done + len(values)])
        errors = np.where([f.kind == "angle" for f in fields], 180 - np.abs(errors - 180), errors)
        if row - done > rows or not (errors <= [field.accuracy for field in fields]).all():
            raise AssertionError(f"the packet of row {row} breaks its guarantee")
        done += len(values)
    return sum(RADIO.airtime(len(packet)) for packet in packets.values()) * len(device) / done


def measure(data: Path | None) -> Iterator[Row]:
    if data is None:
        return
    devices = devices_in(data)
    for share, rows, *targets in (
        (0.02, 72, 0.95, 1.08),
        (0.1, 72, 0.87, 1.02),
        (0.1, 240, 0.75, 1.02),
    ):
        ratios = {}
        for name, device in devices.items():
            slack = slacks(device, share)
            ratios[name] = our_airtime(device, slack, rows) / best_rival(device, slack, rows)
        what = f"airtime / the best rival's, within {share:.0%} and {rows} rows"
        yield from summary(what, ratios, *targets)
