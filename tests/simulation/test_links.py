"""Links that follow the clock, and the rule that learns their memory."""

import math
import pickle

import numpy as np
import pytest

import ouremote as ou
from common import assert_within_error
from ouremote import delays
from ouremote.policies import AgeThreshold, SelfTuning, Threshold, ZeroWait

PROCESS = ou.OUProcess(0.2, 1.0)
ENGINES = [{}, {"engine": "path", "dt": 0.02}]
TWO_STATES = delays.Switching([delays.LogNormal(math.log(m), 0.5) for m in (0.5, 5)], [50, 50])
UNEVEN = delays.Timeline([0.3, 2, 0.7, 4], times=[10, 11, 17, 19])


def history(link, policy, **options):
    options = {"frames": 2000, "runs": 20, "seed": 1, **options}
    found = ou.simulate(PROCESS, link, policy, keep_frames=True, **options).history
    return np.cumsum(found["length"], axis=0) - found["length"], found["delay"]


def wide_fading():
    from scipy.signal import lfilter

    noise = np.random.default_rng(1).normal(size=1_000_000)
    return delays.Timeline(np.exp(lfilter([0.15], [1, -0.995], noise) - 1.1), step=0.1)


@pytest.mark.parametrize("options", ENGINES)
@pytest.mark.parametrize(
    "times", [{"step": 0.25}, {"times": np.cumsum(np.resize([0.1, 0.25, 0.25, 0.4], 401))}]
)
def test_a_sample_gets_the_delay_of_its_time(times, options):
    starts = times.get("times", np.arange(401) / 4)
    starts = starts - starts[0]
    period = starts[-1] + 0.25
    sent_at, delay = history(
        delays.Timeline(1 + starts, **times), Threshold(2), frames=50, **options
    )
    # Each delay tells where in the timeline it was read, and so the run's offset.
    offsets = (delay - 1 - sent_at) % period
    assert np.abs((offsets - offsets[0] + 1) % period - 1).max() < 0.4
    assert np.unique(delay[0]).size > 15


def test_an_ack_gets_the_delay_of_the_arrival():
    ramp = delays.Timeline(1 + np.arange(1000) / 1000, step=0.1)
    forward = delays.Uniform(0, 30)
    sent_at, round_trip = history(forward, ZeroWait(), ack_delay=ramp, runs=1, frames=100)
    one_way = forward.sample(100, seed=1)
    offsets = (100 * (round_trip[:, 0] - one_way - 1) - sent_at[:, 0] - one_way) % 100
    assert np.abs((offsets - offsets[0] + 1) % 100 - 1).max() < 0.11


@pytest.mark.parametrize("period", [3, 20])
def test_a_switching_link_moves_by_the_clock_and_not_by_the_frame(period):
    from scipy.linalg import expm

    stays = np.array([5, 10, 30])
    state = history(delays.Switching([0, 1, 2], stays), AgeThreshold(period))[1]
    rates = (np.ones((3, 3)) - 3 * np.eye(3)) / 2 / stays[:, None]
    for (i, j), chance in np.ndenumerate(expm(rates * period)):
        moved = state[1:][state[:-1] == i] == j
        assert_within_error(moved.mean(), chance, math.sqrt(chance * (1 - chance) / moved.size))
    first = history(delays.Switching([0, 1, 2], stays), AgeThreshold(3), frames=1, runs=9000)[1]
    assert_within_error((first == 2).mean(), 2 / 3, math.sqrt(2 / 9 / 9000))


def mse_on_a_grid(values, step, threshold, runs=400, dt=0.01, steps=40_000):
    """The whole system in NumPy, with the threshold lowered by the grid's overshoot."""
    rng = np.random.default_rng(1)
    decay = math.exp(-0.2 * dt)
    offsets = rng.random(runs) * len(values) * step
    error, fresh, left, total = np.zeros((4, runs))
    for i in range(steps):
        sends = (left <= 0) & (np.abs(error) >= threshold - 0.5826 * math.sqrt(dt))
        left[sends] = np.round(
            values[((offsets[sends] + i * dt) / step).astype(int) % len(values)] / dt
        )
        fresh[sends] = 0
        noise = rng.normal(0, math.sqrt((1 - decay**2) / 0.4), runs)
        fresh, left = decay * fresh + noise, left - 1
        error = np.where(left == 0, fresh, decay * error + noise)
        total += error**2 * (i >= 2000) / (steps - 2000)
    return total.mean(), total.std() / math.sqrt(runs)


