"""What a fleet's result shows, and how it is stored."""

import pickle

import numpy as np
import pytest

import ouremote as ou
from common import STORED, html_cells
from ouremote import delays, schedulers

FLEET = ou.Fleet([ou.OUProcess(0.3, 1, 5), ou.OUProcess(-0.1, 2)], [1, 3])
RULES = {"index": schedulers.Whittle(), "$<b>\x1b": schedulers.OldestFirst()}


@pytest.fixture(scope="module")
def results():
    return FLEET.compare(delays.Empirical([0.5, 1, 2]), RULES, frames=200, runs=3, seed=1)


def test_it_prints_its_figures(results):
    result = results["index"]
    assert f"weighted mse {result.mse:.6g} ± " in repr(result)
    assert f"{result.ratio_to_bound:.4f} times the bound" in repr(result)
    assert html_cells(result)[4].startswith(f"{result.mse_by_source[0]:.6g} ± ")
    assert "\x1b" not in repr(results)
    assert "$<b>\\x1b" in html_cells(results)
    assert results.to_frame().loc["index", "mse"] == result.mse
    table = result.to_frame()
    assert list(table["weight"]) == [1, 3]
    assert list(table["rate_stderr"]) == list(result.rate_by_source_stderr)


def test_it_plots_each_scheduler_and_the_bound(results):
    ax = results.plot(x="time")
    assert [text.get_text() for text in ax.get_legend().get_texts()][::2] == ["index", "bound"]
    assert ax.lines[0].get_ydata()[-1] == results["index"].mse
    assert ax.lines[-1].get_ydata()[0] == results["index"].bound


def test_standard_errors_are_those_of_the_spread_between_seeds():
    found = [FLEET.simulate(1, RULES["$<b>\x1b"], frames=200, runs=20, seed=s) for s in range(200)]
    for name in ("mse", "mse_by_source"):
        spread = np.std([getattr(result, name) for result in found], axis=0)
        stderr = np.mean([getattr(result, f"{name}_stderr") for result in found], axis=0)
        assert spread == pytest.approx(stderr, rel=4 / 400**0.5)


def assert_same(one, other):
    assert (one.fleet, one.delay, one.scheduler) == (other.fleet, other.delay, other.scheduler)
    assert repr(one) == repr(other)
    assert one.to_frame().equals(other.to_frame())
    np.testing.assert_array_equal(one.mse_curve.values, other.mse_curve.values)


def test_it_comes_back_from_a_file_and_from_a_pickle(results, tmp_path):
    results.save(tmp_path / "all")
    for loaded in (ou.load(tmp_path / "all"), pickle.loads(pickle.dumps(results))):
        assert list(loaded) == list(RULES)
        for name, result in results.items():
            assert_same(loaded[name], result)
            assert_same(loaded[name].rerun(), result)
            assert loaded[name].solution.price == result.solution.price


def test_one_run_with_no_bound_is_stored_too(tmp_path):
    result = FLEET.simulate(delays.Trace([1, 2]), schedulers.Learning(), frames=50, runs=1)
    result.save(tmp_path / "one")
    assert_same(ou.load(tmp_path / "one"), result)
    assert "bound" not in repr(result)


@pytest.mark.parametrize("name", ["comparison.npz", "comparison.pickle"])
def test_what_0_3_0_stored_opens(name):
    path = STORED / "fleet-0.3.0" / name
    stored = ou.load(path) if path.suffix == ".npz" else pickle.loads(path.read_bytes())
    assert "\n".join(map(repr, stored.values())) + "\n" == (path.parent / "printed.txt").read_text(
        "utf-8"
    )
    assert stored["index"].fleet == FLEET
    assert stored["index"].rerun().bound == pytest.approx(stored["index"].bound, rel=1e-6)
