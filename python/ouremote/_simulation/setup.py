"""All that decides the numbers of a simulation."""

from dataclasses import dataclass, field, fields
from typing import Any, TypedDict

from ouremote._base import checks
from ouremote._model.delays.interface import Law
from ouremote._model.linear import AnyProcess, LinearProcess, SampledSignal
from ouremote._model.link import Link
from ouremote._model.policies.custom import Policy
from ouremote._model.policies.interface import Rule
from ouremote._model.process import OUProcess
from ouremote._model.time_grid import choose_method


@dataclass(frozen=True, repr=False, eq=False)
class Setup:
    process: AnyProcess
    delay: Law
    policy: Rule | Policy
    frames: int
    runs: int
    seed: int
    engine: str
    dt: float | None
    detection: str
    ack_delay: Law | None
    assumed_process: OUProcess | None
    sample_noise: float = field(default=0.0, kw_only=True, metadata=checks.ADDED_LATER)


class RunSize(TypedDict):
    """What the setups of a single source and of a fleet share."""

    frames: int
    runs: int
    seed: int


class RunOptions(RunSize):
    """The part of a setup that all cells of a sweep share."""

    engine: str
    dt: float | None
    detection: str


def run_size(frames: int, runs: int, seed: int | None) -> RunSize:
    return RunSize(
        frames=checks.whole("frames", frames),
        runs=checks.whole("runs", runs, 1, 2**32),
        seed=checks.seed_or_new(seed),
    )


def run_options(
    process: AnyProcess,
    frames: int,
    runs: int,
    seed: int | None,
    engine: str,
    dt: float | None,
    detection: str,
) -> RunOptions:
    size, dt = run_size(frames, runs, seed), checks.positive_or_none("dt", dt)
    if isinstance(process, LinearProcess) and engine in ("frame", "path"):
        # One engine serves several dimensions, so only its step is a choice.
        checks.one_of("detection for a LinearProcess", detection, ["bridge"])
        engine = "frame" if dt is None else "path"
    choose_method(engine, dt, detection)
    return {**size, "engine": engine, "dt": dt, "detection": detection}


def size_text(setup: Any) -> str:
    return f"{setup.runs:,} runs of {setup.frames:,} frames, seed {setup.seed}"


def signal_of(setup: Setup) -> SampledSignal:
    return SampledSignal(setup.process, setup.sample_noise)


def link_of(setup: Setup) -> Link:
    return Link(setup.delay, setup.ack_delay)


def arguments_of(setup: Setup) -> dict[str, Any]:
    return {each.name: getattr(setup, each.name) for each in fields(Setup)}
