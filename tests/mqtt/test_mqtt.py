import csv
import io
import json
import math
import shutil
import socket
import ssl
import subprocess
import sys

import pytest

import ouremote as ou
from brokers import HOST, Mosquitto, Proxy, wait_for


def first_message(value):
    return bytes(ou.Sender(tolerance=1).observe(0, value))


def test_the_brokers_ack_is_the_senders(broker, connect, follow, cleanup):
    proxy, (_, heard), acks = Proxy(broker.port, delay=0.05), follow(), []
    cleanup(proxy.close)

    class Watched(ou.Sender):
        def ack(self, t, *, sequence=None):
            acks.append((t, super().ack(t, sequence=sequence)))
            return acks[-1][1]

    client, theirs = connect(proxy.port), []
    client.on_publish = lambda *arguments: theirs.append(arguments)
    publisher = ou.mqtt.Publisher(client, "a", Watched(tolerance=0.5, forecast=False, timeout=20))
    assert all(publisher.observe(x, t=100.0 * x) for x in range(3))
    assert publisher.flush()
    assert [0.1 <= t - 100 * x < 20 and is_taken for x, (t, is_taken) in enumerate(acks)] == [
        True
    ] * 3
    wait_for(lambda: len(heard) == len(theirs) == 3)
    assert heard == [("a", 0), ("a", 1), ("a", 2)]


@pytest.mark.parametrize("fault", ["cut", "kill"])
@pytest.mark.parametrize("timeout", [0.1, None])
def test_both_ends_come_back_with_no_stale_message(
    broker, connect, follow, cleanup, fault, timeout
):
    proxy, (subscriber, heard) = Proxy(broker.port, delay=0.002), follow()
    cleanup(proxy.close)
    client = connect(proxy.port if fault == "cut" else broker.port)
    publisher = ou.mqtt.Publisher(
        client, "a", ou.Sender(tolerance=0.5, forecast=False, timeout=timeout)
    )

    def feed(first, until):
        values = iter(range(first, first + 10_000))
        wait_for(lambda: (publisher.observe(next(values)), until(next(values) - first))[1])

    feed(0, lambda _: len(heard) > 3)
    wait_for(publisher.flush)
    if fault == "cut":
        proxy.deaf = True
    else:
        broker.kill()
    feed(100_000, lambda count: count > 120)
    proxy.cut()
    proxy.deaf = False
    if fault == "kill":
        broker.start()
    feed(200_000, lambda _: subscriber.estimate("a") >= 200_000)
    assert [value for _, value in heard if 100_000 <= value < 200_000] == []


def test_what_is_not_a_fresh_message_is_counted_and_skipped(broker, connect, follow):
    client = connect(broker.port)
    client.publish("old", first_message(1), qos=1, retain=True).wait_for_publish(10)
    subscriber, _ = follow(max_sensors=2)
    for topic, payload in [
        *(("text", payload) for payload in ("21.5", "", b"\xff" * 11, "x" * 100_000)),
        *((topic, first_message(2)) for topic in "abbc"),
        ("d", first_message(math.nan)),
    ]:
        client.publish(topic, payload)
    wait_for(lambda: subscriber.counts["taken"] == 4)
    assert subscriber.counts == {
        "taken": 4,
        "stale": 1,
        "retained": 1,
        "foreign": 4,
        "forgotten": 2,
    }
    assert subscriber.estimates() == pytest.approx({"c": 2, "d": math.nan}, nan_ok=True)
    assert math.isnan(subscriber.estimate("old"))


@pytest.mark.parametrize("every", [[], ["--every", "50ms"]])
def test_the_commands(broker, connect, command, monkeypatch, cleanup, tmp_path, every):
    with (tmp_path / "out").open("w") as out:
        flags = ["--broker", broker.url, "--topic", "#", "--republish", "plain", *every]
        receiving = subprocess.Popen(
            [sys.executable, "-m", "ouremote", "receive", *flags], stdout=out
        )
    cleanup(receiving.kill)
    wait_for(lambda: broker.has_logged("SUBACK"))
    dashboard, shown = connect(broker.port), {}
    dashboard.on_message = lambda *given: shown.update({given[2].topic: given[2].payload})
    dashboard.subscribe("plain/#")
    dashboard.publish("ready", qos=1).wait_for_publish(10)

    topic = '=SUM(1,"2")/ü'
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"0 20\n60 20.1\n120 25.5\n")))
    status, out, _ = command(
        "send", "--tolerance", 1, "--broker", broker.url, "--topic", topic, "--json"
    )
    assert (status, [json.loads(line)["value"] for line in out.splitlines()]) == (0, [20, 25.5])
    wait_for(lambda: shown == {f"plain/{topic}": b"25.5"})
    receiving.terminate()
    assert receiving.wait(20) == 0
    header, *_, last = csv.reader((tmp_path / "out").read_text("utf-8").splitlines())
    assert (header, last[1:]) == (["time", "topic", "estimate"], [f"'{topic}", "25.5"])


