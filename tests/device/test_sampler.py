import copy
import itertools
import math
import pickle
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ouremote as ou
from common import PROCESS, assert_within_error
from ouremote.policies import AgeThreshold, Online, SelfTuning, Threshold, ZeroWait

HOLD = ou.OUProcess(0, 1)
LEARNERS = [SelfTuning(f_max=0.2), Online(d_lb=1, d_ub=2)]


def waiting_sampler(**options):
    """It has sent 0 at time 0, and has its ACK."""
    sampler = ou.Sampler(HOLD, Threshold(1), **options)
    assert sampler.observe(0, 0)
    assert sampler.ack(0)
    return sampler


def drive(sampler, times, seed=1):
    sends = []
    for t, x in zip(times, PROCESS.sample_path(times, seed=seed), strict=True):
        if sampler.observe(t, x):
            sampler.ack(t + 1)
            sends.append(t)
    return sends


def test_it_sends_at_the_threshold_but_not_before_the_ack():
    sampler = waiting_sampler()
    assert [sampler.observe(1, 0.9), sampler.observe(2, -1), sampler.observe(3, 50)] == [
        False,
        True,
        False,
    ]
    assert sampler.ack(4)
    assert sampler.observe(4, 50)


def test_a_repeated_timestamp_is_a_reading_like_any_other():
    sampler = waiting_sampler()
    assert [sampler.observe(1, 0.5), sampler.observe(1, 0.5), sampler.observe(1, 2)] == [
        False,
        False,
        True,
    ]


def test_a_clock_that_steps_back_gives_a_fresh_sample_and_teaches_nothing():
    sampler = ou.Sampler(PROCESS, SelfTuning(f_max=0.01))
    sampler.observe(100, 3)
    sampler.ack(101)
    learned = sampler.save()
    assert sampler.observe(50, 3)
    sampler.ack(51)
    assert not sampler.observe(52, 3)
    assert sampler.save() == learned


@pytest.mark.parametrize("failure", [math.nan, math.inf])
@pytest.mark.parametrize("policy", LEARNERS)
def test_a_failure_is_sent_once_and_never_learned(policy, failure):
    sampler = ou.Sampler(PROCESS, policy)
    drive(sampler, np.arange(200.0))
    learned = sampler.save()
    assert sampler.observe(200, failure)
    sampler.ack(201)
    assert not any(sampler.observe(t, failure) for t in range(202, 300))
    assert sampler.observe(300, 3)
    sampler.ack(301)
    assert sampler.save() == learned


def test_the_receiver_knows_of_a_failure():
    estimator = ou.Estimator(PROCESS)
    assert estimator.estimate(0) == 3
    estimator.receive(1, math.nan)
    assert estimator.sensor_failed
    assert math.isnan(estimator.estimate(2))
    estimator.receive(2, 5)
    assert estimator.estimate(4) == pytest.approx(3 + 2 * math.exp(-0.4))


def test_acks_that_are_lost_late_or_repeated():
    sampler = ou.Sampler(HOLD, Threshold(1), timeout=5)
    assert not sampler.ack(0)
    assert sampler.observe(0, 0)
    lost = sampler.sequence
    assert [sampler.observe(t, 0) for t in (4.9, 5, 6)] == [False, True, False]
    assert not sampler.ack(7, sequence=lost)
    assert not sampler.observe(7, 9)
    assert sampler.ack(8, sequence=lost + 1)
    assert not sampler.ack(9, sequence=lost + 1)
    assert not sampler.observe(100, 0)


def test_samples_out_of_order():
    estimator = ou.Estimator(HOLD)
    assert [estimator.receive(5, 1), estimator.receive(4, 2)] == [True, False]
    assert estimator.estimate(6) == 1
    assert estimator.receive(7, 3, sequence=1000)
    assert estimator.receive(2, 4, sequence=1001)  # the sensor's clock stepped back
    assert not estimator.receive(7, 3, sequence=1000)
    assert estimator.receive(0, 5, sequence=1)  # the sensor restarted
    estimator.reset()
    assert estimator.estimate(1) == 0


def test_the_heartbeat():
    sampler = waiting_sampler(heartbeat=10)
    assert [t for t in range(35) if sampler.observe(t, 0) and sampler.ack(t)] == [10, 20, 30]


def test_an_age_rule_keeps_its_period_on_a_grid():
    sends = drive(ou.Sampler(PROCESS, AgeThreshold(2)), np.arange(2000) * 0.1)
    np.testing.assert_allclose(np.diff(sends), 2)


@given(st.lists(st.tuples(st.floats(-1, 2), st.floats(), st.booleans()), min_size=30, max_size=150))
def test_no_signal_breaks_the_cap(events):
    options = {"max_rate": 0.5, "burst": 3, "timeout": 0.1, "heartbeat": 0.2}
    sampler = ou.Sampler(PROCESS, ZeroWait(), **options)
    clock, elapsed, sends = 0.0, 0.0, []
    for step, value, acks in events:
        clock, elapsed = clock + step, elapsed + max(step, 0)
        if sampler.observe(clock, value):
            sends.append(elapsed)
        if acks:
            sampler.ack(clock)
    assert sends
    for (i, first), (j, last) in itertools.combinations(enumerate(sends), 2):
        assert j - i + 1 <= 3 + 0.5 * (last - first) + 1e-9


