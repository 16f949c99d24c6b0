"""What the senders and a Sampler share: the options of the link, ACKs, and deep sleep."""

from typing import Any, NamedTuple

from ouremote import _core
from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.units import as_rate

TAKEN, STALE, REFUSED = range(3)
_REFUSALS = {
    5: "is corrupt: its length or checksum is wrong",
    6: "was saved by a newer release of ouremote",
    7: "was saved with another policy, process, schema, setting or number type",
}


class LinkOptions(NamedTuple):
    """As the core takes them, with 0 for off."""

    timeout: float = 0
    heartbeat: float = 0
    max_rate: float = 0
    burst: float = 1
    failure_delay: float = 0
    seed: int = 0


def link_options(
    timeout: float | None = None,
    heartbeat: float | None = None,
    max_rate: float | str | None = None,
    burst: float = 1,
    failure_delay: float | None = None,
    seed: int = 0,
) -> LinkOptions:
    if checks.finite("burst", burst) < 1:
        checks.refuse("burst", "at least 1", burst)
    return LinkOptions(
        checks.positive_or_none("timeout", timeout) or 0.0,
        checks.positive_or_none("heartbeat", heartbeat) or 0.0,
        as_rate("max_rate", max_rate) or 0.0,
        float(burst),
        0.0 if failure_delay is None else checks.non_negative("failure_delay", failure_delay),
        checks.whole("seed", seed, 0, 2**32 - 1),
    )


def as_loss(loss: object) -> float:
    allowed = "a share of at least 0 and below 1"
    if not 0 <= (share := checks.finite("loss", loss, allowed)) < 1:
        checks.refuse("loss", allowed, loss)
    return share


def shown_settings(given: dict[str, Any]) -> str:
    defaults = {"forecast": True, "burst": 1}
    return ", ".join(
        f"{name}={value}" for name, value in given.items() if value != defaults.get(name, 0)
    )


def as_sequence(number: int) -> int:
    return checks.whole("sequence", number, 0) % 65536


def as_state(state: object) -> bytes:
    if not isinstance(state, bytes | bytearray | memoryview):
        checks.refuse("state", "the bytes that save() or suspend() gave", state)
    return bytes(state)


def check_status(status: int) -> None:
    if status:
        raise InputError(f"state {_REFUSALS[status]}")


def check_pickle(state: dict[str, Any], newest: int) -> None:
    if state["format"] > newest:
        raise InputError(f"this pickle {_REFUSALS[6]}")


class SendingEnd:
    _core: _core.SendingEnd
    _options: LinkOptions

    def ack(self, t: float, *, sequence: int | None = None) -> bool:
        """Accepts an ACK at time `t`. Returns False if it is not for the message in flight."""
        number = self.sequence if sequence is None else as_sequence(sequence)
        return self._core.ack(checks.finite("t", t), number)

    @property
    def sequence(self) -> int:
        """The number of the last message, modulo 65536. Give it to `ack`."""
        return self._core.sequence()

    def suspend(self, t: float) -> bytes:
        """Returns the complete state at time `t` as bytes, to be kept during a deep sleep."""
        return self._core.suspend(checks.finite("t", t))

    def resume(self, state: bytes, *, t: float | None = None, slept: float | None = None) -> None:
        """Restores the result of `suspend`. An invalid state raises InputError and changes nothing.

        The settings must be the same as before, except for a sender's budget and radio. Those are
        taken from the state, unless the constructor was now given different ones than before.

        If the clock may have restarted, give its current value `t` and the time `slept` since
        `suspend`.
        """
        if (t is None) != (slept is None):
            raise InputError("t and slept must be given together, or both left out")
        now = 0.0 if t is None else checks.finite("t", t)
        slept = None if slept is None else checks.non_negative("slept", slept)
        check_status(self._core.resume(as_state(state), now, slept))

    def _pickled(self, number: int, **settings: Any) -> dict[str, Any]:
        state = self._core.suspend(self._core.now())
        return {"format": number, **settings, "options": tuple(self._options), "state": state}
