"""Simulation of one policy, or of several on the same random numbers."""

from collections.abc import Mapping
from typing import Any

from . import _checks
from ._comparison import Comparison
from ._job import Job
from ._link import as_link
from ._policy import Policy
from ._process import OUProcess, as_process
from ._progress import ProgressOption, reporting
from ._result import Result
from ._rule import Rule
from ._setup import Setup
from .delays._convert import DelayLike


def simulate(
    process: OUProcess,
    delay: DelayLike,
    policy: Rule | Policy,
    *,
    frames: int = 10_000,
    runs: int = 100,
    seed: int | None = None,
    threads: int | None = None,
    engine: str = "frame",
    dt: float | None = None,
    detection: str = "bridge",
    ack_delay: DelayLike = None,
    assumed_process: OUProcess | None = None,
    keep_frames: bool = False,
    progress: ProgressOption = None,
) -> Result:
    """Runs a policy for `runs` independent runs of `frames` frames each.

    Args:
        process: The signal.
        delay: The law of the time that a sample takes to reach the receiver.
        policy: One of `ouremote.policies`, or a `Policy` of your own.
        frames: The number of samples in each run.
        runs: The number of runs.
        seed: It fixes each run's numbers, whatever `runs` and `threads` are. None draws one, which
            the result records.
        threads: The default is one for each CPU.
        engine: "frame" needs no time grid. "path" steps the signal on one.
        dt: The path engine's step, in time.
        detection: For the path engine: "bridge" also catches crossings between grid points, and
            "poll" sees only the grid, as firmware does.
        ack_delay: The law of the time that the ACK takes. By default it takes none.
        assumed_process: What the policy is told, if that is not the true process. The estimator
            still knows the truth.
        keep_frames: Whether to keep every frame, in `result.history`.
        progress: None shows a bar on a terminal, True and False force the choice, and a function
            is called with the frames done and their total.
    """
    setup = checked_setup(
        process,
        delay,
        policy,
        frames,
        runs,
        seed,
        engine,
        dt,
        detection,
        ack_delay,
        assumed_process,
    )
    threads = _checks.thread_count(threads)
    job = Job(setup, bool(keep_frames))
    with reporting(progress, setup.frames * setup.runs, "simulating") as report:
        return job.result(job.run(range(setup.runs), threads, report))


def compare(
    process: OUProcess,
    delay: DelayLike,
    policies: Mapping[str, Rule | Policy],
    *,
    seed: int | None = None,
    **options: Any,
) -> Comparison:
    """Simulates each named policy on the same delays. The options are those of `simulate`."""
    if not isinstance(policies, Mapping) or not policies:
        _checks.refuse("policies", "a dict of one or more named policies", policies)
    seed = _checks.seed_or_new(seed)
    return Comparison(
        {
            str(name): simulate(process, delay, policy, seed=seed, **options)
            for name, policy in policies.items()
        }
    )


def checked_setup(
    process: OUProcess,
    delay: DelayLike,
    policy: Rule | Policy,
    frames: int,
    runs: int,
    seed: int | None,
    engine: str,
    dt: float | None,
    detection: str,
    ack_delay: DelayLike,
    assumed_process: OUProcess | None,
) -> Setup:
    link = as_link(delay, ack_delay, stacklevel=4)
    if not isinstance(policy, Rule | Policy):
        allowed = "an instance of one of ouremote.policies, or of a subclass of ouremote.Policy"
        _checks.refuse("policy", allowed, policy)
    return Setup(
        process=as_process(process),
        delay=link.delay,
        policy=policy,
        frames=_checks.whole("frames", frames),
        runs=_checks.whole("runs", runs, 1, 2**32),
        seed=_checks.seed_or_new(seed),
        engine=engine,
        dt=_checks.positive_or_none("dt", dt),
        detection=detection,
        ack_delay=link.ack_delay,
        assumed_process=assumed_process and as_process(assumed_process, "assumed_process"),
    )
