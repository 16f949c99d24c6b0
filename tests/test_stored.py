"""What a release stored opens in each later one. The files of tests/stored are never rewritten."""

import json
import pickle
import pickletools
import shutil
import subprocess
import sys

import numpy as np
import pytest

import ouremote as ou
from common import PROCESS, STORED
from ouremote import delays, policies

ONLINE = policies.Online(d_lb=4, d_ub=5, f_max=0.02)
PICKLES = STORED / "pickles-0.1.0"
RELEASES = {
    file.parent.name: json.loads(file.read_text())
    for file in sorted(STORED.glob("pickles-*/attributes.json"))
}
ATTRIBUTES = RELEASES[PICKLES.name]


def unpickled(name, release=PICKLES.name):
    return pickle.loads((STORED / release / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize(("release", "name"), [(r, name) for r in RELEASES for name in RELEASES[r]])
def test_a_pickle_has_the_attributes_that_it_had(release, name):
    old = unpickled(name, release)
    for thing in (old, pickle.loads(pickle.dumps(old))):
        module, _, kind = name.partition("-")[0].rpartition(".")
        assert isinstance(thing, getattr(getattr(ou, module, ou), kind))
        assert repr(thing)
        for attribute, expected in RELEASES[release][name].items():
            found = getattr(thing, attribute)
            found = found.sum() if isinstance(found, np.ndarray) else found
            assert found == expected or found == pytest.approx(expected, rel=1e-12)


def test_objects_from_those_pickles_still_work(tmp_path):
    for name in ATTRIBUTES:
        if name.startswith("delays."):
            result = ou.simulate(PROCESS, unpickled(name), ONLINE, frames=5, runs=1, seed=1)
            assert result.mse > 0
    assert unpickled("Result").rerun().history["delay"].shape == (10, 2)
    unpickled("Comparison").save(tmp_path / "saved")
    assert list(ou.load(tmp_path / "saved")) == ["a", "b"]
    tuning = unpickled("Tuning")
    tuning.report(tmp_path / "report.html")
    assert tuning.to_dict()["threshold"] == ATTRIBUTES["Tuning"]["threshold"]


@pytest.mark.parametrize("name", ["delays.Gamma", "Signal"])
def test_a_pickle_opens_before_ouremote_is_imported(name):
    script = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)).__name__)"
    stored = (PICKLES / f"{name}.pickle").read_bytes()
    assert (
        subprocess.check_output([sys.executable, "-c", script], input=stored).decode().strip()
        in name
    )


def test_new_pickles_name_few_private_modules():
    """To move a class out of one of these, add a row to _old_names.py."""
    used = delays.Exponential(1.234)
    ou.solve(PROCESS, used)
    words = {
        argument
        for thing in (used, *map(unpickled, ATTRIBUTES))
        for _, argument, _ in pickletools.genops(pickle.dumps(thing))
        if isinstance(argument, str) and argument.startswith("ouremote._")
    }
    assert words == {
        "ouremote._model.delays.from_scipy",
        "ouremote._model.description",
    }


def test_files_of_format_1_still_open():
    expected = json.loads((STORED / "format-1.json").read_text())
    result = ou.load(STORED / "result-1.npz")
    assert (result.mse, result.seed, result.policy) == (expected["mse"], 1, ONLINE)
    assert result.delay == delays.Lossy(delays.Empirical([1, 2, 6]), 0.1, 3)
    assert result.history["length"].shape == (20, 2)
    assert ou.load(STORED / "sweep-1")["mse"].to_numpy().ravel().tolist() == expected["sweep"]
    for policy in (ONLINE, policies.SelfTuning(f_max=0.02)):
        name = type(policy).__name__
        sampler = ou.Sampler(PROCESS, policy)
        sampler.load((STORED / f"{name}-1.bin").read_bytes())
        pickled, estimator = pickle.loads((STORED / f"{name}-1.pickle").read_bytes())
        assert sampler.threshold == pickled.threshold == pytest.approx(expected[name], rel=1e-12)
        assert estimator.estimate(1) == 5


def test_a_sampler_from_a_pickle_of_0_1_0_goes_on_where_it_was():
    sampler = unpickled("Sampler")
    sampler.ack(300)
    assert not sampler.ack(300)
    assert sampler.observe(302, 50)
    assert sampler.sequence == ATTRIBUTES["Sampler"]["sequence"] + 1
    assert [sampler.observe(t, 50) for t in (310, 311)] == [False, True]  # its timeout is 9


