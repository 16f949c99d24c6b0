"""The core's Sampler and Estimator, in double precision."""

import math
from functools import partial
from typing import Any

from ouremote import _core
from ouremote._base import checks
from ouremote._base.public import public
from ouremote._device.message import Message
from ouremote._device.sending import (
    LinkOptions,
    SendingEnd,
    as_sequence,
    as_state,
    check_pickle,
    check_status,
    link_options,
)
from ouremote._model.description import describe, rebuild
from ouremote._model.policies.interface import Rule, planned_rule
from ouremote._model.process import OUProcess, as_sensed_process

_SAMPLER_FORMAT = 3
_ESTIMATOR_FORMAT = 1


def _plain(process: OUProcess) -> tuple[float, float, float]:
    """A process, as pickles store it."""
    return process.theta, process.sigma, process.mu


def _observe(core: _core.Sensor, t: float, x: float) -> bool:
    if not math.isfinite(t):
        checks.refuse("t", "a finite time", t)
    return core.observe(t, x)


@public()
class Sampler(SendingEnd):
    """Runs a policy on live readings of a signal whose model is known. It can be pickled.

    Args:
        process: The model of the signal, which the receiver must share.
        policy: Any of `ouremote.policies` that does not need the delay distribution.
        timeout: How long to wait for an ACK before sending a fresh sample. By default the sampler
            waits indefinitely.
        heartbeat: The longest allowed time between two samples.
        max_rate: A hard limit in samples per unit of time. No interval of length T contains more
            than `burst` + `max_rate` · T samples.
        burst: The number of samples that `max_rate` allows back to back.
        failure_delay: How long readings must be NaN before a failure is reported.
        seed: The seed of the retry jitter. Use different seeds for devices that may read identical
            values, or they will retry at the same moments.
    """

    _core: _core.Sensor

    def __init__(
        self,
        process: OUProcess,
        policy: Rule,
        *,
        timeout: float | None = None,
        heartbeat: float | None = None,
        max_rate: float | None = None,
        burst: float = 1,
        failure_delay: float | None = None,
        seed: int = 0,
    ) -> None:
        self._process, self._policy = as_sensed_process(process), policy
        self._options = link_options(timeout, heartbeat, max_rate, burst, failure_delay, seed)
        self._start()

    def _start(self) -> None:
        rule = planned_rule(self._policy, self._process, None)
        self._core = _core.sampler(self._process, rule, self._options)
        if type(self).observe is _OWN_OBSERVE:  # a subclass keeps its own
            vars(self)["observe"] = self._core.quick_observe(partial(_observe, self._core))

    def observe(self, t: float, x: float) -> bool:
        """Processes the reading `x` at time `t`. Returns True if it should be sent now."""
        return _observe(self._core, t, x)

    @property
    def message(self) -> Message | None:
        """The last sample, with the model's forecast, for a `Receiver`. None before the first."""
        return Message(self._core.message()) if self._core.has_sent() else None

    @property
    def threshold(self) -> float | None:
        """The current threshold in signal units, or None for an age-based policy."""
        return self._core.threshold()

    def save(self) -> bytes:
        """Returns what the policy has learned, as versioned bytes with a checksum."""
        return self._core.save()

    def load(self, state: bytes) -> None:
        """Restores the result of `save`. Invalid bytes raise InputError and change nothing."""
        check_status(self._core.load(as_state(state)))

    def __getstate__(self) -> dict[str, Any]:
        process, policy = _plain(self._process), describe(self._policy, {})
        return self._pickled(_SAMPLER_FORMAT, process=process, policy=policy)

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_pickle(state, _SAMPLER_FORMAT)
        self._process, self._policy = OUProcess(*state["process"]), rebuild(state["policy"], {})
        self._options = LinkOptions(*state["options"])
        self._start()
        if state["format"] == 1:
            self.load(state["learned"])
            self._core.restore_format_1(state["frame"])
        else:
            self.resume(state["state"])

    def __repr__(self) -> str:
        return f"Sampler({self._process!r}, {self._policy!r})"


_OWN_OBSERVE = Sampler.observe


@public()
class Estimator:
    """The MMSE estimate of `process` from the newest sample of a `Sampler`.

    All times are on the sensor's clock. It can be pickled.
    """

    def __init__(self, process: OUProcess) -> None:
        self._process = as_sensed_process(process)
        self._core = _core.Estimator(process)

    def receive(self, sampled_at: float, value: float, *, sequence: int | None = None) -> bool:
        """Accepts a sample and its time. Returns False if a newer sample is already held.

        If `sequence` is given, that number decides which sample is newer.
        """
        sampled_at = checks.finite("sampled_at", sampled_at)
        if sequence is None:
            return self._core.receive(sampled_at, value)
        return self._core.receive_numbered(sampled_at, value, as_sequence(sequence))

    def estimate(self, t: float) -> float:
        """The estimate at time `t`. It is mu before any sample, and NaN while `sensor_failed`."""
        if not math.isfinite(t):
            checks.refuse("t", "a finite time", t)
        return self._core.estimate(t)

    @property
    def sensor_failed(self) -> bool:
        """Whether the newest sample reported a sensor failure."""
        return self._core.sensor_failed()

    def reset(self) -> None:
        """Forgets the sample, as after a restart of the sensor."""
        self._core.reset()

    def __getstate__(self) -> dict[str, Any]:
        sample = self._core.snapshot()
        return {
            "format": _ESTIMATOR_FORMAT,
            "process": _plain(self._process),
            "sample": sample,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_pickle(state, _ESTIMATOR_FORMAT)
        self._process = OUProcess(*state["process"])
        self._core = _core.Estimator(self._process)
        self._core.restore(state["sample"])

    def __repr__(self) -> str:
        return f"Estimator({self._process!r})"
