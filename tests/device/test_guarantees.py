"""Accuracy, deadline, alarms and backfill, each checked at a receiver that gets real bytes."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ouremote as ou
from common import STORED, public_data
from devices import schemas, walks, wandering

STEP, HOUR, DAY = 300, 3600, 86400


def schema_of(count, **options):
    fields = (ou.Field(f"x{k}", -500, 500, 0.1, **options) for k in range(count))
    return ou.Schema(fields, history=STEP)


class Link:
    """Plays rows through a sender and a receiver, and keeps what each packet adds."""

    def __init__(self, sender, values, is_heard=lambda row: True, downlink=None, sleeps=False):
        self.receiver, self.packets = ou.DeviceReceiver(sender.schema), {}
        self.rows, self.delays, self.values, self.within, self.latest = [], [], [], [], []
        for row, readings in enumerate(values.tolist()):
            t = row * sender.schema.history
            packet = sender.observe(t, readings)
            if packet:
                self.packets[row] = packet
            if packet and is_heard(row):
                self._take(t, packet)
                if downlink and (request := self.receiver.backfill_request(t)) and downlink(row):
                    sender.backfill(request)
            self.latest.append(list(self.receiver.readings.values()))
            sender = pickle.loads(pickle.dumps(sender)) if sleeps else sender
        self.sender, self.rows = sender, np.array(self.rows)

    def _take(self, t, packet):
        if self.receiver.receive(t, packet):
            history = self.receiver.history
            self.rows += np.rint(history.times / self.receiver.schema.history).astype(int).tolist()
            self.delays += (t - history.times).tolist()
            self.values += history.values.tolist()
            self.within += history.within.tolist()

    def airtime(self, radio):
        return sum(radio.airtime(len(packet)) for packet in self.packets.values())


@settings(max_examples=40)
@given(schemas(), st.integers(0, 1000))
def test_every_row_is_within_its_accuracy_and_on_time(schema, seed):
    rng = np.random.default_rng(seed)
    fields = [replace(f, accuracy=f.resolution * rng.choice([0.5, 1.7, 30])) for f in schema.fields]
    schema, values = ou.Schema(fields, history=1), wandering(schema, 300, seed)
    payload = schema.packet_size + int(rng.choice([12, 30, 200]))
    link = Link(ou.DeviceSender(schema, max_delay=40, max_payload=payload), values)
    assert link.rows.tolist() == list(range(len(link.rows)))
    assert (len(link.rows) >= 260, max(link.delays) <= 40) == (True, True)
    assert max(map(len, link.packets.values())) <= payload
    assert (np.isnan(link.values) == np.isnan(values[link.rows])).all()
    for k, field in enumerate(fields):
        errors = np.abs(np.array(link.values)[:, k] - values[link.rows, k])
        if field.kind == "angle":
            errors = np.minimum(errors, field.high - field.low - errors)
        within = np.array(link.within)[:, k]
        assert not (errors > within + 1e-3 * field.resolution).any()
        assert not (within > field.accuracy * (1 + 1e-9)).any()


def test_a_calm_device_sends_only_when_rows_are_due():
    link = Link(ou.DeviceSender(schema_of(2, accuracy=1), max_delay="6h"), walks(2, 1000) / 50)
    assert set(np.diff(list(link.packets))) == {72}


def test_a_tiny_payload_keeps_failed_readings_or_counts_what_it_drops():
    values = walks(4, 500)
    values[100:120, 1] = np.nan
    radio = ou.LoRa(10, region="US915")
    link = Link(ou.DeviceSender(schema_of(4, accuracy=0.5), max_delay=HOUR, radio=radio), values)
    assert (np.isnan(link.values) == np.isnan(values[link.rows])).all()
    assert link.rows.size + link.sender.shortfalls["dropped_rows"] >= 499


def test_under_a_duty_cycle_the_deadline_gives_way_and_is_counted():
    radio = ou.LoRa(12, duty_cycle=0.001)
    sender = ou.DeviceSender(schema_of(4, accuracy=0.1), max_delay=2 * HOUR, radio=radio)
    with pytest.warns(UserWarning, match="sender.shortfalls"):
        link = Link(sender, 20 * np.sin(walks(4, 2000)))
    assert link.airtime(radio) <= 0.001 * 2000 * STEP + 3
    is_row = ~np.isnan(link.values).all(axis=1)  # the others mark gaps
    assert sender.shortfalls["late_rows"] == np.sum(np.array(link.delays)[is_row] > 2 * HOUR) > 0
    assert sender.shortfalls["dropped_rows"] >= link.rows.max() + 1 - link.rows.size > 0
    assert np.nanmax(np.abs(link.values - 20 * np.sin(walks(4, 2000))[link.rows])) <= 0.1


def frosts(rows):
    return 4 + 7 * np.cos(np.arange(rows) * STEP * 2 * np.pi / DAY)[:, None] + walks(1, rows) / 20


def raised(values):
    states, is_raised = [], False
    for x in np.round(np.ravel(values), 1):
        is_raised = x < 0.5 if is_raised else x < 0
        states.append(is_raised)
    return np.array(states)


@pytest.mark.parametrize("settings", [{"f_max": "2/d"}, {"max_delay": "12h"}], ids=str)
@pytest.mark.parametrize("sleeps", [False, True])
def test_an_alarm_and_its_end_go_in_the_same_call(settings, sleeps):
    sender = ou.DeviceSender(schema_of(1, alarm_below=0, hysteresis=0.5), **settings)
    link = Link(sender, frosts(2000), sleeps=sleeps)
    assert np.count_nonzero(np.diff(raised(frosts(2000)))) >= 12
    assert (raised(link.latest) == raised(frosts(2000))).all()


def test_with_loss_an_alarm_goes_until_it_has_probably_arrived():
    """Four copies are the fewest that are all lost with a chance below 1%."""
    schema, values = schema_of(1, alarm_above=5), np.repeat([[0.0], [9.0]], 100, axis=0)
    link = Link(ou.DeviceSender(schema, max_delay=DAY, loss=0.3), values)
    assert [row for row in link.packets if row >= 100] == [100, 101, 102, 103]


@pytest.mark.filterwarnings("ignore:an alarm was delayed")
def test_a_chattering_field_does_not_delay_another():
    schema = ou.Schema(
        [ou.Field(name, 0, 1, 1, "state", alarm_above=0.5) for name in ("motion", "leak")], STEP
    )
    values = np.c_[np.arange(3000) % 2, np.arange(3000) % 700 > 650].astype(float)
    link = Link(ou.DeviceSender(schema, f_max="4/d", forecast=False), values)
    assert (np.array(link.latest)[:, 1] == values[:, 1]).all()
    assert len(link.packets) < 200
    assert link.sender.shortfalls["late_alarms"] > 0


def test_send_now_waits_only_for_a_hard_limit():
    sender = ou.DeviceSender(schema_of(1), max_delay=DAY, max_rate=1 / 1000)
    sent = []
    for t in range(0, 3000, STEP):
        if t in (300, 2700):
            sender.send_now()
        sent += [t] * bool(sender.observe(t, [1]))
    assert sent == [0, 1200, 2700]


def node_losses():
    marks = public_data("delays/lorawan_heard.txt").read_text()
    return [mark == "1" for mark in "".join(marks.split())]


@pytest.mark.parametrize(
    "losses", [node_losses, lambda: np.random.default_rng(2).random(9999) > 0.2]
)
def test_backfill_repairs_losses_and_an_outage(losses):
    radio, values, marks = ou.LoRa(9, region="EU868"), walks(3, 30 * 288) / 3, iter(losses())
    settings = {"max_delay": 6 * HOUR, "radio": radio, "log_size": 4096}
    rng, schema = np.random.default_rng(0), schema_of(3, accuracy=0.2)
    link = Link(
        ou.DeviceSender(schema, **settings),
        values,
        lambda row: row == 0 or (next(marks) and not 5 * 288 <= row < 7 * 288),
        lambda row: rng.random() > 0.2,
    )
    older = link.rows[link.rows < 27 * 288]
    assert np.unique(older).size == older.size >= 0.995 * 27 * 288
    assert np.abs(link.values - values[link.rows]).max() <= 0.2
    lossless = Link(ou.DeviceSender(schema, **settings), values)
    assert link.airtime(radio) <= 2 * lossless.airtime(radio)


def after_an_outage(log_size=4096):
    schema, values = schema_of(3, accuracy=0.2), walks(3, 1500) / 3
    sender = ou.DeviceSender(
        schema, max_delay=6 * HOUR, radio=ou.LoRa(7, region="US915"), log_size=log_size
    )
    return Link(sender, values[:1000], lambda row: not 200 < row < 800), values


def answers(link, values, first=1000):
    for row in range(first, len(values)):
        if packet := link.sender.observe(row * STEP, values[row]):
            yield row * STEP, packet


def test_backfill_copes_with_a_fallen_data_rate_and_leaves_the_latest_value():
    link, values = after_an_outage()
    link.sender.radio = ou.LoRa(9, max_payload=24)
    request, receiver, rows = link.receiver.backfill_request(1000 * STEP), link.receiver, []
    assert link.sender.backfill(request)
    assert not link.sender.backfill(request)
    for t, packet in answers(link, values):
        before, is_resent = receiver.readings, packet[3] >= 128
        if receiver.receive(t, packet) and is_resent:
            assert receiver.readings == before
            rows += np.rint(receiver.history.times / STEP).astype(int).tolist()
            assert np.abs(receiver.history.values[-1] - values[rows[-1]]).max() < 0.051
        assert len(packet) <= 24
    assert sorted([*rows, *link.rows]) == list(range(link.rows.max() + 1))


def test_packets_that_have_left_the_log_are_reported():
    link, values = after_an_outage(log_size=400)
    missing = link.receiver.missing_packets
    link.sender.backfill(link.receiver.backfill_request(1000 * STEP))
    given = sum(
        link.receiver.receive(*each) and each[1][3] >= 128 for each in answers(link, values)
    )
    assert link.receiver.missing_packets == 0
    assert link.receiver.lost_packets == missing - given > 0


def test_no_stream_of_requests_more_than_triples_the_packets():
    link, values = after_an_outage()
    usual, rng = len(list(answers(after_an_outage()[0], values))), np.random.default_rng(1)
    requests = []
    for day in range(4, 20):  # each has another serial number
        receiver = link.receiver
        requests.append(receiver.backfill_request(day * DAY))
        link.sender.send_now()
        receiver.receive(day * DAY, link.sender.observe(999 * STEP + day, values[999]))
    longer, count = walks(3, 21_000) / 3, 0
    for row in range(1000, 21_000):
        link.sender.backfill(requests[row % len(requests)])
        assert not link.sender.backfill(rng.bytes(rng.integers(4)))
        count += bool(link.sender.observe(row * STEP, longer[row]))
    assert usual * 40 < count < 3.3 * usual * 40


def test_a_receiver_asks_at_most_ten_times_a_day():
    sender = ou.DeviceSender(schema_of(1), max_delay=2 * STEP)
    asked = []
    Link(sender, walks(1, 5 * 288), lambda row: row % 7 > 2, lambda row: asked.append(row * STEP))
    assert len(asked) > 40
    assert min(np.array(asked[10:]) - asked[:-10]) >= DAY


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: ou.Field("x", 0, 9, 1, accuracy=0.4), "half the resolution"),
        (lambda: ou.Field("x", 0, 9, 1, alarm_below=0), "above low"),
        (lambda: ou.Field("x", 0, 9, 1, hysteresis=1), "needs alarm_below"),
        (lambda: ou.Field("x", 0, 9, 1, alarm_above=2, hysteresis=3), "end the alarm"),
        (lambda: ou.DeviceSender(ou.Schema(schema_of(1).fields), max_delay=9), "a history"),
        (lambda: ou.DeviceSender(schema_of(9), max_delay=9e9, max_payload=11), "at least 19"),
        (lambda: ou.DeviceSender(schema_of(1), max_delay=9e9, log_size=5), "log_size"),
    ],
)
def test_an_impossible_guarantee_is_refused(make, named):
    with pytest.raises(ou.InputError, match=named):
        make()


def test_guarantees_last_through_the_schemas_file(tmp_path):
    schema = schema_of(2, accuracy=0.2, alarm_below=0, alarm_above=30, hysteresis=0.5)
    schema.save(tmp_path / "schema.toml")
    assert ou.Schema.load(tmp_path / "schema.toml") == schema


def test_what_0_5_0_stored_of_guarantees():
    """Each packet is given with the readings of the rows that it adds."""
    folder = STORED / "guarantees-0.5.0"
    stored, schema = (
        json.loads((folder / "packets.json").read_text()),
        ou.Schema.load(folder / "schema.toml"),
    )
    assert (schema.fields[0].accuracy, schema.fields[0].alarm_below) == (0.2, 0)
    receiver = ou.DeviceReceiver(schema)
    for t, digits, readings in stored["packets"]:
        assert receiver.receive(t, bytes.fromhex(digits))
        assert (np.abs(receiver.history.values - readings) <= [0.2, 2, 0]).all()

    resumed = ou.DeviceSender(schema, max_delay="2h", log_size=600)
    resumed.resume(bytes.fromhex(stored["state"]))
    for sender in (resumed, pickle.loads((folder / "sender.pickle").read_bytes())):
        waiting = pickle.loads((folder / "receiver.pickle").read_bytes())
        assert (waiting.missing_packets, sender.backfill(bytes.fromhex(stored["request"]))) == (
            1,
            True,
        )
        assert waiting.receive(stored["time"], sender.observe(stored["time"], stored["readings"]))
        assert waiting.missing_packets == 0