@pytest.mark.parametrize(
    "sensor",
    [
        ou.Sampler(PROCESS, policies.SelfTuning(f_max=0.1), timeout=5),
        ou.Sender(f_max=0.1, timeout=5),
    ],
    ids=["Sampler", "Sender"],
)
def test_states_and_pickles_of_0_2_0_still_open(sensor):
    folder, name = STORED / "device-0.2.0", type(sensor).__name__
    facts = json.loads((folder / "facts.json").read_text())[name]
    sensor.resume((folder / f"{name}.bin").read_bytes())
    assert (sensor.sequence, sensor.threshold) == pytest.approx(
        (facts["sequence"], facts["threshold"])
    )
    pickled, receiver, message = pickle.loads((folder / f"{name}.pickle").read_bytes())
    assert pickled.ack(502, sequence=facts["sequence"] + 1)
    assert receiver.estimate(501) == pytest.approx(facts["estimate"])
    assert receiver.receive(502, message)


def test_what_0_2_0_saved_still_loads():
    sampler = ou.Sampler(PROCESS, policies.SelfTuning(f_max=0.1))
    sampler.load((STORED / "device-0.2.0" / "Sampler-saved.bin").read_bytes())
    facts = json.loads((STORED / "device-0.2.0" / "facts.json").read_text())
    assert sampler.threshold == pytest.approx(facts["Sampler"]["threshold"])


NEWEST = STORED / "device-0.3.0"
FACTS = json.loads((NEWEST / "facts.json").read_text())


def test_a_schema_and_packets_of_0_3_0_still_open():
    schema = ou.Schema.load(NEWEST / "schema.toml")
    assert schema.fields[0] == ou.Field("Lufttemperatur ±", -40, 85, 0.5, unit="°C", tolerance=1)
    assert [field.kind for field in schema.fields] == ["level", "counter", "angle", "state"]
    assert len({len(packet["bytes"]) for packet in FACTS["packets"]}) > 1  # some hold forecasts
    for packet in FACTS["packets"]:
        receiver = ou.DeviceReceiver(schema)
        assert receiver.receive(0, bytes.fromhex(packet["bytes"]))
        assert list(receiver.readings.values()) == packet["readings"]
        assert list(receiver.estimate(5).values()) == pytest.approx(packet["later"])


def test_states_and_pickles_of_0_3_0_still_open():
    schema = ou.Schema.load(NEWEST / "schema.toml")
    sensors = (
        ou.Sampler(PROCESS, policies.SelfTuning(f_max=0.1), timeout=5, seed=3),
        ou.Sender(f_max=0.1, loss=0.2),
        ou.DeviceSender(schema, airtime=0.02, radio=ou.LoRa(9), loss=0.2),
    )
    for sensor in sensors:
        name = type(sensor).__name__
        sensor.resume((NEWEST / f"{name}.bin").read_bytes())
        pickled, receiver = pickle.loads((NEWEST / f"{name}.pickle").read_bytes())
        assert sensor.sequence == pickled.sequence == FACTS[name]["sequence"]
        assert sensor.suspend(600) == pickled.suspend(600)
        assert receiver.estimate(600) == pytest.approx(FACTS[name]["estimate"])
        assert receiver.age(600) == FACTS[name]["age"]


def test_results_of_0_3_0_still_work(tmp_path):
    tuning = unpickled("DeviceTuning", "pickles-0.3.0")
    assert tuning.to_dict()["share"] == RELEASES["pickles-0.3.0"]["DeviceTuning"]["share"]
    assert len(tuning.write(tmp_path / "out")) == 7
    assert "typical error" in str(tuning)
    assert ou.Schema.load(tmp_path / "out" / "schema.toml") == unpickled("Schema", "pickles-0.3.0")
    unpickled("Tuning", "pickles-0.3.0").report(tmp_path / "report.html")
    pickled = unpickled("FleetResult", "pickles-0.3.0")
    assert ou.load(STORED / "fleet-0.3.0" / "result.npz").mse == pickled.mse
    assert pickled.rerun(frames=70).frames == 70