@pytest.mark.slow
def test_both_engines_agree_with_a_plain_loop():
    values = np.array([0.5, 0.5, 0.5, 4, 6, 0.5])
    expected, stderr = mse_on_a_grid(values, 5, 1.2)
    for options in ENGINES:
        found = ou.simulate(
            PROCESS, delays.Timeline(values, 5), Threshold(1.2), frames=1000, seed=1, **options
        )
        assert_within_error(found.mse, expected, math.hypot(stderr, found.mse_stderr))


@pytest.mark.parametrize("policy", [SelfTuning(), AgeThreshold(3)], ids=repr)
def test_the_engines_agree_on_a_switching_link(policy):
    frame, path = (
        ou.simulate(PROCESS, TWO_STATES, policy, frames=3000, seed=1, ack_delay=UNEVEN, **options)
        for options in ENGINES
    )
    assert_within_error(frame.mse, path.mse, math.hypot(frame.mse_stderr, path.mse_stderr))


def test_a_run_does_not_depend_on_the_others(kernel):
    link = delays.Lossy(delays.Switching([UNEVEN, TWO_STATES], [9, 30]), 0.1, 5)
    most = history(link, SelfTuning(), frames=300, runs=70)[0]
    np.testing.assert_array_equal(history(link, SelfTuning(), frames=300, runs=3)[0], most[:, :3])


@pytest.mark.parametrize("link", [TWO_STATES, wide_fading()], ids=["two states", "fading"])
def test_self_tuning_beats_zero_wait_and_each_single_threshold(link):
    def run(policy):
        return ou.simulate(PROCESS, link, policy, frames=100_000, runs=64, seed=1)

    ours, zero = run(SelfTuning()), run(ZeroWait())
    assert ours.mse < zero.mse
    for rival in (run(Threshold(v)) for v in (0.3, 0.6, 0.9)):
        assert ours.mse < rival.mse + 2 * math.hypot(ours.mse_stderr, rival.mse_stderr)


def test_independent_delays_do_not_move_the_threshold():
    found = ou.simulate(
        PROCESS, delays.LogNormal(1, 1), SelfTuning(), frames=2000, seed=1, keep_frames=True
    )
    assert (
        np.quantile(np.abs(np.diff(np.log(found.history["threshold"][1000:]), axis=0)), 0.999)
        < 0.02
    )


@pytest.mark.parametrize(("theta", "told"), [(0, 0), (0.2, 0)])
def test_a_sender_beats_zero_wait_with_no_model(theta, told):
    times = np.arange(1_000_000) * 0.05
    signal = times, ou.OUProcess(theta, 1).sample_path(times, seed=1)
    ours = ou.replay(signal, TWO_STATES, sender=ou.Sender(f_max=20, timeout=200))
    zero = ou.replay(signal, TWO_STATES, ou.OUProcess(told, 1), ZeroWait())
    assert ours.mse < (0.72 if theta else 1) * zero.mse  # knowing theta gives 0.65


def test_replay_follows_the_clock_of_measured_delays(tmp_path):
    rows = "".join(f"{t},{1000 if t < 50 else 10000}\n" for t in range(100))
    (tmp_path / "log.csv").write_text("time_s,delay_ms\n" + rows)
    times = np.arange(100_000) / 10
    signal = times, PROCESS.sample_path(times, seed=1)
    for link in (tmp_path / "log.csv", delays.Timeline([1, 10], step=50)):
        # A cycle has about 50 quick frames and 5 slow ones. Drawn by the frame, it would have 18.
        assert 0.48 < ou.replay(signal, link, PROCESS, ZeroWait()).rate < 0.56


