import io
from contextvars import ContextVar

import hypothesis
import matplotlib as mpl
import pytest

import ouremote
from ouremote import _core
from ouremote._cli import main

pytest.register_assert_rewrite("common", "pages", "samples")
mpl.use("Agg")
hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config):
    """The whole suite is shared among a few processes, unless -n says otherwise."""
    is_whole = not config.option.file_or_dir and not hasattr(config, "workerinput")
    if is_whole and getattr(config.option, "numprocesses", 0) is None and not config.option.usepdb:
        config.option.numprocesses, config.option.maxprocesses = "logical", 4
    return (yield)


@pytest.fixture(params=_core.kernels())
def kernel(request, monkeypatch):
    """Runs the test on each kernel that this CPU has."""
    monkeypatch.setenv("OUREMOTE_KERNEL", request.param)
    return request.param


@pytest.fixture
def keep_doubles(monkeypatch):
    """Once it is called, the frame engine no longer works in floats."""
    always = ContextVar("needs_doubles", default=True)
    return lambda: monkeypatch.setattr("ouremote._simulation.job.NEEDS_DOUBLES", always)


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file's recording."""

    def read(content, **options):
        path = tmp_path / "recording"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return ouremote.read_signal(path, **options)

    return read


@pytest.fixture
def command(capsys):
    """Runs the command line in this process, and gives its status, output and errors."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return (status, *capsys.readouterr())

    return run


@pytest.fixture
def pipe(command, monkeypatch):
    def pipe(text, *arguments):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("".join(text).encode())))
        return command(*arguments)

    return pipe
