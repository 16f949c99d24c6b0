import itertools
import pickle

import numpy as np
import pytest

import ouremote as ou
from common import DELAY, PROCESS, public_data

ROWS = np.arange(20_000.0)
WALK = ou.OUProcess(0, 1).sample_path(ROWS, seed=1)
NOISE = np.random.default_rng(1).normal(size=ROWS.size)
SIGNALS = {
    "walk": WALK,
    "noisy wave": 20 * np.sin(ROWS / 300) + NOISE,
    "coarse steps": 4 * np.round(WALK / 4),
    "still for days": np.r_[np.zeros(15_000), WALK[:5000]],
    "a large counter": 1e12 + WALK,
}
UNEVEN = np.cumsum(np.random.default_rng(2).exponential(1, ROWS.size) + 5000 * (ROWS % 7000 == 0))


def follow(sender, times, values):
    """The receiver's errors on an instant link, and the rows that were sent."""
    receiver, errors, rows = ou.Receiver(), [], []
    for row, (t, x) in enumerate(zip(times.tolist(), values.tolist(), strict=True)):
        if message := sender.observe(t, x):
            assert receiver.receive(t, bytes(message))
            rows.append(row)
        errors.append(x - receiver.estimate(t))
    return np.array(errors), rows


def played(values, times=ROWS, **settings):
    return ou.replay((times, values), 0, sender=ou.Sender(**settings))


@pytest.mark.parametrize("times", [ROWS, UNEVEN], ids=["even", "uneven"])
@pytest.mark.parametrize("name", SIGNALS)
def test_a_tolerance_is_never_passed(name, times):
    errors, rows = follow(ou.Sender(tolerance=3), times, SIGNALS[name])
    assert np.abs(errors).max() <= 3
    deadband = played(SIGNALS[name], times, tolerance=3, forecast=False)
    assert len(rows) <= 1.1 * deadband.messages


def test_plain_readings_within_a_tolerance_are_a_deadband():
    held, expected = np.inf, []
    for row, x in enumerate(WALK.tolist()):
        if abs(x - held) > 3:
            held = x
            expected.append(row)
    assert follow(ou.Sender(tolerance=3, forecast=False), ROWS, WALK)[1] == expected


def test_plain_readings_are_readings():
    errors, rows = follow(ou.Sender(f_max=0.05, forecast=False), ROWS, SIGNALS["noisy wave"])
    assert np.abs(errors[rows]).max() < 1e-12
    assert np.ptp((SIGNALS["noisy wave"] - errors)[rows[500] : rows[501]]) < 1e-12


@pytest.mark.parametrize("name", ["walk", "noisy wave", "coarse steps", "a large counter"])
def test_a_budget_is_spent_and_kept(name):
    assert played(SIGNALS[name], f_max=0.05).messages == pytest.approx(1000, rel=0.05)


@pytest.mark.parametrize("forecast", [True, False])
@pytest.mark.parametrize("name", ["walk", "noisy wave"])
def test_no_unit_changes_a_decision(name, forecast):
    values = SIGNALS[name]
    expected = played(values, f_max=0.05, forecast=forecast).sent
    changed = played(
        101325 - 37.1 * values, 1e6 + 0.37 * ROWS, f_max=0.05 / 0.37, forecast=forecast
    )
    np.testing.assert_array_equal(changed.sent, expected)


def test_with_both_the_tolerance_holds_while_the_budget_allows():
    roomy = played(WALK, f_max=0.2, tolerance=3)
    assert np.abs(WALK - roomy.estimate).max() <= 3
    assert roomy.messages <= 1.05 * played(WALK, tolerance=3).messages
    tight = played(WALK, f_max=0.05, tolerance=0.5)
    assert tight.messages <= 1050
    assert tight.mse <= 1.15 * played(WALK, f_max=0.05).mse


