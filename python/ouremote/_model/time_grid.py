"""The choice of engine, which `simulate` and `exit_times` share."""

from ouremote import _core
from ouremote._base import checks


def choose_method(engine: str, dt: float | None, detection: str) -> tuple[_core.Method, float]:
    checks.one_of("engine", engine, ("frame", "path"))
    checks.one_of("detection", detection, ("bridge", "poll"))
    if engine == "path":
        if dt is None:
            checks.refuse("dt", "a time step above 0 for engine='path'", dt)
        method = _core.Method.poll if detection == "poll" else _core.Method.bridge
        return method, checks.positive("dt", dt)
    if dt is not None:
        checks.refuse("dt", "None for engine='frame', which has no grid (use engine='path')", dt)
    if detection == "poll":
        checks.refuse("engine", "'path' for detection='poll'", engine)
    return _core.Method.frame, 0.0
