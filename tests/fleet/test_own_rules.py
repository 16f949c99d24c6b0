"""Schedulers in Python, the index of the age, and a link for each source."""

import numpy as np
import pytest

import ouremote as ou
from common import assert_within_error
from ouremote import delays
from ouremote.schedulers import AgeIndex, LargestError, Learning, OldestFirst, Whittle

WIENER, DELAY = ou.OUProcess(0, 1), delays.Gamma(2, 0.5)
SOURCES = [ou.OUProcess(0.3, 2), WIENER, ou.OUProcess(-0.05, 0.5)]
SIZE = {"frames": 500, "runs": 8, "seed": 1}


class Largest(ou.Scheduler):
    def start(self, fleet, runs):
        self.weights = np.array(fleet.weights)

    def priority(self, error, age):
        return self.weights * error**2


class Oldest(Whittle):
    def priority(self, error, age):
        return age


class Fixed(ou.Scheduler):
    def __init__(self, answer):
        self.answer = answer

    def priority(self, error, age):
        return self.answer(error, age)


@pytest.mark.parametrize(
    ("mine", "built_in", "channels", "delay"),
    [
        (Largest(), LargestError(), 2, DELAY),
        (Largest(), LargestError(), 1, [1, delays.Erasing(DELAY, 0.2), DELAY]),
        (Oldest(), OldestFirst(), 1, DELAY),
    ],
)
def test_a_twin_in_python_has_the_same_numbers(mine, built_in, channels, delay):
    fleet = ou.Fleet(SOURCES, [1, 2, 3], channels)
    both = fleet.compare(delay, {"mine": mine, "built in": built_in}, **SIZE)
    assert both.difference("mine", "built in") == ou.Difference(0, 0)


def test_priorities_below_zero_idle():
    timer = Fixed(lambda error, age: age - 3.999)
    found = ou.Fleet([WIENER]).simulate(1, timer, dt=0.5, frames=100, seed=1)
    assert found.rate_by_source[0] == pytest.approx(0.25)
    assert_within_error(found.mse, 3, found.mse_stderr)


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (lambda error, age: age[0], "shape"),
        (lambda error, age: age * np.nan, "NaN"),
        (lambda error, age: None, "Fixed.priority"),
        pytest.param(
            lambda error, age: np.full(age.shape, -1), "must reach 0", marks=pytest.mark.slow
        ),
    ],
)
def test_a_bad_answer_is_refused(answer, reason):
    with pytest.raises(ValueError, match=reason):
        ou.Fleet([WIENER] * 2).simulate(1, Fixed(answer), frames=50, runs=2)


def test_a_subclass_of_a_built_in_works_or_is_refused():
    class Picky(Whittle):
        def pick(self): ...

    class Renamed(ou.policies.Threshold): ...

    class Waiting(ou.policies.ZeroWait):
        def wait(self, delay): ...

    class Drawn(delays.Exponential):
        def sample(self, size): ...

    with pytest.raises(ValueError, match="never call its `pick`"):
        ou.Fleet([WIENER]).simulate(1, Picky())
    with pytest.raises(ValueError, match="never call its `wait`"):
        ou.simulate(WIENER, 1, Waiting())
    with pytest.raises(ValueError, match="does not override `sample`"):
        ou.solve(WIENER, Drawn(1))
    renamed = ou.simulate(WIENER, 1, Renamed(1), frames=50)
    assert renamed.mse == renamed.rerun(policy=ou.policies.Threshold(1)).mse


def test_a_saved_result_asks_for_the_scheduler_again(tmp_path):
    result = ou.Fleet(SOURCES).simulate([1, DELAY, 2], Largest(), **SIZE)
    result.save(tmp_path / "r.npz")
    loaded = ou.load(tmp_path / "r.npz")
    assert loaded.rerun(scheduler=Largest()).mse == result.mse
    with pytest.raises(ValueError, match=r"given again.*Largest"):
        loaded.rerun()


def test_the_index_of_the_age_is_the_best_age_for_one_source():
    fleet = ou.Fleet([ou.OUProcess(0.2, 1)])
    found = fleet.simulate(delays.LogNormal(1, 1), AgeIndex(), frames=2000, runs=50, seed=1)
    assert_within_error(found.mse, 2.163953, found.mse_stderr)


def test_the_index_of_the_age_is_its_closed_form():
    # For a Wiener source and a constant delay d, the price of an age a > d is weight * a² / 2.
    weights = np.array([1, 7.3, 29])
    fleet = ou.Fleet([WIENER] * 3, weights)
    rules = {"index": AgeIndex(), "closed": Fixed(lambda error, age: weights * age**2)}
    both = fleet.compare(1, {**rules, "in turn": OldestFirst()}, **SIZE)
    assert both["index"].rate_by_source == pytest.approx(both["closed"].rate_by_source, abs=0.005)
    gain = both.difference("in turn", "index")
    assert gain.mean > 4 * gain.stderr


