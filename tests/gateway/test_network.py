"""`receive` behind a network that loses, repeats and delays uplinks, of devices that restart."""

import json

import numpy as np
import pytest

import ouremote as ou
from uplinks import START, chirpstack, stored, things_stack

SCHEMA = ou.Schema([ou.Field("x", 0, 1e6, 1, tolerance=0)])


def packets_of(values, seed=0):
    sender = ou.DeviceSender(SCHEMA, heartbeat=1, forecast=False, seed=seed)
    return [sender.observe(2 * t, [value]) for t, value in enumerate(values)]


def uplinks_of(frames, start=START, values=None):
    packets = packets_of(values or range(max(frames) + 1))
    return [things_stack("a", n, packets[n], start + 60 * n) for n in frames]


def shown(out):
    return [(float(t), float(x)) for t, _, x in (line.split(",") for line in out.split()[1:])]


def history_of(seed):
    """What arrives, in its order, as the time that it was sent, its frame, its packet and value.

    A start's first and last frames come in time, or nobody could tell the starts apart.
    """
    rng, sent, t, lost = np.random.default_rng(seed), [], START, 0
    for start in range(rng.integers(1, 6)):
        count = rng.choice([8, 40, 400, 2500])
        values = rng.integers(0, 1000, count).tolist() if seed % 3 else [7] * count
        is_lost = rng.random(count) < rng.choice([0, 0.1, 0.3])
        is_lost[200:2125] |= count == 2500
        first = rng.integers(3) if start else 0
        is_lost[:first], is_lost[[first, -1]] = True, False
        lost += is_lost.sum()
        for frame, packet in enumerate(packets_of(values, seed % 2 * start)):
            t += int(rng.integers(20, 600))
            may_wait = frame not in (first, count - 1) and rng.random() < 0.1
            delay = may_wait * rng.choice([1.5, 5, 200])
            for more in (
                [] if is_lost[frame] else [0, *rng.choice([0.1, 30, 700], rng.poisson(0.1))]
            ):
                sent.append((len(sent) + delay + more, t, frame, packet, values[frame]))
    return [each[1:] for each in sorted(sent)], lost


@pytest.mark.parametrize("seed", range(12))
def test_each_uplink_is_stored_once_and_only_news_is_shown(receive, tmp_path, seed):
    arrivals, lost = history_of(seed)
    server = chirpstack if seed % 4 else things_stack
    lines = [server("a", frame, packet, t) for t, frame, packet, _ in arrivals]
    heard = sorted({(t, value) for t, *_, value in arrivals})
    newest = np.maximum.accumulate([t for t, *_ in arrivals])

    _, out, errors = receive(lines, [SCHEMA])
    assert shown(out) == [(t, value) for t, value in heard if t in set(newest)]
    assert f"lost {lost:,} of {lost + len(heard):,} uplinks" in errors

    flags, cut = ("--influx", "-", "--state", tmp_path / "state"), len(lines) // 3
    parts = lines[:cut], lines[max(cut - 5, 0) : 2 * cut], lines[2 * cut :]
    assert stored("".join(receive(part, [SCHEMA], *flags)[1] for part in parts)) == heard


def test_a_device_that_starts_again_with_the_same_readings_is_heard(receive):
    lines = [*uplinks_of(range(48)), *uplinks_of(range(48), START + 9000)]
    assert len(shown(receive(lines, [SCHEMA])[1])) == 96


def test_losses_are_counted_from_a_start_whose_first_frames_are_lost(receive):
    lines = [*uplinks_of(range(8)), *uplinks_of(range(2, 6), START + 9000)]
    assert "lost 2 of 14" in receive(lines, [SCHEMA])[2]
    assert "lost 0 of 12" in receive(uplinks_of([*range(10), 0, 10, 11]), [SCHEMA])[2]


def test_a_late_repeat_does_not_turn_the_steps_back(receive):
    out = receive(uplinks_of([*range(30), 3, 30]), [SCHEMA], "--every", "1min")[1]
    assert shown(out) == [(START + 60 * n, n) for n in range(31)]


@pytest.mark.parametrize("place", [0, 5, 9])
@pytest.mark.parametrize("wrong", [START + 100 * 3e7, 1e8, START + 3e7])
def test_a_time_that_cannot_be_right_is_not_believed(receive, place, wrong):
    lines = uplinks_of(range(10))
    lines[place] = things_stack("a", place, packets_of(range(10))[place], wrong)
    if wrong == START + 3e7 and place != 5:  # one that is now past needs a line on both sides
        lines = [*uplinks_of([0], START - 60), *lines, *uplinks_of([10])]
    rows = shown(receive(lines, [SCHEMA], "--every", "1min")[1])
    assert len(rows) <= 12
    _, out, errors = receive(lines, [SCHEMA])
    assert {value for _, value in shown(out)} >= set(range(10))
    assert all(abs(t - START - 60 * value) <= 60 for t, value in shown(out))
    assert "cannot be right" in errors


@pytest.mark.parametrize("place", [0, 1, 20])
@pytest.mark.parametrize("flags", [(), ("--every", "1min")])
def test_one_time_that_is_hours_ahead_hides_no_later_uplink(receive, place, flags):
    """It comes `place` frames after a rejoin."""
    later = uplinks_of(range(50), START + 600, range(100, 150))
    later[place] = uplinks_of([place], START + 600 + 12 * 3600, range(100, 150))[0]
    _, out, errors = receive([*uplinks_of(range(10)), *later], [SCHEMA], *flags)
    assert shown(out)[10:] == [(START + 600 + 60 * n, 100 + n) for n in range(50)]
    assert "cannot be right" in errors