def test_under_a_cap_it_is_not_cut_off_in_a_burst():
    values = np.cumsum(np.diff(WALK, prepend=0) * np.where(ROWS % 2000 < 300, 20, 0.1))
    cap = {"max_rate": 0.02, "burst": 30}
    soft = played(values, tolerance=3, forecast=False, **cap)
    hard = ou.replay((ROWS, values), 0, ou.OUProcess(0, 1), ou.policies.Threshold(3), **cap)
    assert soft.mse < hard.mse / 2
    for (i, first), (j, last) in itertools.combinations(enumerate(soft.send_times), 2):
        assert j - i + 1 <= 30 + 0.02 * (last - first) + 1e-9


def test_it_expects_acks_only_with_a_timeout():
    eager, patient = ou.Sender(tolerance=1), ou.Sender(tolerance=1, timeout=10)
    assert [bool(eager.observe(t, 9 * t)) for t in range(2)] == [True, True]
    assert not eager.ack(2)
    assert [bool(patient.observe(t, 9 * t)) for t in range(2)] == [True, False]
    assert patient.ack(2, sequence=1)
    assert patient.observe(2, 18).sequence == patient.sequence == 2


def test_replay_is_the_loop_and_leaves_the_sender_alone():
    sender = ou.Sender(f_max="3/min", heartbeat=40)
    before = pickle.dumps(sender)
    replayed = ou.replay((ROWS, WALK), 0, sender=sender)
    assert pickle.dumps(sender) == before
    errors, rows = follow(sender, ROWS, WALK)
    assert np.flatnonzero(replayed.sent).tolist() == rows
    assert replayed.mse == pytest.approx(np.mean(errors**2), rel=1e-12)


def test_replay_loses_messages_at_the_given_rate():
    ramp = ou.replay((ROWS, ROWS), 0, sender=ou.Sender(tolerance=0.5, forecast=False), loss=0.3)
    assert np.mean(ramp.estimate != ROWS) == pytest.approx(0.3, abs=4 * (0.21 / ROWS.size) ** 0.5)


@pytest.mark.parametrize("theta", [0, 0.005, 0.05, 0.5])
def test_on_a_true_ou_signal_it_is_near_the_informed_rule(theta):
    process, times = ou.OUProcess(theta, 1), np.arange(400_000.0)
    signal = ou.Signal(times, process.sample_path(times, seed=1))
    low, high = 0.1, 6
    for _ in range(14):
        informed = ou.replay(signal, 0, process, ou.policies.Threshold((low + high) / 2))
        middle = (low + high) / 2
        low, high = (middle, high) if informed.rate > 0.05 else (low, middle)
    assert ou.replay(signal, 0, sender=ou.Sender(f_max=0.05)).mse <= 1.05 * informed.mse


@pytest.mark.parametrize(("f_max", "runs"), [(0.02, 1), (1, 8)])
def test_in_the_papers_setting_it_is_near_the_optimum(f_max, runs):
    # With no binding budget the excess is 4.5%, and one run's standard error is 0.4%.
    times, sender = np.arange(4_000_000) * 0.1, ou.Sender(f_max=f_max, timeout=200)
    signals = (ou.Signal(times, PROCESS.sample_path(times, seed=i + 1)) for i in range(runs))
    found = [ou.replay(signal, DELAY, sender=sender, seed=i) for i, signal in enumerate(signals)]
    assert np.mean([run.mse for run in found]) <= 1.05 * ou.solve(PROCESS, DELAY, f_max=f_max).mse
    assert max(run.rate for run in found) <= 1.01 * f_max