@pytest.mark.parametrize("link", [TWO_STATES, UNEVEN, delays.Timeline([1, 3], step=7)], ids=repr)
def test_they_are_saved_pickled_and_swept(link, tmp_path):
    result = ou.simulate(PROCESS, link, SelfTuning(), frames=50, runs=3, seed=1, ack_delay=link)
    result.save(tmp_path / "result.npz")
    loaded = ou.load(tmp_path / "result.npz")
    assert loaded.delay == loaded.ack_delay == pickle.loads(pickle.dumps(link)) == link
    assert loaded.rerun().mse == result.mse
    swept = ou.sweep(
        PROCESS,
        {"clocked": link, "fixed": 1},
        SelfTuning(),
        frames=50,
        runs=3,
        seed=1,
        out=tmp_path / "s",
    )
    assert swept["mse"].size == ou.load(tmp_path / "s")["mse"].size == 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: delays.Timeline([1, 2]), "either step or times"),
        (lambda: delays.Timeline([1, 2], step=0), "step"),
        (lambda: delays.Timeline([1, -2], step=1), "values"),
        (lambda: delays.Timeline([1, 2], times=[3, 3]), "rising"),
        (lambda: delays.Timeline([1, 2], times=[1, 2, 3]), "shape of times"),
        (lambda: delays.Switching([1, 2], [1]), "one for each state"),
        (lambda: delays.Switching([1, 2], [1, math.inf]), "durations"),
        (lambda: ou.solve(PROCESS, TWO_STATES), "independent"),
        (lambda: ou.simulate(PROCESS, delays.Timeline([0, 1], 1), ZeroWait()), "stand still"),
    ],
)
def test_bad_links_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("stalls", [delays.Timeline([0, 1], 1), delays.Switching([0, 1], [5, 5])])
@pytest.mark.parametrize(
    "wrap",
    [
        lambda law: delays.Lossy(law, 0, 1),
        lambda law: delays.Markov([law, law], [[0.5, 0.5], [0.5, 0.5]]),
        lambda law: delays.Piecewise([1, law], [10]),
        lambda law: delays.Switching([1, delays.Lossy(law, 0, 1)], [5, 5]),
    ],
)
def test_a_link_that_can_stall_is_refused_inside_any_other(stalls, wrap):
    with pytest.raises(ValueError, match="stand still"):
        ou.simulate(PROCESS, wrap(stalls), ZeroWait())
    assert ou.simulate(PROCESS, wrap(stalls), ou.policies.Threshold(1), frames=100).mse > 0


def test_measured_delays_report_their_correlation(tmp_path, capsys):
    from scipy.signal import lfilter

    from ouremote._cli import main

    noise = np.random.default_rng(1).normal(size=10_000)
    for keep in (0, 0.7):
        np.savetxt(tmp_path / "delays.txt", np.exp(lfilter([0.3], [1, -keep], noise)))
        measured = ou.read_delays(tmp_path / "delays.txt", unit="s")
        assert_within_error(measured.correlation, keep, math.sqrt((1 - keep**2) / noise.size))
        assert f"correlation of {measured.correlation:.2f}" in measured.notes[-1]
        flags = ["--theta=1", "--sigma=1", f"--delay={tmp_path}/delays.txt", "--delay-unit=s"]
        assert main(["solve", *flags]) == 0
        assert ("correlation" in capsys.readouterr().err) == bool(keep)


def test_the_memory_is_saved():
    def threshold_after(sampler, delay, t):
        sampler.observe(t, 1e3 * t)
        sampler.ack(t + delay)
        return sampler.threshold

    taught, fresh = (ou.Sampler(PROCESS, SelfTuning()) for _ in range(2))
    times = np.arange(100_000) * 0.05
    due = math.inf
    for t, x in zip(times, PROCESS.sample_path(times, seed=1), strict=True):
        if t >= due and taught.ack(t):
            due = math.inf
        if taught.observe(t, x):
            due = t + (0.5 if t % 100 < 50 else 5)
    fresh.load(taught.save())
    assert threshold_after(fresh, 5, 1) > 1.5 * threshold_after(fresh, 0.5, 10)


def test_pieces_that_change_by_time_are_the_same_for_each_policy():
    link = ou.delays.Piecewise([1, 5, 2], times=[10, 30])
    assert link.sample(16).tolist() == [1] * 10 + [5] * 4 + [2] * 2
    slow = ou.policies.AgeThreshold(10)
    result = ou.simulate(ou.OUProcess(1, 1), link, slow, frames=5, runs=3, keep_frames=True)
    assert result.history["delay"][:, 0].tolist() == [1, 5, 5, 2, 2]
    with pytest.raises(ValueError, match="frames must be left out"):
        ou.delays.Piecewise([1, 2], [5], times=[5])
