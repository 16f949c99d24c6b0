"""The paper's setting, and helpers that several test files use."""

import json
import os
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

import ouremote as ou

ROOT = Path(__file__).parents[1]
STORED = ROOT / "tests" / "stored"
PROCESS = ou.OUProcess(theta=0.2, sigma=1.0, mu=3.0)
DELAY = ou.delays.LogNormal(1, 1)
PUMP = ROOT / "examples" / "data" / "synthetic_pump.csv"
STATION = ROOT / "examples" / "data" / "synthetic_station.csv"
PING = ROOT / "examples" / "data" / "synthetic_ping.txt"


def reference(name):
    """Values from mpmath and SciPy, by methods that share nothing with the product."""
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def reference_law(entry):
    return getattr(stats, entry["scipy"])(*entry["args"], scale=entry["scale"])


def fleet_of(case):
    processes = [ou.OUProcess(theta, sigma) for theta, sigma, _ in case["sources"]]
    return ou.Fleet(processes, [weight for *_, weight in case["sources"]], case["channels"])


def public_data(name):
    """A public recording. They are not in the repository."""
    folder = os.environ.get("OUREMOTE_RECORDINGS", ROOT.parent / "shared" / "data")
    path = ROOT / folder / name
    if not path.exists():
        pytest.skip(
            f"the public recording {name} is missing; docs/performance.md says how to get it"
        )
    return path


def assert_within_error(found, expected, stderr):
    assert abs(found - expected) <= 4 * stderr + 1e-12 * abs(expected)


def assert_mean(values, expected):
    assert_within_error(values.mean(), expected, values.std(ddof=1) / values.size**0.5)


def largest_cdf_error(draws, times, cdf):
    """Less four standard errors, so that what is left is the sampler's own."""
    cdf = np.clip(cdf, 0, 1)
    found = np.array([np.mean(draws <= t) for t in times])
    return np.max(np.abs(found - cdf) - 4 * np.sqrt(cdf * (1 - cdf) / draws.size))


def html_cells(thing):
    """The text of each cell of the table that a notebook shows."""
    page = ElementTree.fromstring(thing._repr_html_())
    return [cell.text or "" for cell in page.iter() if cell.tag in ("th", "td")]
