"""Several schemas at once, and packets that fit none."""

import json
import pickle

import pytest

import ouremote as ou
from uplinks import START, things_stack

T, H = ou.Field("t", -40, 85, 0.1, tolerance=0), ou.Field("h", 0, 100, 1)
OLD, NEW = ou.Schema([T]), ou.Schema([T, H])
SHIFTED = ou.Schema([ou.Field("t", -60, 65, 0.1, tolerance=0)])  # it has the layout of OLD


def packets_of(schema, count, seed=0):
    sender = ou.DeviceSender(schema, heartbeat=1, forecast=False, seed=seed)
    return [sender.observe(2 * t, {"t": 23.5}) for t in range(count)]


def uplinks_of(packets, ports=None):
    ports = ports or [1] * len(packets)
    return [things_stack("a", n, p, START + n, ports[n]) for n, p in enumerate(packets)]


def fits(schema, packet):
    try:
        return ou.DeviceReceiver(schema).receive(0, packet)
    except ValueError:
        return False


def temperatures(out):
    return [json.loads(line)["estimate"]["t"] for line in out.splitlines()]


@pytest.fixture(scope="module")
def chance():
    """Packets of SHIFTED around one that also fits OLD."""
    packets = packets_of(SHIFTED, 2048)
    place = next(i for i, packet in enumerate(packets) if i > 2 and fits(OLD, packet))
    return packets[place - 2 : place + 3]


def test_a_rolling_update(receive):
    lines = uplinks_of([*packets_of(OLD, 2), *packets_of(NEW, 2)])
    _, out, errors = receive(lines, [OLD, NEW])
    assert [line.split(",", 2)[2] for line in out.splitlines()] == [
        '"t","h"',
        *["23.5,"] * 2,
        *["23.5,nan"] * 2,
    ]
    assert "warning" not in errors


@pytest.mark.parametrize("has_server", [True, False])
def test_a_packet_that_fits_by_chance_is_not_believed(receive, chance, has_server):
    packets = [*packets_of(OLD, 2), *chance, *packets_of(OLD, 3, seed=2)]
    lines = uplinks_of(packets) if has_server else [packet.hex() for packet in packets]
    _, out, errors = receive(lines, [OLD], "--json")
    assert temperatures(out) == [23.5, 23.5, None, 23.5, 23.5, 23.5]
    assert errors.count("a packet of 'a' fits no schema") == has_server


@pytest.mark.parametrize("first", [0, 2])
def test_the_past_or_the_next_packet_decides_between_two_schemas(receive, chance, first):
    out = receive(uplinks_of(chance[first:]), [OLD, SHIFTED], "--json")[1]
    assert temperatures(out) == [23.5] * (5 - first)


def test_a_port_decides_and_other_ports_are_passed_over(receive, chance):
    schemas = [ou.Schema(OLD.fields, port=2), ou.Schema(SHIFTED.fields, port=3)]
    lines = uplinks_of([chance[2], b"status", b"", packets_of(OLD, 1)[0]], [3, 9, 2, 2])
    _, out, errors = receive(lines, schemas, "--json")
    assert (temperatures(out), "warning" in errors, "lost 0 of 4" in errors) == (
        [23.5, 23.5],
        False,
        True,
    )


def test_packets_on_a_port_with_no_schema_are_named_once(receive):
    errors = receive(uplinks_of(packets_of(NEW, 3)), [ou.Schema(OLD.fields, port=2)])[2]
    assert errors.count("'a' sends on port 1, which no schema names") == 1


def test_one_stray_payload_costs_no_packet(receive):
    first, second, third = packets_of(OLD, 3)
    lines = uplinks_of([first, b"status", second, b"\xa0junk", third], [1, 5, 1, 1, 1])
    assert temperatures(receive(lines, [OLD], "--json")[1]) == [23.5, 23.5, None, 23.5]


@pytest.mark.parametrize("port", [None, 1])
@pytest.mark.parametrize("status_first", [False, True])
def test_status_frames_that_look_like_packets_cost_nothing(receive, port, status_first):
    packets = [*packets_of(OLD, 20), *packets_of(OLD, 20, seed=1)]  # it reboots
    frames = [(p, bytes([0xC8, n, 7, 7])) for n, p in enumerate(packets)]
    payloads, ports = [each for pair in frames for each in pair], [1, 9] * 40
    if status_first:
        payloads, ports = [b"\xc8abc", *payloads], [9, *ports]
    status, out, _ = receive(
        uplinks_of(payloads, ports), [ou.Schema(OLD.fields, port=port)], "--json"
    )
    assert (status, temperatures(out)) == (0, [23.5] * 40)


@pytest.mark.parametrize("has_server", [True, False])
@pytest.mark.parametrize("is_rolled_back", [True, False])
def test_packets_wait_for_their_schema(
    receive, tmp_path, chance, health, has_server, is_rolled_back
):
    """One of them fits the old schema by chance, and a start in between gives a third schema."""
    packets = [*packets_of(OLD, 2), *chance, *packets_of(OLD, 3 * is_rolled_back, seed=2)]
    bare = [f"{START + n} {packet.hex()}" for n, packet in enumerate(packets)]
    lines, state = uplinks_of(packets) if has_server else bare, ("--state", tmp_path / "state")
    status, _, errors = receive(lines, [OLD], "--json")
    assert (status, "uplinks that were not read are lost" in errors) == (2, True)
    assert receive(lines, [OLD], "--json", *state)[0] == 0
    assert receive([], [OLD, NEW], "--json", *state)[1] == ""
    assert health(state[1])["set_aside"]["uplinks"] == 5
    out = receive([], [OLD, SHIFTED], "--json", *state)[1]
    assert temperatures(out) == [23.5] * 5
    assert [json.loads(line)["time"] - START for line in out.splitlines()] == [2, 3, 4, 5, 6]
    assert health(state[1])["set_aside"]["uplinks"] == 0


def test_what_is_set_aside_has_a_limit_and_can_be_discarded(receive, tmp_path, health, monkeypatch):
    monkeypatch.setattr("ouremote._gateway.aside._MOST_BYTES", 1000)
    state = "--state", tmp_path / "state"
    status, _, errors = receive(uplinks_of(packets_of(NEW, 10)), [OLD], *state)
    found = health(state[1])
    assert (status, "the oldest uplinks are dropped" in errors) == (2, True)
    assert 0 < found["lost"]["uplinks"] == 10 - found["set_aside"]["uplinks"] < 10
    assert receive([], [OLD], "--discard-set-aside", *state)[0] == 0
    assert health(state[1])["set_aside"]["uplinks"] == 0


def test_the_port_is_part_of_the_schema_but_not_of_its_packets(tmp_path):
    schema = ou.Schema(OLD.fields, port=223)
    schema.save(tmp_path / "schema.toml")
    twin = pickle.loads(pickle.dumps(ou.DeviceReceiver(schema))).schema
    assert ou.Schema.load(tmp_path / "schema.toml") == twin == schema != OLD
    assert packets_of(schema, 1) == packets_of(OLD, 1)
    for bad in (0, 224, 1.5, "2", True):
        with pytest.raises(ValueError, match="port must be"):
            ou.Schema(OLD.fields, port=bad)


def test_schemas_that_no_packet_tells_apart_are_refused(receive):
    status, _, errors = receive([], [OLD, ou.Schema([ou.Field("t", -40, 85, 0.1, unit="°F")])])
    assert (status, "differ only in units" in errors) == (2, True)
