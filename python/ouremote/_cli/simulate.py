"""ouremote simulate."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from ouremote._base.files import check_writable
from ouremote._cli import options as o
from ouremote._cli.names import POLICIES, laws_from, policy_from, say_what_was_read
from ouremote._model.process import OUProcess
from ouremote._simulation.simulate import simulate as run_simulation


def simulate(
    theta: o.Theta,
    sigma: o.Sigma,
    delay: o.Delay,
    policy: Annotated[str, Option(metavar="NAME", help=", ".join(POLICIES))] = "self-tuning",
    mu: o.Mu = 0.0,
    f_max: o.FMax = None,
    threshold: Annotated[
        float | None, Option(help="The threshold of the policy threshold.")
    ] = None,
    age: Annotated[
        str | None,
        Option(metavar="TIME", help="The age at which the policy age-threshold samples."),
    ] = None,
    d_lb: Annotated[
        str | None, Option(metavar="TIME", help="For online: a lower bound on the mean delay.")
    ] = None,
    d_ub: Annotated[
        str | None, Option(metavar="TIME", help="For online: an upper bound on the mean delay.")
    ] = None,
    weight: Annotated[
        float | None,
        Option(
            "--V",
            "--v",
            help="For online: the weight of the MSE against the rate limit. [default: 500]",
        ),
    ] = None,
    floor: Annotated[
        float | None, Option(help="For online: the lower limit on alpha - lambda.")
    ] = None,
    c: Annotated[
        str | None, Option("--c", metavar="TIME", help="For online: the constant in alpha_lb.")
    ] = None,
    memory: Annotated[
        float | None, Option(help="For self-tuning: the number of frames to average over.")
    ] = None,
    frames: o.Frames = 10_000,
    runs: o.Runs = 100,
    seed: Annotated[
        int | None, Option(help="The random seed. By default one is drawn and printed.")
    ] = None,
    threads: o.Threads = None,
    engine: Annotated[
        str,
        Option(
            metavar="frame|path", help="frame needs no time grid, and path steps the signal on one."
        ),
    ] = "frame",
    dt: Annotated[
        str | None, Option(metavar="TIME", help="The time step of the path engine.")
    ] = None,
    detection: Annotated[
        str,
        Option(
            metavar="bridge|poll",
            help="bridge finds crossings between time steps, and poll does not.",
        ),
    ] = "bridge",
    ack_delay: o.AckDelay = None,
    delay_unit: o.DelayUnit = None,
    delay_column: o.DelayColumn = None,
    decimal: o.Decimal = None,
    sheet: o.Sheet = None,
    save: Annotated[
        Path | None,
        Option(metavar="FILE", help="Save the result to this file, which ouremote.load reads."),
    ] = None,
    as_json: o.AsJson = False,
) -> None:
    """Simulate one policy."""
    process = OUProcess(theta, sigma, mu)
    times = {"age": age, "d_lb": d_lb, "d_ub": d_ub, "c": c}
    rule = policy_from(
        policy,
        {"f_max": o.rate(f_max), "v": threshold, "V": weight, "floor": floor, "memory": memory}
        | {name: o.duration(name, text) for name, text in times.items()},
    )
    law, back = laws_from(
        delay, ack_delay, unit=delay_unit, column=delay_column, decimal=decimal, sheet=sheet
    )
    say_what_was_read(law, back)
    if save:
        check_writable(save)
    result = run_simulation(
        process,
        law,
        rule,
        frames=frames,
        runs=runs,
        seed=seed,
        threads=threads,
        engine=engine,
        dt=o.duration("dt", dt),
        detection=detection,
        ack_delay=back,
    )
    if save:
        result.save(save)
    if not as_json:
        print(result)
        return
    last = result.final_threshold
    keys = [
        name + suffix
        for name in ("mse", "frame_length", "aoi", "regret")
        for suffix in ("", "_stderr")
    ]
    o.print_json(
        {
            key: getattr(result, key)
            for key in (*keys, "frames", "runs", "seed", "engine", "kernel", "version")
        }
        | {
            "optimum": result.optimum and asdict(result.optimum),
            "final_threshold": None if last is None else last.tolist(),
        }
    )
