"""ouremote solve."""

import warnings
from dataclasses import asdict

from ouremote._base.progress import working
from ouremote._cli import options as o
from ouremote._cli.names import laws_from, say_what_was_read
from ouremote._model import solver
from ouremote._model.delays.measured import Empirical, has_memory
from ouremote._model.process import OUProcess


def solve(
    theta: o.Theta,
    sigma: o.Sigma,
    delay: o.Delay,
    mu: o.Mu = 0.0,
    f_max: o.FMax = None,
    ack_delay: o.AckDelay = None,
    delay_unit: o.DelayUnit = None,
    delay_column: o.DelayColumn = None,
    decimal: o.Decimal = None,
    sheet: o.Sheet = None,
    as_json: o.AsJson = False,
) -> None:
    """Find the best threshold for a known delay distribution."""
    process, limit = OUProcess(theta, sigma, mu), o.rate(f_max)
    law, back = laws_from(
        delay, ack_delay, unit=delay_unit, column=delay_column, decimal=decimal, sheet=sheet
    )
    say_what_was_read(law, back)
    for measured in (law, back):
        if isinstance(measured, Empirical) and has_memory(measured):
            warnings.warn(
                f"successive delays have a correlation of {measured.correlation:.2f}, but solve "
                "assumes independent delays; its threshold may be worse than zero-wait, so use "
                "the self-tuning rule",
                stacklevel=1,
            )
    with working("solving"):
        solution = asdict(solver.solve(process, law, f_max=limit, ack_delay=back))
    if as_json:
        o.print_json(solution)
    else:
        print("\n".join(f"{name:<14}{value:.8g}" for name, value in solution.items()))
