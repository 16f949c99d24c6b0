"""ouremote sweep."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ouremote._base.text import printable
from ouremote._cli import options as o
from ouremote._sweep import study as sweeps

_SHOWN = ["mse", "mse_stderr", "frame_length", "aoi", "regret", "regret_stderr", "optimal_mse"]


def sweep(
    study: Annotated[Path, Argument(help="A TOML file that describes the grid.")],
    out: Annotated[
        Path | None,
        Option(
            metavar="FOLDER", help="Store each finished cell in this folder, and resume from it."
        ),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None,
    threads: o.Threads = None,
    as_json: o.AsJson = False,
) -> None:
    """Simulate a grid of policies, delay distributions and parameters.

    The exit status is 1 if a cell failed.
    """
    from ouremote._cli.study_file import read_study

    arguments = read_study(study)
    if out:
        arguments["out"] = out
    dataset = sweeps.sweep(**arguments, threads=threads, client=scheduler)
    table = dataset.to_dataframe().reset_index()
    if as_json:
        o.print_json({**dataset.attrs, "cells": table.to_dict("records")})
    else:
        shown = table[[*dataset.dims, *_SHOWN]].map(
            lambda v: printable(v) if isinstance(v, str) else v
        )
        print(shown.to_string(index=False, float_format="{:.6g}".format, na_rep="-"))
        print(f"seed {dataset.attrs['seed']}")
    if (table["error"] != "").any():
        raise Exit(1)
