"""The command line's connection to a broker."""

import os
import ssl
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, NoReturn
from urllib.parse import unquote, urlsplit

from ouremote._base import clock
from ouremote._base.errors import InputError
from ouremote._base.log import log
from ouremote._base.text import printable

PASSWORD = "OUREMOTE_MQTT_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_CONNECT_TIMEOUT, _KEEPALIVE, _LONGEST_RETRY = 10, 20, 8  # seconds
_SESSION_EXPIRY, _MOST_IN_FLIGHT = 30 * 86400, 5000
_BRIEF = 2 * _LONGEST_RETRY  # a rival for our id is back within this time
# OpenSSL's codes for certificates that only its strict check refuses, which Python 3.13 turns on.
_STRICT_CODES = range(78, 95)
_REMAKE = (
    ". Python checks certificates strictly since 3.13. Make the authority again with "
    "`openssl req -x509 -addext keyUsage=critical,keyCertSign,cRLSign ...`, and sign the broker's "
    "certificate with the extensions subjectAltName and authorityKeyIdentifier=keyid"
)


class Access(NamedTuple):
    url: str
    ca_file: Path | None
    cert_file: Path | None
    key_file: Path | None
    client_id: str | None


class Will(NamedTuple):
    topic: str
    payload: bytes
    retain: bool = False


class Broker:
    """No error repeats the URL, as it might hold a password."""

    client: Any

    def __init__(self, access: Access) -> None:
        self._scheme, self._user, self._host, self._port, self._path = _parts(access.url)
        self._access, self._tls = access, None
        if self._scheme in ("mqtts", "wss"):
            self._tls = _tls_context(access)
        elif access.ca_file or access.cert_file or access.key_file:
            raise InputError(
                "--ca-file and --cert-file need a --broker that starts with mqtts:// or wss://"
            )
        if not self._user and os.environ.get(PASSWORD):
            warnings.warn(f"{PASSWORD} is not used, as --broker names no user", stacklevel=1)
        self.refusal: str | None = None
        self._may_be_old, self._client_id = False, ""
        self._connected_at, self._brief_connections = 0.0, 0
        self._has_answered = threading.Event()

    @contextmanager
    def connected(
        self,
        default_id: str,
        will: Will | None = None,
        prepare: Callable[[Any], None] = lambda _: None,
        is_lasting: bool = False,
    ) -> Iterator[Any]:
        """The first connection must succeed. After that, it tries for as long as it takes.

        With a fixed id, a new connection ends the old one, whose will cannot then come too late.
        `prepare` gets the client before it connects. The broker keeps a lasting session, and the
        messages for it, while we are away.
        """
        for version in (5, 4):  # 4 is MQTT 3.1.1
            self._client_id = self._access.client_id or default_id
            self.client = self._new_client(version, will, is_lasting)
            prepare(self.client)
            try:
                self._connect(_lasting_session() if is_lasting and version == 5 else {})
                if version == 5 and self._may_be_old:
                    continue
                self.check()
                yield self.client
                return
            finally:
                self.client.disconnect()
                self.client.loop_stop()

    def check(self) -> None:
        if self.refusal:
            raise InputError(f"the broker at {self._host}:{self._port} {self.refusal}")

    def _new_client(self, version: int, will: Will | None, is_lasting: bool) -> Any:
        try:
            from paho.mqtt import client as paho
            from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
        except ImportError:
            raise InputError(
                "--broker needs paho-mqtt, which the extra ouremote[mqtt] installs"
            ) from None
        is_web = self._scheme.startswith("ws")
        client = paho.Client(
            CallbackAPIVersion.VERSION2,
            self._client_id,
            clean_session=None if version == 5 else not is_lasting,
            protocol=MQTTProtocolVersion(version),
            transport="websockets" if is_web else "tcp",
        )
        client.reconnect_delay_set(1, _LONGEST_RETRY)
        if is_web:
            client.ws_set_options(self._path or "/mqtt")
        if self._tls:
            client.tls_set_context(self._tls)
        if self._user:
            client.username_pw_set(self._user, os.environ.get(PASSWORD))
        if will:
            client.will_set(will.topic, will.payload, qos=1, retain=will.retain)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_disconnect = self._on_disconnect
        return client

    def _connect(self, session: dict[str, Any]) -> None:
        self.refusal, self._may_be_old = None, False
        self._has_answered.clear()
        try:
            self.client.connect(self._host, self._port, _KEEPALIVE, **session)
        except (OSError, UnicodeError) as error:
            advice = _REMAKE if getattr(error, "verify_code", 0) in _STRICT_CODES else ""
            if (
                self._tls
                and isinstance(error, ssl.SSLError | ConnectionResetError | BrokenPipeError)
                and not hasattr(error, "verify_code")
            ):
                advice = self._why_closed()
            raise InputError(
                printable(f"cannot connect to {self._host}:{self._port}: {error}{advice}")
            ) from None
        self.client.loop_start()
        if not self._has_answered.wait(_CONNECT_TIMEOUT):
            self.refusal = "gave no answer in MQTT"

    def _why_closed(self) -> str:
        if not self._tls:
            return "; does it need mqtts://?"
        if self._access.cert_file:
            return "; does it trust the authority of --cert-file?"
        return "; does it want a client certificate? Give one with --cert-file and --key-file"

    def _on_connect(self, client: Any, userdata: Any, flags: Any, reason: Any, *rest: Any) -> None:
        if reason.is_failure and not self._has_answered.is_set():
            self.refusal = f"refused the connection ({reason}); the password goes in {PASSWORD}"
            self._may_be_old = reason == "Unsupported protocol version"
        elif self._has_answered.is_set() and not self.refusal:
            news = f"refused us ({reason})" if reason.is_failure else "is back"
            log.info("the broker %s", news)
        self._connected_at = 0.0 if reason.is_failure else clock.now()
        self._has_answered.set()

    def _on_subscribe(
        self, client: Any, userdata: Any, number: int, reasons: Any, *rest: Any
    ) -> None:
        if reasons[0].is_failure:
            self.refusal = f"refused the subscription ({reasons[0]})"

    def _on_disconnect(
        self, client: Any, userdata: Any, flags: Any, reason: Any, *rest: Any
    ) -> None:
        if not self._has_answered.is_set():
            self.refusal, self._may_be_old = "closed the connection" + self._why_closed(), True
            self._has_answered.set()
        elif reason.is_failure and not self.refusal:
            is_brief = clock.now() < self._connected_at + _BRIEF
            self._connected_at, self._brief_connections = (
                0.0,
                (self._brief_connections + 1) * is_brief,
            )
            news = "is gone"
            if reason == "Session taken over" or self._brief_connections > 1:
                news = (
                    "closed the connection, so another client may be using the id, "
                    f"{self._client_id!r}"
                )
            log.info("the broker %s; trying again", news)


