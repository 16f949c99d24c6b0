"""Write the core's polynomial tables: `python tools/make_coefficients.py`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import mpmath as mp
import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.special import roots_legendre

HEADER = Path(__file__).parents[1] / "cpp/include/ouremote/detail/maths/coefficients.hpp"
DIGITS = 60
NEAR_Z, LARGEST_Z = 6, 40  # as in series.hpp

Number = Any  # mpmath has no types


@dataclass(frozen=True)
class Table:
    """A function on [low, high], as a polynomial in (x - centre)."""

    name: str
    meaning: str
    function: Callable[[Number], Number]
    low: float
    high: float
    degree: int
    float_degree: int | None = None
    centre: float = 0.0


def g_of_z(z: Number) -> Number:
    return mp.hyp1f1(1, 1.5, z)


def hyp2f2(z: Number) -> Number:
    return mp.hyp2f2(1, 1, 1.5, 2, z)


def z_over_odds(x: Number) -> Number:
    """-z over the odds (1 - G) / G, where x = 8 / (odds + 8)."""
    odds = 8 / x - 8 or mp.mpf("1e-20")
    return mp.findroot(lambda y: 1 / g_of_z(-y) - 1 - odds, (odds / 2, 1.5 * odds)) / odds


def z_over_log_g(w: Number) -> Number:
    return mp.findroot(lambda z: mp.log(g_of_z(z)) - w, 1.4 * w) / w


@cache
def mode_means(z: Number) -> list[Number]:
    """1/lambda for the first four roots of Kummer's M(-lambda/2, 1/2, z)."""
    cells = 400
    step = 1 / (cells + 0.5)
    x = (np.arange(cells) + 0.5) * step
    diagonal = 1 / step**2 + float(z) * (float(z) * x**2 - 1) / 2
    diagonal[0] -= 0.5 / step**2  # even modes only
    beside = np.full(cells - 1, -0.5 / step**2)
    guesses = eigh_tridiagonal(diagonal, beside, eigvals_only=True)[:4] / float(z)

    def refine(guess: float) -> Number:
        bracket = (0.99 * guess - 0.5, 1.01 * guess + 0.5)
        return mp.findroot(
            lambda rate: mp.hyp1f1(-rate / 2, 0.5, z, zeroprec=400),
            bracket,
            solver="anderson",
            verify=False,
            maxsteps=200,
        )

    return [1 / refine(guess) for guess in guesses]


def exit_part(index: int, z: Number) -> Number:
    """The mean of mode `index` (2 to 4), or of all later modes together (5), divided by z."""
    means = mode_means(z)
    return means[index - 1] / z if index <= 4 else hyp2f2(z) - sum(means) / z


def exit_tables(index: int) -> list[Table]:
    name, what = (f"Mode{index}", f"m{index}") if index <= 4 else ("Rest", "(m5 + m6 + ...)")

    def near(z: Number) -> Number:
        return exit_part(index, z)

    def far(w: Number) -> Number:
        return exit_part(index, 1 / w) / w

    return [
        Table(f"Near{name}", f"{what}(z) / z", near, 0, NEAR_Z, 5 if index == 2 else 4),
        Table(f"Far{name}", f"{what}(1 / x)", far, 1 / LARGEST_Z, 1 / NEAR_Z, 12, centre=0.1),
    ]


def far_table(name: str, meaning: str, function: Callable[[Number], Number]) -> Table:
    """From NEAR_Z on, in the variable of series.hpp's `far_polynomial`."""
    meaning += " at x = 16 / (z + 10)"
    return Table(name, meaning, lambda x: function(16 / x - 10), 0, 1, 32, 12, centre=0.5)


