"""ouremote paper."""

import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from ouremote._base import checks
from ouremote._base.progress import reporting
from ouremote._base.text import printable
from ouremote._cli import options as o


def paper(
    out: Annotated[
        Path, Option(metavar="FOLDER", help="The folder to write the figures to.")
    ] = Path("paper-results"),
    frames: o.Frames = 10_000,
    runs: o.Runs = 100,
    seed: Annotated[int, Option(help="The seed of every experiment.")] = 1,
    threads: o.Threads = None,
    as_json: o.AsJson = False,
) -> None:
    """Reproduce the paper's figures, and test its claims."""
    from ouremote._paper.claims import judge
    from ouremote._paper.experiments import run_experiments
    from ouremote._paper.figures import drawings, write_figure

    # The claims are about trends over decades of frames, and spreads over runs.
    frames, runs = checks.whole("frames", frames, 100), checks.whole("runs", runs, 2)
    seed, threads = checks.seed_or_new(seed), checks.thread_count(threads)
    out.mkdir(parents=True, exist_ok=True)
    experiments = run_experiments(frames, runs, seed, threads)
    figures = list(drawings(experiments))
    files: list[Path] = []
    with reporting(None, len(figures), "drawing") as report:
        for done, figure in enumerate(figures, 1):
            files += write_figure(out, *figure)
            report(done)

    claims = judge(experiments)
    if as_json:
        settings = {"frames": frames, "runs": runs, "seed": seed}
        o.print_json(
            {"claims": list(map(asdict, claims)), "files": list(map(str, files)), **settings}
        )
        return
    print(f"Wrote {len(figures)} figures to {printable(out)}, each as PNG, PDF and CSV.")
    print(f"The paper's claims, over {runs:,} runs of {frames:,} frames with seed {seed}:\n")
    for claim in claims:
        print(f"{'holds' if claim.holds else 'FAILS'}  {claim.claim}")
        print(textwrap.indent(claim.measured, " " * 9))
    if not all(claim.holds for claim in claims):
        print("\ndocs/paper.md explains the tests, and why a fixed V does not reach the optimum.")