def _lasting_session() -> dict[str, Any]:
    from paho.mqtt.packettypes import PacketTypes
    from paho.mqtt.properties import Properties

    properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    properties.SessionExpiryInterval, properties.ReceiveMaximum = _SESSION_EXPIRY, _MOST_IN_FLIGHT
    return {"clean_start": False, "properties": properties}


def _parts(url: str) -> tuple[str, str, str, int, str]:
    try:
        parts = urlsplit(url)
        port = parts.port or _PORTS[parts.scheme]
        may_have_path = parts.scheme.startswith("ws") or parts.path in ("", "/")
        is_valid = parts.scheme in _PORTS and may_have_path and not parts.query + parts.fragment
    except (KeyError, ValueError):
        is_valid = False
    if not is_valid or not parts.hostname:
        raise InputError(
            "--broker must be written mqtt://user@host:port, or with mqtts://, ws:// or wss://"
        )
    if parts.password is not None:
        raise InputError(f"--broker must hold no password, which others could see; set {PASSWORD}")
    return parts.scheme, unquote(parts.username or ""), parts.hostname, port, parts.path


def _tls_context(access: Access) -> ssl.SSLContext:
    def no_passphrase() -> NoReturn:
        raise InputError(
            "--key-file must not be encrypted, as nobody is there to give its passphrase"
        )

    try:
        context = ssl.create_default_context(cafile=access.ca_file)
    except OSError as error:
        raise InputError(f"--ca-file {access.ca_file} gives no certificate: {error}") from None
    if access.cert_file:
        try:
            context.load_cert_chain(access.cert_file, access.key_file, no_passphrase)
        except OSError as error:
            raise InputError(
                f"--cert-file and --key-file give no certificate with its key: {error}"
            ) from None
    elif access.key_file:
        raise InputError("--key-file needs --cert-file")
    return context
