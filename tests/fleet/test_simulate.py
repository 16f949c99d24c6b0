"""The schedulers, against the reference and against exact values."""

import numpy as np
import pytest

import ouremote as ou
from common import PING, assert_within_error, fleet_of, reference
from ouremote import delays, schedulers

FLEETS = reference("fleets")["fleets"]
DELAY = delays.Gamma(2, 0.5)  # that of all the reference's fleets
MIXED = fleet_of(FLEETS[1])
NAMED = {
    "whittle": schedulers.Whittle(),
    "largest_error": schedulers.LargestError(),
    "oldest_first": schedulers.OldestFirst(),
}
ALL = [*NAMED.values(), schedulers.Learning()]


@pytest.mark.parametrize("name", NAMED)
@pytest.mark.parametrize("case", FLEETS)
def test_each_scheduler_against_the_reference(case, name):
    result = fleet_of(case).simulate(DELAY, NAMED[name], seed=1)
    stderr = np.hypot(result.mse_stderr, case[name]["standard_error"])
    assert_within_error(result.mse, case[name]["mse"], stderr)
    assert result.mse == pytest.approx(result.mse_by_source @ result.fleet.weights)
    assert result.ratio_to_bound == pytest.approx(result.mse / case["bound"], rel=1e-5)


@pytest.mark.parametrize("theta", [-0.1, 0, 0.5])
def test_taking_turns_is_sampling_by_age(kernel, theta):
    """With a constant delay, each of 6 sources on 2 channels is sampled every 3 delays."""
    process = ou.OUProcess(theta, 2)
    fleet = ou.Fleet([process] * 6, channels=2)
    result = fleet.simulate(0.7, schedulers.OldestFirst(), frames=3000, runs=40, seed=1)
    ages = np.linspace(0.7, 2.8, 10001)
    variances = -np.expm1(-2 * theta * ages) / (2 * theta) if theta else ages
    exact = 4 * (variances[1:] + variances[:-1]).mean() / 2
    for mse, stderr in zip(result.mse_by_source, result.mse_by_source_stderr, strict=True):
        assert_within_error(mse, exact, stderr)
    assert result.rate_by_source == pytest.approx(1 / 2.1)


@pytest.mark.parametrize(
    ("theta", "law"),
    [(-0.2, DELAY), (0, DELAY), (0.5, DELAY), (8, DELAY), (-1, delays.Constant(1))],
)
def test_one_source_on_one_channel_gives_the_mse_of_solve(theta, law):
    """It idles the most. At the lowest theta, its way to the threshold has several legs."""
    process = ou.OUProcess(theta, 2)
    result = ou.Fleet([process]).simulate(law, schedulers.Whittle(), frames=30_000, seed=1)
    best = ou.solve(process, law)
    assert_within_error(result.mse, best.mse, result.mse_stderr)
    assert_within_error(
        result.rate_by_source[0], 1 / best.frame_length, result.rate_by_source_stderr[0]
    )


def test_sources_with_a_channel_each_sleep_and_wake_as_if_alone(kernel):
    processes = [ou.OUProcess(theta, 1 + i) for i, theta in enumerate([-0.2, 0, 0.3, 2] * 3)]
    fleet = ou.Fleet(processes, channels=12)
    found = fleet.simulate(DELAY, schedulers.Whittle(), frames=5000, seed=1)
    for i, best in enumerate(ou.solve(process, DELAY) for process in processes):
        assert_within_error(found.mse_by_source[i], best.mse, found.mse_by_source_stderr[i])
        assert_within_error(
            found.rate_by_source[i], 1 / best.frame_length, found.rate_by_source_stderr[i]
        )


class PolledIndex(ou.Scheduler):
    """The index on a grid, where each error is raised by a walk's mean overshoot."""

    sizes, dt = np.linspace(0, 30, 3001), 0.02

    def start(self, fleet, runs):
        self.tables = [ou.whittle_index(each, DELAY, self.sizes) for each in fleet.processes]

    def priority(self, error, age):
        sizes = np.abs(error.T) + 0.5826 * self.dt**0.5
        pairs = zip(sizes, self.tables, strict=True)
        return np.transpose([np.interp(size, self.sizes, table) for size, table in pairs])


