"""The index of one source, and the bound of many. The core gives both."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.public import public
from ouremote._base.text import html_table
from ouremote._model.delays.convert import DelayLike
from ouremote._model.link import Link, as_link
from ouremote._model.process import OUProcess, as_process

_MOST_TIME_CONSTANTS = 1e12  # in a mean delay
_NUMBERS_IN_A_TABLE = 700


@public()
@dataclass(frozen=True, eq=False, repr=False)
class FleetSolution:
    """The optimum of a fleet whose channel limit only has to hold on average.

    Each source then has a separate threshold. The arrays have one value for each source.

    Attributes:
        bound: The weighted sum of those MSEs, in signal². No scheduler does better.
        price: The price per sample at which the sources exactly fill the channels, in weighted
            signal² · time. It is 0 if they do not fill the channels at no price. With different
            delays, each source pays in proportion to its mean delay, and this is the mean price.
        threshold_by_source: In signal units. It is inf for a stable source that never sends.
        mse_by_source: In signal², without the weights.
        rate_by_source: In samples per unit of time.
    """

    bound: float
    price: float
    threshold_by_source: Floats
    mse_by_source: Floats
    rate_by_source: Floats

    def __repr__(self) -> str:
        return f"FleetSolution(bound={self.bound:.8g}, price={self.price:.8g})"

    def _repr_html_(self) -> str:
        rows = [("bound", self.bound), ("price", self.price)]
        return html_table("The bound of a fleet", ("", "value"), rows)


def whittle_index(process: OUProcess, delay: DelayLike, error: ArrayLike) -> Floats:
    """The Whittle index (Ornee and Sun) of a source with weight 1 and the given `error`.

    It is the price per sample at which this error is the optimal threshold, divided by the mean
    delay, and its unit is signal². It is negative below the threshold of `solve`, and increases
    with the size of the error.
    """
    process, link = as_process(process), as_link(delay, None)
    penalties = (checks.finite_array("error", error) / process.sigma) ** 2
    _need_arrivals((link,))
    flights = _flights_for_index(link, np.array([process.theta]))
    prices = _core.message_prices(process.theta, flights, penalties)
    return (prices * (process.sigma**2 / link.delay.mean))[()]


def thetas_by_link(links: tuple[Link, ...], thetas: Floats) -> dict[Link, Floats]:
    """Each different link, with the thetas of its sources."""
    if len(links) == 1:
        return {links[0]: thetas}
    found: dict[Link, list[float]] = {}
    for link, theta in zip(links, thetas, strict=True):
        found.setdefault(link, []).append(theta)
    return {link: np.array(indices) for link, indices in found.items()}


def link_for(link: Link, thetas: Floats) -> _core.Link:
    """The link as sources with these thetas meet it."""
    compiled = link.compiled()
    compiled.need_delay()
    if (constants := thetas.max() * compiled.mean()) > _MOST_TIME_CONSTANTS:
        allowed = (
            f"at most {_MOST_TIME_CONSTANTS:g}, or a sample carries no information about the signal"
        )
        checks.refuse("theta * delay", allowed, constants)
    return compiled.under(float(thetas.min()))


def told_links(links: tuple[Link, ...], thetas: Floats) -> tuple[list[_core.Flights], list[int]]:
    """The different laws, and the place of each source's among them."""
    groups = thetas_by_link(links, thetas)
    places = {link: place for place, link in enumerate(groups)}
    of_source = [places[link] for link in links] * (len(thetas) // len(links))
    return [_flights_for_index(*group) for group in groups.items()], of_source


def _need_arrivals(links: tuple[Link, ...]) -> None:
    if any(link.compiled().erases() for link in links):
        raise InputError(
            "delay must not erase for the exact index and the bound, which assume a fresh error "
            "after each sample; Fleet.simulate takes such a link"
        )


def _flights_for_index(link: Link, thetas: Floats) -> _core.Flights:
    link.compiled().need_independence("the index and the bound")
    if (thetas == 0).any():
        link.compiled().need_variance("the MSE at theta = 0")
    return link_for(link, thetas).flights()


class Sources(NamedTuple):
    theta: tuple[float, ...]
    sigma: tuple[float, ...]
    weight: tuple[float, ...]


@lru_cache(maxsize=1)  # a loop over seeds or schedulers asks for the same one each time
def relaxed(
    sources: Sources, channels: int, links: tuple[Link, ...]
) -> tuple[FleetSolution, float]:
    """The bound, and the least MSE / sigma² (a time) that any of the sources could have alone."""
    rows = np.array(sources)
    _need_arrivals(links)
    told = told_links(links, rows[0])
    kinds = len(set(zip(sources.theta, told[1], strict=True)))
    checks.fits_in_memory(f"{kinds} different values of theta", kinds * _NUMBERS_IN_A_TABLE)
    price, least_mse, *columns = _core.fleet_bound(rows, channels, told)
    by_source = np.array(columns)
    by_source.flags.writeable = False
    return FleetSolution(math.fsum(rows[2] * by_source[1]), price, *by_source), least_mse