@pytest.mark.parametrize("place", [0, 1, 20])
def test_a_smaller_leap_is_believed_with_a_warning_and_hides_nothing(receive, place):
    later = uplinks_of(range(50), START + 600, range(100, 150))
    later[place] = uplinks_of([place], START + 600 + 3 * 3600, range(100, 150))[0]
    lines = [*uplinks_of(range(10)), *later]
    _, out, errors = receive(lines, [SCHEMA])
    assert [x for _, x in shown(out)][10:] == list(range(100, 150))
    assert "some times are wrong" in errors
    assert shown(receive(lines, [SCHEMA], "--every", "1min")[1])[-1] == (START + 3540, 149)


@pytest.mark.parametrize("place", [0, 1, 30])
def test_a_clock_that_is_set_back_after_a_rejoin_drops_nothing(receive, place):
    start, values = START + 60 * 300, range(1000, 1200)
    lines = [
        *uplinks_of(range(300)),
        *(uplinks_of(range(place), start, values) if place else ()),
        *uplinks_of(range(place, 200), start - 7170, values),
    ]
    _, out, errors = receive(lines, [SCHEMA])
    assert [x for _, x in shown(out)] == [*range(300), *values]
    assert ("lost 0 of 500" in errors, "some times are wrong" in errors) == (True, True)
    assert len(stored(receive(lines + lines, [SCHEMA], "--influx", "-")[1])) == 500


def test_an_ingested_start_from_long_ago_does_not_pass_for_news(receive, pipe, tmp_path):
    flags = "--influx", "-", "--state", tmp_path / "state"
    live = uplinks_of([0, 1, 3, 4], START + 9000, range(100, 105))
    out = receive(live[:3], [SCHEMA], *flags)[1]
    missed = [*uplinks_of(range(20, 30)), *uplinks_of(range(4), START + 9000, range(100, 105))]
    pipe([f"{line}\n" for line in missed], "ingest", *flags[2:])
    _, more, errors = receive(live[3:], [SCHEMA], *flags)
    assert [x for _, x in stored(out + more)] == [*range(20, 30), *range(100, 105)]
    assert ("lost 0 of 15" in errors, "warning" in errors) == (True, False)


def test_a_simulated_uplink_is_no_reading_and_no_restart(receive):
    lines = uplinks_of(range(10))
    simulated = json.loads(uplinks_of([0], START + 270, [777])[0]) | {"simulated": True}
    _, out, errors = receive([*lines[:5], json.dumps(simulated), *lines[5:]], [SCHEMA])
    assert [x for _, x in shown(out)] == list(range(10))
    assert ("lost 0 of 10" in errors, "simulated uplink of 'a'" in errors) == (True, True)


def test_a_long_silence_in_a_recording_is_believed(receive):
    lines = [*uplinks_of([0, 1]), *uplinks_of([2, 3], START + 3e6)]
    _, out, errors = receive(lines, [SCHEMA])
    assert ([t - START for t, _ in shown(out)], "warning" in errors) == (
        [0, 60, 3e6 + 120, 3e6 + 180],
        False,
    )


def test_two_devices_of_one_name_stay_apart(receive):
    lines = [chirpstack("a b", 0, packets_of([n])[0], START, eui=f"0{n}") for n in (1, 2)]
    assert receive(lines, [SCHEMA])[1].splitlines()[1:] == [
        f'{START}.0,"a b",1',
        f'{START}.0,"a b (02)",2',
    ]
    assert receive(lines, [SCHEMA], "--influx", "-")[1].splitlines() == [
        f"ouremote,address=0{n},device=a\\ b x={n}.0 {START}000000000" for n in (1, 2)
    ]


def test_stored_uplinks_of_the_things_stack(receive):
    lines = [json.dumps({"result": json.loads(line)}) for line in uplinks_of([0, 1])]
    assert shown(receive(lines, [SCHEMA])[1]) == [(START, 0), (START + 60, 1)]


@pytest.mark.parametrize("loss", [0, 0.3])
@pytest.mark.parametrize("seed", range(3))
def test_each_row_of_a_history_is_stored_once(receive, loss, seed):
    """With `loss`, a late packet's rows may already have come with the next."""
    rng, schema = np.random.default_rng(seed), ou.Schema([ou.Field("x", 0, 1e6, 1)], history=60)
    truth = (5e5 + rng.normal(0, 9, 6000).cumsum()).round().tolist()
    sender, sent = ou.DeviceSender(schema, f_max=1 / 900, loss=loss, forecast=False), []
    for row, value in enumerate(truth):
        if packet := sender.observe(60 * row, [value]):
            sent.append((row, things_stack("a", len(sent), packet, START + 60 * row)))
    delays = rng.choice([0, 1.5, 3.5, 100], len(sent), p=[0.85, 0.05, 0.05, 0.05])
    order = [0, *np.argsort(np.arange(len(sent)) + delays), *rng.integers(len(sent), size=30)]
    out = receive([sent[i][1] for i in order], [schema], "--influx", "-")[1]
    assert stored(out) == [(START + 60 * row, truth[row]) for row in range(sent[-1][0] + 1)]