@pytest.mark.parametrize(
    ("thetas", "channels"), [((0.3, 0, -0.1), 1), ((0.5, 0.1, 0, -0.1), 3), ((2, 0.3, 0) * 3, 3)]
)
def test_sleeping_agrees_with_looking_at_every_step(thetas, channels):
    fleet = ou.Fleet([ou.OUProcess(theta, 1) for theta in thetas], channels=channels)
    polled = fleet.simulate(DELAY, PolledIndex(), dt=PolledIndex.dt, frames=500, runs=200, seed=1)
    found = fleet.simulate(DELAY, schedulers.Whittle(), seed=2)
    assert_within_error(found.mse, polled.mse, np.hypot(found.mse_stderr, polled.mse_stderr))


@pytest.mark.parametrize("scheduler", [*ALL, schedulers.AgeIndex()])
def test_no_built_in_scheduler_depends_on_the_step(scheduler):
    fleet = ou.Fleet(MIXED.processes, channels=2)
    first = fleet.simulate(DELAY, scheduler, frames=300, runs=2, seed=1)
    assert first.rerun(dt=0.3).mse == first.mse


def test_learning_follows_a_link_that_gets_a_thousand_times_quicker():
    """It never forgets, so it is slow to send. A grid would take 10⁵ steps for each frame."""
    link = delays.Piecewise([delays.Exponential(1), delays.Exponential(1e-3)], [50])
    fleet = ou.Fleet([ou.OUProcess(0, 1)] * 3)
    learned = fleet.simulate(link, schedulers.Learning(), frames=4000, runs=20, seed=1)
    before = fleet.simulate(delays.Exponential(1), schedulers.Whittle(), seed=1)
    assert learned.mse < before.mse / 2


def test_a_source_that_is_far_quicker_than_its_link_still_sends():
    fleet = ou.Fleet([ou.OUProcess(1e9, 1)])
    result = fleet.simulate(DELAY, schedulers.Whittle(), frames=20, runs=2, seed=1)
    assert result.mse == pytest.approx(0.5e-9, rel=1e-3)


def test_a_scheduler_that_never_idles_has_no_step():
    assert MIXED.simulate(DELAY, schedulers.LargestError(), frames=100, runs=2).idle_step is None


@pytest.mark.parametrize(
    ("fleet", "law"),
    [
        *((fleet_of(case), DELAY) for case in FLEETS),
        (ou.Fleet([ou.OUProcess(0.1 * i, 1 + i) for i in range(6)]), delays.LogNormal(0, 1)),
        (ou.Fleet([ou.OUProcess(0.3 * (i - 1), 1) for i in range(6)]), ou.read_delays(PING)),
    ],
)
def test_learning_is_within_one_percent_of_the_index(fleet, law):
    rules = {"told": schedulers.Whittle(), "learning": schedulers.Learning()}
    results = fleet.compare(law, rules, runs=40, seed=1)
    assert results["learning"].mse == pytest.approx(results["told"].mse, rel=0.01)


def test_learning_runs_on_a_link_with_memory_where_no_bound_is_known():
    link = delays.Switching([0.2, delays.Exponential(1)], [50, 20])
    rules = {"learning": schedulers.Learning(), "oldest": schedulers.OldestFirst()}
    results = MIXED.compare(link, rules, frames=2000, runs=10, seed=1)
    assert results["learning"].mse < results["oldest"].mse
    assert results["learning"].ratio_to_bound is None


def test_learning_shares_tables_among_many_thetas():
    fleet = ou.Fleet([ou.OUProcess(theta, 1) for theta in np.linspace(-0.02, 1, 50)], channels=5)
    told = fleet.simulate(DELAY, schedulers.Whittle(), runs=4, seed=1)
    assert told.rerun(scheduler=schedulers.Learning()).mse == pytest.approx(told.mse, rel=0.01)


def test_schedulers_meet_the_delays_that_sample_gives():
    rules = {name: NAMED[name] for name in ("largest_error", "oldest_first")}
    for result in MIXED.compare(DELAY, rules, frames=1000, runs=1, seed=5).values():
        time = 1000 / result.rate_by_source.sum()
        assert time == pytest.approx(DELAY.sample(1000, seed=5).sum(), rel=1e-12)


