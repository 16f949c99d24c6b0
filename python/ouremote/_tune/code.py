"""A tuning as code to paste. Users' text never enters it."""

from typing import Any

from ouremote._base.units import UNIT_NAMES, exact_rate
from ouremote._device.radio import LoRa, options_of
from ouremote._tune.findings import Findings
from ouremote._tune.search import timeout_for


def the_line(tuning: Findings) -> str:
    """What makes the recommended sensor in Python."""
    return _python_sender(tuning) if tuning.recommended == "sender" else _python_sampler(tuning)


def python(tuning: Findings) -> str:
    tuned = f"{_python_sampler(tuning)}\nestimator = ou.Estimator(process)"
    if tuning.recommended != "sender":
        return f"import ouremote as ou\n\n{tuned}"
    return (
        f"import ouremote as ou\n\n{_python_sender(tuning)}\nreceiver = ou.Receiver()\n\n"
        f"# Or the tuned rule:\n{tuned}"
    )


def c(tuning: Findings) -> str:
    if tuning.recommended == "sender":
        name, kind, values = "sender", "ouremote_sender_settings", dict(tuning.sender or {})
        call = "ouremote_init_sender(&sender, &settings)"
    else:
        process = tuning.process
        name, kind = "sampler", "ouremote_settings"
        values = {"theta": process.theta, "sigma": process.sigma, "mu": process.mu}
        values["timeout"] = timeout_for(tuning.delay)
        call = f"ouremote_init_threshold(&sampler, &settings, {tuning.threshold}f)"
    fields = ", ".join(f".{key} = {value}" for key, value in c_settings(values).items())
    return (
        f"#include <ouremote/ouremote.h>\n\nstatic ouremote_{name} {name};\n\n"
        f"ouremote_status start_{name}(void) {{ /* on a millisecond clock */\n"
        f"  const {kind} settings = {{\n      {fields}}};\n  return {call};\n}}"
    )


def c_settings(settings: dict[str, Any]) -> dict[str, str]:
    """The members of a C struct, each with its value."""
    members: dict[str, str] = {}
    for name, value in settings.items():
        if isinstance(value, LoRa):
            options = {"spreading_factor": value.spreading_factor} | options_of(value)
            members |= {
                f"radio.{key}": f"OUREMOTE_{option}"
                if key == "region"
                else (f"{option!r}f" if isinstance(option, float) else repr(option))
                for key, option in options.items()
            }
        elif name == "forecast":
            members["plain"] = "false" if value else "true"
        elif name in ("f_max", "airtime"):
            count, size = (
                exact_rate(value) if name == "f_max" else (f"{value * 86400:.10g}", 86400.0)
            )
            members[name] = f"{float(count)!r}f / {size:.0f}"
        elif name not in ("max_delay", "log_size", "max_payload"):  # these have calls of their own
            members[name] = f"{float(value)!r}f"
    return members


def _arguments(settings: dict[str, Any]) -> str:
    def spelled(name: str, value: Any) -> str:
        if isinstance(value, LoRa):
            return f"ou.{value!r}".replace("'", '"')
        if name == "forecast":
            return str(value)
        if name == "f_max":
            count, size = exact_rate(value)
            return f'"{count}/{UNIT_NAMES[size]}"'
        return f'"{value * 86400:.10g}s/d"' if name == "airtime" else f"{value:.12g}"

    return ", ".join(f"{name}={spelled(name, value)}" for name, value in settings.items())


def python_device(settings: dict[str, Any]) -> str:
    return f"sender = ou.DeviceSender({', '.join(filter(None, ['schema', _arguments(settings)]))})"


def _python_sender(tuning: Findings) -> str:
    return f"sender = ou.Sender({_arguments(tuning.sender or {})})"


def _python_sampler(tuning: Findings) -> str:
    process, timeout = tuning.process, timeout_for(tuning.delay)
    return (
        f"process = ou.OUProcess(theta={process.theta}, sigma={process.sigma}, mu={process.mu})\n"
        f"policy = ou.policies.Threshold({tuning.threshold})\n"
        f"sampler = ou.Sampler(process, policy, timeout={timeout})"
    )