def test_each_source_has_its_own_delay():
    # In turn, a round takes 4, so the ages run from 1 to 5 and from 3 to 7.
    found = ou.Fleet([WIENER] * 2).simulate([1, 3], OldestFirst(), frames=1000, seed=1)
    for mse, stderr, exact in zip(
        found.mse_by_source, found.mse_by_source_stderr, (3, 5), strict=True
    ):
        assert_within_error(mse, exact, stderr)


def test_the_bound_charges_each_source_for_its_time_on_a_channel():
    laws = [delays.Exponential(0.3), DELAY, delays.Uniform(1, 3)]
    bound = ou.Fleet(SOURCES).solve(laws)
    assert bound.rate_by_source @ [law.mean for law in laws] == pytest.approx(1)
    for source, law, rate, mse in zip(
        SOURCES, laws, bound.rate_by_source, bound.mse_by_source, strict=True
    ):
        alone = ou.solve(source, law, f_max=rate)
        assert alone.mse == pytest.approx(mse, rel=1e-5)
        assert alone.price / law.mean == pytest.approx(bound.price / 1.1, rel=1e-4)


@pytest.mark.parametrize(
    "delay",
    [[0.2, DELAY, 3] * 3, [DELAY, delays.Erasing(DELAY, 0.7), delays.Erasing(DELAY, 0, 1)] * 3],
)
def test_the_index_and_its_learner_beat_the_largest_error_on_unequal_links(delay):
    rules = {"index": Whittle(), "learning": Learning(), "largest": LargestError()}
    found = ou.Fleet([WIENER] * 9).compare(delay, rules, runs=100, seed=1)
    for name in ("index", "learning"):
        gain = found.difference("largest", name)
        assert gain.mean > 4 * gain.stderr


def test_a_fleet_on_a_link_that_erases():
    link, fleet = delays.Erasing(1, loss=0.5), ou.Fleet([WIENER])
    for scheduler, mse in [(OldestFirst(), 2.5), (AgeIndex(), 2.5), (Whittle(), 2.41734)]:
        found = fleet.simulate(link, scheduler, frames=2000, runs=50, seed=1)
        assert_within_error(found.mse, mse, found.mse_stderr)
        assert found.bound is None
    with pytest.raises(ValueError, match="must not erase"):
        fleet.solve(link)
    with pytest.raises(ValueError, match="a list of 1, one for each source"):
        fleet.solve([1, 2])


def test_a_subclass_may_have_a_harmless_method():
    class Labelled(Whittle):
        def label(self): ...

    results = ou.Fleet([WIENER] * 2).compare(1, {"a": Labelled(), "b": Whittle()}, frames=100)
    assert results["a"].mse == results["b"].mse


def test_a_scheduler_that_idles_has_no_bias_at_the_default_step():
    class Waiting(ou.Scheduler):
        def priority(self, error, age):
            return error**2 - 4

    exact = ou.evaluate(WIENER, 0.5, ou.policies.Threshold(2)).mse
    result = ou.Fleet([WIENER]).simulate(0.5, Waiting(), frames=20, runs=600, seed=1)
    assert result.mse == pytest.approx(exact, abs=4 * result.mse_stderr)
    assert 4 * result.mse_stderr < 0.03 * exact


def test_oldest_first_goes_by_the_samples_that_arrived():
    """Between a source's arrivals there are four geometric runs, of mean 8 and mean square 72."""
    link = delays.Erasing(1, 0.5)
    result = ou.Fleet([WIENER] * 4).simulate(link, ou.schedulers.OldestFirst(), seed=1)
    assert result.mse == pytest.approx(4 * (1 + 72 / 16), abs=4 * result.mse_stderr)


def test_an_infinite_mse_is_refused_or_warned_of():
    fleet = ou.Fleet([ou.OUProcess(-0.1, 1), ou.OUProcess(1, 1)])
    with pytest.raises(ValueError, match=r"source 0 has to wait.*infinite"):
        fleet.simulate([1, delays.LogNormal(0, 1)], ou.schedulers.OldestFirst())

    class First(ou.Scheduler):
        def priority(self, error, age):
            return np.zeros_like(error)

    with pytest.warns(UserWarning, match="source 1 was never sampled"):
        ou.Fleet([WIENER] * 2).simulate(1, First(), frames=50, runs=2)
