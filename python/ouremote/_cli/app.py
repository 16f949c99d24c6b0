"""The commands, put together."""

import importlib
from collections.abc import Iterable
from typing import Annotated

import typer

from ouremote import _core

_COMMANDS = (
    *("paper", "solve", "simulate", "sweep", "inspect", "tune"),
    *("send", "receive", "status", "ingest"),
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"ouremote {_core.version} ({_core.kernel()} kernel)")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, help="Show the version and the kernel."),
    ] = False,
) -> None:
    """When should a sensor send? Remote estimation over a link with random delay."""


def application(commands: Iterable[str] = _COMMANDS) -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback(context_settings={"help_option_names": ["-h", "--help"]})(_options)
    for name in commands:
        app.command()(getattr(importlib.import_module(f"ouremote._cli.{name}"), name))
    return app


def run(arguments: list[str]) -> int:
    # Only the command that is called for is loaded, which keeps the start quick.
    app = application({*arguments[:1]}.intersection(_COMMANDS) or _COMMANDS)
    return int(app(arguments or ["--help"], prog_name="ouremote", standalone_mode=False) or 0)