def test_on_the_public_recordings_it_beats_periodic_sampling():
    shares = []
    for values in np.load(public_data("signals/values.npz")).values():
        rows = np.arange(values.size)
        periodic = np.mean((values - values[rows // 20 * 20]) ** 2)
        shares.append(played(values, rows, f_max=0.05).mse / periodic)
    assert max(shares) < 0.6
    assert np.exp(np.mean(np.log(shares))) < 0.23  # the prototype's figure; bench/ has the targets


@pytest.mark.parametrize(("loss", "copies"), [(0, 1), (0.1, 2), (0.3, 4), (0.5, 7)])
def test_a_tolerance_is_repeated_until_it_holds_with_a_chance_of_99_percent(loss, copies):
    values = np.repeat([0, 10, np.nan, 10.5], 100) + NOISE[:400] / 100
    _, rows = follow(ou.Sender(tolerance=1, loss=loss), ROWS[:400], values)
    assert np.bincount(np.array(rows) // 100).tolist() == [copies] * 4


@pytest.mark.parametrize("loss", [0.1, 0.3])
def test_over_a_lossy_link_a_tolerance_holds_99_percent_of_the_time(loss):
    sender = ou.Sender(tolerance=3, loss=loss)
    slow = ou.OUProcess(0, 0.2).sample_path(ROWS, seed=1)
    runs = [ou.replay((ROWS, slow), 0, sender=sender, loss=loss, seed=seed) for seed in range(20)]
    # Until its repeats have gone, one a reading, the news can be missing.
    settled = ~np.roll(runs[0].sent, -1)
    assert np.mean([np.abs(run.estimate - slow)[settled] > 3 for run in runs]) <= 0.01


def test_told_the_loss_it_repeats_big_news():
    values = 300 * NOISE[:40].repeat(500) + WALK / 10
    told, untold = (
        np.mean(
            [
                ou.replay(
                    (ROWS, values), 0, sender=ou.Sender(f_max=0.05, loss=p), loss=0.3, seed=seed
                ).mse
                for seed in range(20)
            ]
        )
        for p in (0.3, 0)
    )
    assert told < untold / 3


def test_a_message_that_was_not_sent_costs_nothing():
    sender, went, was_refused = ou.Sender(f_max=0.05, max_rate=0.5), 0, False
    for t, x, is_busy in zip(ROWS.tolist(), WALK.tolist(), NOISE > 0, strict=True):
        message = sender.observe(t, x)
        assert message or not was_refused
        if was_refused := message and is_busy:
            sender.not_sent()
            sender.not_sent()
        went += bool(message and not is_busy)
    assert went == sender.sequence == pytest.approx(1000, rel=0.03)


@pytest.mark.parametrize("settings", [{"f_max": 0.05}, {"tolerance": 5}])
@pytest.mark.parametrize("sign", [1, -1])
def test_no_forecast_passes_a_floor_or_a_ceiling(sign, settings):
    values = sign * np.maximum(100 * np.sin(ROWS / 100 - 1), 0)
    values[5000] = -sign * 127
    beyond = -sign * played(values, **settings).estimate
    assert np.delete(beyond, [5000]).max() <= 0


def test_a_signal_that_passes_its_old_ceiling_is_still_forecast():
    values = np.r_[np.zeros(500), ROWS[:-500]] + WALK / 50
    assert played(values, f_max=0.05).mse < played(values, f_max=0.05, forecast=False).mse / 3


def test_rare_jumps_after_a_still_start_are_all_sent():
    values = np.repeat(np.r_[0, 80, 60, NOISE[:97] * 10], 200)
    assert played(values, f_max=0.05).mse < 1e-3 * values.var()


@pytest.mark.parametrize("tolerance", [0.5, 2, 5])
def test_a_tolerance_that_the_budget_cannot_afford_costs_little(tolerance):
    values = np.cumsum(NOISE * np.where(ROWS % 1000 < 300, 10, 0.2))
    assert played(values, tolerance=tolerance).messages > 2000
    assert (
        played(values, f_max=0.05, tolerance=tolerance).mse <= 1.15 * played(values, f_max=0.05).mse
    )


def test_after_a_storm_the_tolerance_is_kept_again():
    values = np.cumsum(NOISE * np.where(np.abs(ROWS - 3000) < 1000, 10, 0.1))
    run = played(values, f_max=0.05, tolerance=2)
    assert np.abs(run.estimate - values)[10_000:].max() <= 2
    assert run.sent[10_000:].sum() < 60


def test_a_receiver_gives_the_age_and_expires():
    receiver, sender = ou.Receiver(expire_after=10), ou.Sender(tolerance=1)
    assert receiver.age(0) == np.inf
    receiver.receive(100, sender.observe(0, 5))
    for twin in (receiver, pickle.loads(pickle.dumps(receiver))):
        assert (twin.age(110), twin.estimate(110)) == (10, 5)
        assert np.isnan(twin.estimate(110.1))
        assert not twin.sensor_failed
