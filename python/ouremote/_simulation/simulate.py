"""Simulation of one policy, or of several on the same random numbers."""

from collections.abc import Mapping
from typing import Any

from ouremote._base import checks
from ouremote._base.progress import ProgressOption, reporting
from ouremote._model.delays.convert import DelayLike
from ouremote._model.linear import AnyProcess, as_signal
from ouremote._model.link import as_link
from ouremote._model.policies.custom import Policy
from ouremote._model.policies.interface import Rule
from ouremote._model.process import OUProcess, as_process
from ouremote._simulation.comparison import Comparison
from ouremote._simulation.job import Job
from ouremote._simulation.precision import needing_doubles
from ouremote._simulation.result import Result
from ouremote._simulation.setup import Setup, run_options


def simulate(
    process: AnyProcess,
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
    sample_noise: float = 0.0,
    keep_frames: bool = False,
    progress: ProgressOption = None,
) -> Result:
    """Runs a policy for `runs` independent runs of `frames` frames each.

    Args:
        process: The signal.
        delay: The distribution of the time that a sample takes to reach the receiver.
        policy: One of `ouremote.policies`, or a custom `Policy`.
        frames: The number of samples in each run.
        runs: The number of runs.
        seed: It determines each run's random numbers, independently of `runs` and `threads`. With
            None, a seed is drawn and stored in the result.
        threads: The number of threads. The default is one for each CPU.
        engine: "frame" jumps from sample to sample with no time grid. "path" advances the signal in
            steps of `dt`.
        dt: The path engine's step, in time units. For a `LinearProcess`, it replaces the default
            step.
        detection: For the path engine: "bridge" also catches crossings between grid points, and
            "poll" sees only the grid, as firmware does.
        ack_delay: The distribution of the time that the ACK takes. By default it takes none.
        assumed_process: The process that the policy assumes, if it differs from the true one. The
            estimator still uses the true process.
        sample_noise: The standard deviation of the error in each coordinate of a sample. The sensor
            knows that error, and the receiver takes the sample as it is.
        keep_frames: Whether to keep every frame, in `result.history`.
        progress: None shows a bar on a terminal, True and False force the choice, and a function is
            called with the frames done and their total.
    """
    link = as_link(delay, ack_delay)
    if not isinstance(policy, Rule | Policy):
        allowed = "an instance of one of ouremote.policies, or of a subclass of ouremote.Policy"
        checks.refuse("policy", allowed, policy)
    process, sample_noise = as_signal(process, sample_noise)
    setup = Setup(
        process=process,
        sample_noise=sample_noise,
        delay=link.delay,
        policy=policy,
        ack_delay=link.ack_delay,
        assumed_process=assumed_process and as_process(assumed_process, "assumed_process"),
        **run_options(process, frames, runs, seed, engine, dt, detection),
    )
    threads = checks.thread_count(threads)
    job = Job(setup, bool(keep_frames), threads)
    with reporting(progress, setup.frames * setup.runs, "simulating") as report:
        return job.result(job.run(range(setup.runs), threads, report))


def compare(
    process: AnyProcess,
    delay: DelayLike,
    policies: Mapping[str, Rule | Policy],
    *,
    seed: int | None = None,
    **options: Any,
) -> Comparison:
    """Simulates each named policy on the same delays. The options are those of `simulate`."""
    if not isinstance(policies, Mapping) or not policies:
        checks.refuse("policies", "a dict of one or more named policies", policies)
    seed = checks.seed_or_new(seed)
    with needing_doubles(any(isinstance(policy, Policy) for policy in policies.values())):
        return Comparison(
            {
                str(name): simulate(process, delay, policy, seed=seed, **options)
                for name, policy in policies.items()
            }
        )