@pytest.mark.parametrize("scheduler", ALL)
def test_a_run_does_not_depend_on_the_others(scheduler):
    many = MIXED.simulate(DELAY, scheduler, frames=300, runs=7, seed=1, threads=3)
    few = many.rerun(runs=2, threads=1)
    np.testing.assert_array_equal(many.mse_curve.values[:, :2], few.mse_curve.values)
    assert many.rerun(seed=2).mse != many.mse


@pytest.mark.parametrize("scheduler", ALL)
def test_the_units_change_nothing(scheduler):
    def mse(time, signal):
        processes = [ou.OUProcess(theta / time, signal / time**0.5) for theta in (0.3, 0, -0.1)]
        fleet = ou.Fleet(processes, [1, 2, 3], channels=2)
        return fleet.simulate(delays.Exponential(time), scheduler, frames=100, runs=2, seed=1).mse

    assert mse(2.0**-80, 2.0**60) == pytest.approx(2.0**120 * mse(1, 1), rel=1e-4)


def test_with_channels_to_spare_each_source_is_alone():
    processes = [ou.OUProcess(0.2, 1), ou.OUProcess(-0.1, 3)]
    fleet = ou.Fleet(processes, channels=10**9)
    result = fleet.simulate(DELAY, schedulers.LargestError(), frames=2000, seed=1)
    for i, process in enumerate(processes):
        exact = ou.evaluate(process, DELAY, ou.policies.ZeroWait()).mse
        assert_within_error(result.mse_by_source[i], exact, result.mse_by_source_stderr[i])


def test_progress_is_reported_and_can_stop_the_work():
    calls = []
    MIXED.simulate(DELAY, ALL[0], frames=100, runs=3, progress=lambda *both: calls.append(both))
    assert calls[-1] == (300, 300)

    def stop(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        MIXED.simulate(DELAY, ALL[0], frames=10**12, progress=stop)


def test_too_few_frames_for_the_sources_get_a_warning():
    with pytest.warns(UserWarning, match="few for 40 sources"):
        fleet_of(FLEETS[3]).simulate(DELAY, ALL[1], frames=100, runs=1)


WIENER = ou.OUProcess(0, 1)
CROWD = ou.Fleet([ou.OUProcess(-0.2, 1)] * 400)


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("from 1 to 100,000, not 0", lambda: ou.Fleet([])),
        ("from 1 to 100,000, not more", lambda: ou.Fleet([WIENER] * 100_001)),
        ("processes must be a list", lambda: ou.Fleet(WIENER)),
        ("each of processes must be an OUProcess", lambda: ou.Fleet([1])),
        ("weights must be 1 numbers", lambda: ou.Fleet([WIENER], [1, 2])),
        ("weights must be finite and above 0, not 0", lambda: ou.Fleet([WIENER], [0])),
        ("weights must be .*, not nan", lambda: ou.Fleet([WIENER], [np.nan])),
        ("channels must be from 1", lambda: ou.Fleet([WIENER], channels=0)),
        ("error must be finite", lambda: ou.whittle_index(WIENER, 1, np.nan)),
        ("must not be always 0", lambda: ou.whittle_index(WIENER, 0, 1)),
        ("must not be always 0", lambda: MIXED.simulate(0, ALL[1])),
        ("MSE is infinite", lambda: MIXED.solve(delays.LogNormal(0, 1))),
        ("MSE is infinite", lambda: MIXED.simulate(delays.LogNormal(0, 1), ALL[2])),
        ("independent draws", lambda: MIXED.simulate(delays.Trace([1, 2]), ALL[0])),
        ("scheduler must be one of", lambda: MIXED.simulate(1, schedulers.Whittle)),
        ("schedulers must be a dict", lambda: MIXED.compare(1, ALL)),
        ("dt must be from", lambda: MIXED.simulate(1, ALL[0], dt=1e-20)),
        ("memory", lambda: MIXED.simulate(1, ALL[0], runs=2**32)),
        ("carries no information", lambda: ou.Fleet([ou.OUProcess(1e20, 1)]).solve(1)),
        ("channels must be more", lambda: CROWD.solve(1)),
        ("channels must be more", lambda: CROWD.simulate(delays.Trace([1]), ALL[2])),
        ("channels must be more", lambda: CROWD.simulate(delays.Trace([1]), ALL[3], runs=1)),
    ],
)
def test_bad_input_names_its_cause(message, call):
    with pytest.raises(ValueError, match=message):
        call()