@pytest.mark.parametrize("policy", LEARNERS)
def test_the_learned_state_survives_a_reboot_and_damage_is_refused(policy):
    sampler, rebooted = ou.Sampler(PROCESS, policy), ou.Sampler(PROCESS, policy)
    drive(sampler, np.arange(500.0))
    state, fresh = sampler.save(), rebooted.threshold
    flipped = [state[:i] + bytes([state[i] ^ 4]) + state[i + 1 :] for i in range(len(state))]
    for damaged in [b"", state[:-1], state + b"\0", bytes(len(state)), *flipped]:
        with pytest.raises(ValueError, match="corrupt"):
            rebooted.load(damaged)
    newer = b"\3" + state[1:-4]
    with pytest.raises(ValueError, match="newer release"):
        rebooted.load(newer + zlib.crc32(newer).to_bytes(4, "little"))
    for other in (ou.Sampler(PROCESS, SelfTuning()), ou.Sampler(ou.OUProcess(1, 1), policy)):
        with pytest.raises(ValueError, match="another policy, process"):
            other.load(state)
    assert rebooted.threshold == fresh
    rebooted.load(state)
    assert rebooted.threshold == sampler.threshold != fresh


@pytest.mark.parametrize("policy", [*LEARNERS, ZeroWait()])
def test_a_pickle_goes_on_in_the_middle_of_a_frame(policy):
    sampler = ou.Sampler(PROCESS, policy, max_rate=0.3, burst=2, heartbeat=20)
    drive(sampler, np.arange(0, 100, 0.3))
    copies = [pickle.loads(pickle.dumps(sampler)), copy.deepcopy(sampler)]
    expected = drive(sampler, np.arange(100, 300, 0.3))
    assert [drive(other, np.arange(100, 300, 0.3)) for other in copies] == [expected] * 2
    estimator = ou.Estimator(PROCESS)
    estimator.receive(1, 5, sequence=9)
    restored = pickle.loads(pickle.dumps(estimator))
    assert restored.estimate(3) == estimator.estimate(3)
    assert not restored.receive(0, 1, sequence=8)


@pytest.mark.parametrize("policy", [Threshold(2), *LEARNERS])
def test_along_a_path_it_has_the_mse_of_the_polling_engine(policy):
    dt, law = 0.25, ou.delays.Empirical([0.5, 1, 3])
    times = np.arange(200_000) * dt
    delays = iter(law.sample(times.size, seed=2).tolist())
    sampler, estimator = ou.Sampler(PROCESS, policy), ou.Estimator(PROCESS)
    arrival, sample, errors = math.inf, None, []
    for t, x in zip(times.tolist(), PROCESS.sample_path(times, seed=1).tolist(), strict=True):
        before = x - estimator.estimate(t)
        if t >= arrival:
            estimator.receive(*sample)
            sampler.ack(t)
            arrival = math.inf
        errors.append((before**2 + (x - estimator.estimate(t)) ** 2) / 2)
        if sampler.observe(t, x):
            arrival, sample = t + next(delays), (t, x)
    batches = np.reshape(errors, (50, -1)).mean(axis=1)
    engine = ou.simulate(
        PROCESS, law, policy, runs=20, seed=3, engine="path", dt=dt, detection="poll"
    )
    assert_within_error(batches.mean(), engine.mse, np.hypot(batches.std() / 7, engine.mse_stderr))


def test_observe_takes_any_numbers_and_a_subclass_may_replace_it():
    class Counting(ou.Sampler):
        def observe(self, t, x):
            return super().observe(t, x) + 10

    process, policy = ou.OUProcess(0, 1), ou.policies.Threshold(1)
    assert Counting(process, policy).observe(0, 1) == 11
    for t, x in [(-1, -1.0), (np.float32(1), np.int8(2)), (np.float64(1), True)]:
        assert ou.Sampler(process, policy).observe(t, x) is True
        assert ou.Sampler(process, policy).observe(x=x, t=t) is True
    for t, x, error in [(np.nan, 1, ValueError), (10**400, 1, OverflowError), (1, "2", TypeError)]:
        with pytest.raises(error):
            ou.Sampler(process, policy).observe(t, x)


def test_the_threshold_stays_meaningful_while_a_sample_is_in_flight():
    """On a link with memory, the unknown delay of that sample must not count as a delay of 0."""
    process = ou.OUProcess(0.2, 1)
    delays = iter(np.tile(np.repeat([1, 4], 25), 100))
    sampler = ou.Sampler(process, ou.policies.SelfTuning())
    at_ack, in_flight, due = {1: [], 4: []}, [], None
    for t, x in enumerate(process.sample_path(np.arange(20_000) / 4, seed=1).tolist()):
        if due is not None and t == due[0]:
            sampler.ack(t / 4)
            at_ack[due[1]].append(sampler.threshold)
        if sampler.observe(t / 4, x):
            delay = next(delays)
            due = t + 4 * delay, delay
            in_flight.append(sampler.threshold)
    assert 1.2 * at_ack[1][-1] < at_ack[4][-1]  # it has learned the link's memory
    assert at_ack[1][-1] < in_flight[-1] < 1.1 * at_ack[4][-1]
    restarted = ou.Sampler(process, ou.policies.SelfTuning())
    restarted.load(sampler.save())
    assert restarted.threshold == pytest.approx(in_flight[-1], rel=0.02)