def tables() -> list[Table]:
    def exp_tail(x: Number) -> Number:
        return mp.hyp1f1(1, 3, x) / 2

    def atanh_tail(x: Number) -> Number:
        return 2 * mp.hyp2f1(1, 1.5, 2.5, x) / 3

    def sine(x: Number) -> Number:
        return mp.sinpi(mp.sqrt(x)) / mp.sqrt(x)

    def excess(z: Number) -> Number:
        return (g_of_z(z) - 1) / z

    def cost(z: Number) -> Number:
        return (hyp2f2(z) - 1) / (2 * z)

    def first_rate(z: Number) -> Number:
        return z / mode_means(z)[0]

    return [
        Table("ExpTail", "(exp(x) - 1 - x) / x^2", exp_tail, -0.3466, 0.3466, 9, 5),
        Table("WideExpTail", "(exp(x) - 1 - x) / x^2", exp_tail, -1.5, 1.5, 14, 7),
        Table("AtanhTail", "(2 atanh(s) - 2s) / s^3 at x = s^2", atanh_tail, 0, 0.0403, 6, 3),
        Table("Sine", "sin(pi s) / s at x = s^2", sine, 0, 0.25, 7, 4),
        Table("Cosine", "cos(pi s) at x = s^2", lambda x: mp.cospi(mp.sqrt(x)), 0, 0.25, 8, 4),
        Table("Excess", "(G - 1) / z", excess, 0, NEAR_Z, 19, 12),
        Table("Cost", "(2F2(z) - 1) / 2z", cost, 0, NEAR_Z, 18, 11),
        Table("InverseG", "z / x at x = ln G", z_over_log_g, 0, 5, 22, 10, centre=2.5),
        far_table("FarG", "G sqrt(z) / exp(z)", lambda z: mp.sqrt(mp.pi) * mp.erf(mp.sqrt(z)) / 2),
        far_table("Far2F2", "2F2(z) z^1.5 / exp(z)", lambda z: hyp2f2(z) * z**1.5 * mp.exp(-z)),
        Table("NegativeExcess", "(G - 1) / z", excess, -NEAR_Z, 0, 19, 11, centre=-3.0),
        Table("NegativeCost", "(2F2(z) - 1) / 2z", cost, -NEAR_Z, 0, 18, 10, centre=-3.0),
        far_table("FarNegativeG", "z G(-z)", lambda z: z * g_of_z(-z)),
        far_table(
            "FarNegative2F2", "z 2F2(-z) - ln(z) / 2", lambda z: z * hyp2f2(-z) - mp.log(z) / 2
        ),
        Table(
            "NegativeInverseG", "-z / odds at x = 8 / (odds + 8)", z_over_odds, 0, 1, 20, centre=0.5
        ),
        Table("FirstRate", "z / m1(z)", first_rate, 0, 2 * NEAR_Z, 10),
        *(table for index in (2, 3, 4, 5) for table in exit_tables(index)),
    ]


def interpolate(table: Table, degree: int) -> list[float]:
    """Coefficients, highest first. The nodes include both ends, so adjoining tables meet."""
    low, high = mp.mpf(table.low), mp.mpf(table.high)
    shares = [(1 - mp.cospi(mp.mpf(i) / degree)) / 2 for i in range(degree + 1)]
    nodes = [low + (high - low) * share or mp.mpf("1e-20") for share in shares]
    powers = mp.matrix([[(x - table.centre) ** n for n in range(degree, -1, -1)] for x in nodes])
    values = mp.matrix([table.function(x) for x in nodes])
    return [float(value) for value in mp.lu_solve(powers, values)]


def array(declaration: str, numbers: Sequence[str]) -> str:
    rows = (", ".join(numbers[i : i + 3]) for i in range(0, len(numbers), 3))
    body = "".join(f"      {row},\n" for row in rows)
    return f"  static constexpr {declaration}[] = {{\n{body}  }};\n"


def struct(table: Table) -> str:
    text = f"// {table.meaning} on [{table.low:.4g}, {table.high:.4g}]\nstruct {table.name} {{\n"
    text += f"  static constexpr double centre = {table.centre!r};\n"
    text += array("double doubles", [f"{c:.16e}" for c in interpolate(table, table.degree)])
    if table.float_degree:
        text += array("float floats", [f"{c:.8e}F" for c in interpolate(table, table.float_degree)])
    return text + "};\n"


def gauss_legendre(size: int = 32) -> str:
    places, weights = roots_legendre(size)
    rows = "".join(
        f"    {{{(x + 1) / 2:.16e}, {w / 2:.16e}}},\n" for x, w in zip(places, weights, strict=True)
    )
    return (
        "// The Gauss-Legendre rule on [0, 1]\nstruct Node {\n  double place, weight;\n};\n"
        f"inline constexpr Node gauss_legendre[] = {{\n{rows}}};\n"
    )


def header() -> str:
    with mp.workdps(DIGITS):
        structs = "\n".join(struct(table) for table in tables())
    return (
        "// Written by tools/make_coefficients.py. Polynomials in (x - centre), highest power"
        " first.\n#pragma once\n\n// clang-format off\nnamespace ouremote::detail::tables {\n\n"
        f"{structs}\n{gauss_legendre()}\n}}  // namespace ouremote::detail::tables\n"
    )


if __name__ == "__main__":
    HEADER.write_text(header(), encoding="utf-8")
