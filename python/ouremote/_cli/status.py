"""ouremote status."""

from datetime import datetime, timezone
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ouremote._base import clock
from ouremote._base.text import json_line, printable
from ouremote._gateway import state_file
from ouremote._gateway.devices import MOST_DEVICES, Devices
from ouremote._gateway.health import health_of
from ouremote._gateway.store import Store

_HEADER = ("device", "last uplink (UTC)", "loss", "RSSI", "SNR", "schema", "remarks")


def status(
    state: Annotated[Path, Option(metavar="FOLDER", help="The folder of receive --state.")],
    set_aside: Annotated[
        bool, Option("--set-aside", help="Print the uplinks that are set aside, as they arrived.")
    ] = False,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Show the health of a receiver and its devices, even while it is running."""
    with state_file.connected(state_file.existing(state)) as database:
        store = Store(database, is_kept=True)
        if set_aside:
            for text in store.aside.texts() if state_file.is_current(database) else ():
                print(printable(" ".join(text.decode().splitlines())))
            return
        devices = Devices([], float(store.fact("expire_after") or 0) or None, MOST_DEVICES)
        store.restore(devices)
        health = {"running": state_file.is_locked(state)}
        health |= health_of(store, devices, clock.date())
    print(json_line(health) if as_json else "\n".join(map(printable, _lines(health))))


def _lines(health: dict[str, Any]) -> list[str]:
    backlog, lost = health["backlog"], health["lost"]
    lines = [
        "The receiver is running." if health["running"] else "The receiver is not running.",
        f"Rows that wait for the database: {backlog['rows']:,}",
    ]
    if backlog["trouble"] and backlog["rows"]:
        lines.append(f"  The database {backlog['trouble']}")
    if health["inbox"]:
        lines.append(f"Ingested uplinks that wait for the receiver: {health['inbox']:,}")
    lines.append(f"Uplinks set aside: {health['set_aside']['uplinks']:,}")
    lines += [f"  {why}: {count:,}" for why, count in health["set_aside"]["reasons"].items()]
    lines += [f"Permanently lost: {lost['rows']:,} rows and {lost['uplinks']:,} unread uplinks", ""]
    table = [_HEADER, *sorted(map(_cells, health["devices"]))]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return lines + ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]


def _cells(device: dict[str, Any]) -> tuple[str, ...]:
    def shown(key: str, form: str) -> str:
        return "-" if device[key] is None else form.format(device[key])

    remarks = ["expired"] if device["expired"] else []
    for key, name in (("set_aside", "set aside"), ("doubtful_dates", "with a doubtful time")):
        if device[key]:
            remarks.append(f"{device[key]:,} {name}")
    return (
        printable(device["device"] or "(standard input)"),
        _date(device["last_uplink"]),
        shown("loss", "{:.1%}"),
        shown("rssi", "{:g} dBm"),
        shown("snr", "{:g} dB"),
        shown("schema", "{}"),
        ", ".join(remarks),
    )


def _date(seconds: float | None) -> str:
    if seconds is None or not 0 <= seconds < 1e11:
        return "-"
    return f"{datetime.fromtimestamp(seconds, timezone.utc):%Y-%m-%d %H:%M:%S}"