@pytest.mark.skipif(not shutil.which("openssl"), reason="OpenSSL is not installed")
def test_tls_and_a_password(tmp_path, cleanup, command, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, address in [("own", HOST), ("other", "127.0.0.2")]:
        request = (
            f"req -x509 -newkey rsa:2048 -nodes -subj /CN={name} -keyout {name}.key -out {name}.pem"
        )
        subprocess.run(
            ["openssl", *request.split(), "-addext", f"subjectAltName=IP:{address}"],
            check=True,
            capture_output=True,
        )
    subprocess.run(["mosquitto_passwd", "-c", "-b", "users", "pump", "s3cret"], check=True)

    def send(shown, trusted, password="s3cret", start="mqtts://pump"):
        broker = Mosquitto(
            tmp_path, f"password_file users\ncertfile {shown}.pem\nkeyfile {shown}.key"
        )
        cleanup(broker.start().kill)
        monkeypatch.setenv("OUREMOTE_MQTT_PASSWORD", password)
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"21.5\n")))
        flags = ["--broker", f"{start}@{HOST}:{broker.port}", "--topic", "a"]
        trust = ["--ca-file", f"{trusted}.pem"] if trusted else []
        status, out, errors = command("send", "--f-max", 1, *flags, *trust)
        assert "s3cret" not in out + errors
        assert broker.has_logged("Received PUBLISH") == (status == 0)
        return errors

    assert send("own", "own") == ""
    assert "certificate verify failed" in send("own", None)
    assert "mismatch" in send("other", "other")
    assert "refused the connection" in send("own", "own", password="not s3cret")
    assert "must hold no password" in send("own", "own", start="mqtts://pump:s3cret")
    assert "mqtts://" in send("own", None, start="mqtt://pump")


def test_a_broker_that_is_not_there_is_an_error(broker, command):
    broker.kill()
    status, out, errors = command("receive", "--broker", broker.url, "--topic", "a")
    assert (status, out) == (2, "")
    assert errors.startswith(f"error: cannot connect to {HOST}:{broker.port}")


def test_subscribers_share_a_client_with_each_other_and_with_its_owner(broker, connect):
    client, theirs = connect(broker.port), []
    client.on_message = lambda *given: theirs.append(given[2].topic)
    subscribers = [ou.mqtt.Subscriber(client, topic) for topic in ("s/#", "s/#", "s/+")]
    client.publish("s/a", first_message(2), qos=1).wait_for_publish(10)
    wait_for(lambda: theirs)
    assert ([s.estimate("s/a") for s in subscribers], theirs) == ([2] * 3, ["s/a"])
    with pytest.raises(ValueError, match="shared subscription"):
        ou.mqtt.Subscriber(client, "$share/group/s/#")


def test_a_refusal_is_no_delivery(tmp_path, cleanup, connect, paho, command, monkeypatch):
    (tmp_path / "acl").write_text("topic readwrite open\n")
    broker = Mosquitto(tmp_path, f"allow_anonymous true\nacl_file {tmp_path / 'acl'}").start()
    cleanup(broker.kill)
    publisher = ou.mqtt.Publisher(
        connect(broker.port, protocol=paho.MQTTv5), "shut", ou.Sender(f_max=1, timeout=5)
    )
    publisher.observe(1)
    assert (publisher.flush(), publisher.refusal) == (False, "Not authorized")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"21.5\n")))
    status, _, errors = command("send", "--f-max", 1, "--broker", broker.url, "--topic", "shut")
    assert (status, "refused a message on 'shut' (Not authorized)" in errors) == (2, True)


def test_a_broker_without_version_5_is_served_in_3_1_1(broker, cleanup, command, monkeypatch):
    proxy = Proxy(broker.port, knows_version_5=False)
    cleanup(proxy.close)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"21.5\n")))
    flags = "--broker", f"mqtt://{HOST}:{proxy.port}", "--topic", "a", "--client-id", "pump7"
    assert command("send", "--f-max", 1, *flags) == (0, "", "")
    assert broker.has_logged("as pump7 (p2")


def test_websockets(tmp_path, cleanup, command, monkeypatch):
    with socket.create_server((HOST, 0)) as free:
        port = free.getsockname()[1]
    settings = (
        f"allow_anonymous true\nlistener {port} {HOST}\nsocket_domain ipv4\nprotocol websockets"
    )
    broker = Mosquitto(tmp_path, settings).start()
    cleanup(broker.kill)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"21.5\n")))
    assert command(
        "send", "--f-max", 1, "--broker", f"ws://{HOST}:{port}/mqtt", "--topic", "a"
    ) == (0, "", "")
    assert broker.has_logged("Received PUBLISH")


@pytest.mark.skipif(not shutil.which("openssl"), reason="OpenSSL is not installed")
def test_a_client_certificate_and_an_authority_that_is_too_lax(
    tmp_path, cleanup, command, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "names").write_text(f"subjectAltName=IP:{HOST}")
    for line in [
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=ca -keyout ca.key -out ca.pem",
        "req -newkey rsa:2048 -nodes -subj /CN=own -keyout own.key -out own.csr",
        "x509 -req -in own.csr -CA ca.pem -CAkey ca.key "
        "-CAcreateserial -extfile names -out own.pem",
    ]:
        subprocess.run(["openssl", *line.split()], check=True, capture_output=True)
    settings = (
        "allow_anonymous true\ncafile ca.pem\ncertfile own.pem\nkeyfile "
        "own.key\nrequire_certificate true"
    )
    broker, usual = Mosquitto(tmp_path, settings).start(), ssl.create_default_context
    cleanup(broker.kill)

    def send(*flags, is_strict=False):
        def context(**options):
            made = usual(**options)
            made.verify_flags = ssl.VERIFY_X509_STRICT * is_strict  # it is on since Python 3.13
            return made

        monkeypatch.setattr(ssl, "create_default_context", context)
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"21.5\n")))
        return command(
            "send",
            "--f-max",
            1,
            "--broker",
            f"mqtts://{HOST}:{broker.port}",
            "--topic",
            "a",
            "--ca-file",
            "ca.pem",
            *flags,
        )[2]

    own = "--cert-file", "own.pem", "--key-file", "own.key"
    assert send(*own) == ""
    assert "--cert-file" in send()
    assert "keyUsage=critical,keyCertSign" in send(*own, is_strict=True)