@pytest.mark.parametrize("folder", [NEWEST, STORED / "send-0.4.0"], ids=lambda folder: folder.name)
@pytest.mark.parametrize("name", ["Sender", "DeviceSender"])
def test_send_goes_on_from_a_stored_state(pipe, tmp_path, folder, name):
    flags, line = {
        "Sender": (["--loss", 0.2], "7200 1000"),
        "DeviceSender": (["--schema", folder / "schema.toml"], '{"time": 7200, "door": 1}'),
    }[name]
    path = shutil.copy(folder / f"send-state-{name}.json", tmp_path)
    resumed, fresh = (
        pipe(f"{line}\n", "send", "--f-max", "6/h", *flags, *state)
        for state in (["--state", path], [])
    )
    assert resumed[0] == fresh[0] == 0
    assert len(resumed[1].split()) == 2
    assert resumed[1] != fresh[1]  # the numbers go on


def test_what_0_4_0_stored_with_a_history_still_opens():
    folder = STORED / "device-0.4.0"
    schema = ou.Schema.load(folder / "schema.toml")
    facts = json.loads((folder / "facts.json").read_text())
    truth, told = np.array(facts["readings"], float), []
    sender = ou.DeviceSender(schema, airtime=0.01, radio=ou.LoRa(9), loss=0.2)
    sender.resume((folder / "DeviceSender.bin").read_bytes())
    pickled, old_receiver, rows = pickle.loads((folder / "DeviceSender.pickle").read_bytes())
    assert sender.sequence == pickled.sequence == facts["sequence"]
    assert sender.suspend(600) == pickled.suspend(600)

    receiver = ou.DeviceReceiver(schema)
    for row, packet in facts["packets"].items():
        assert receiver.receive(2 * int(row), bytes.fromhex(packet))
        told.append(receiver.history)
    assert told[-1].times.tolist() == rows.times.tolist() == old_receiver.history.times.tolist()
    # The rows that the state had not yet sent come with its next packet.
    assert receiver.receive(600, sender.observe(600, [80, 1, 1, 1 - truth[-1, 3]]))
    told.append(receiver.history)
    values, within = (
        np.concatenate([getattr(part, name) for part in told])[:-1, :2]
        for name in ("values", "within")
    )
    np.testing.assert_array_equal(np.isnan(values), np.isnan(truth[:, :2]))
    assert not (np.abs(values - truth[:, :2]) > within).any()


def test_states_with_a_changed_budget_still_open():
    folder, schema = STORED / "budgets-0.4.0", ou.Schema.load(NEWEST / "schema.toml")
    facts = json.loads((folder / "facts.json").read_text())
    device = ou.DeviceSender(schema, f_max=0.1, radio=ou.LoRa(7, region="US915"))
    for sender in (ou.Sender(f_max=0.1, loss=0.2), device):
        name = type(sender).__name__
        sender.resume((folder / f"{name}.bin").read_bytes())
        pickled = pickle.loads((folder / f"{name}.pickle").read_bytes())
        assert sender.sequence == pickled.sequence == facts[name]["sequence"]
        assert "f_max=0.05" in repr(sender) == repr(pickled)
    assert device.radio == ou.LoRa(9, repeats=2, region="US915")


def test_format_2_of_results_and_sweeps():
    folder = STORED / "research-0.4.0"
    facts = json.loads((folder / "facts.json").read_text())
    result, fleet, study = (ou.load(folder / name) for name in ("result.npz", "fleet.npz", "sweep"))
    link = ou.delays.Erasing(ou.delays.Exponential(1), 0.3, 2)
    assert (result.mse, result.optimum.price) == pytest.approx((facts["mse"], facts["price"]))
    assert (result.delay, result.policy) == (link, ou.policies.BestAge(f_max=0.2))
    assert fleet.mse == pytest.approx(facts["fleet_mse"])
    assert (fleet.delay, fleet.scheduler.name) == ((ou.delays.Constant(1), link), "Oldest")
    assert study["mse"].sel(delay=[1, 2]).values.ravel().tolist() == facts["sweep_mse"]


@pytest.mark.parametrize("name", ["comparison", "fleet"])
def test_comparisons_of_0_4_0_still_open(name):
    folder = STORED / "comparisons-0.4.0"
    facts = json.loads((folder / "facts.json").read_text())[name]
    found = ou.load(folder / f"{name}.npz")
    assert {key: result.mse for key, result in found.items()} == pytest.approx(facts["mse"])
    difference = found.difference("a", "b")
    assert difference.mean == pytest.approx(facts["difference"])
    assert difference.stderr == pytest.approx(facts["stderr"])
    for line, stored in zip(repr(found).splitlines()[:4], facts["text"].splitlines(), strict=False):
        assert line.startswith(stored)  # the table may gain columns
