"""The command line."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence

from ouremote._base.errors import InputError
from ouremote._base.log import log, logging_to_stderr
from ouremote._base.text import printable


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command. Bad input gives one line on standard error, and the status 2."""
    atexit.register(gc.freeze)  # a last search for garbage would take a tenth of a short command
    gc.set_threshold(50_000)  # imports make many objects and little garbage
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with logging_to_stderr(), warnings.catch_warnings():
            warnings.filterwarnings("default", category=UserWarning, module="ouremote")
            warnings.showwarning = lambda message, *_: log.warning("%s", message)
            from ouremote._cli.app import run

            return run(sys.argv[1:] if arguments is None else list(arguments))
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _refuse(f"{error.filename}: {error.strerror}" if error.filename else error)
    except MemoryError:
        return _refuse("the job does not fit in memory")
    except Exception as error:
        if hasattr(error, "format_message"):  # Typer's errors of usage
            return _refuse(" ".join(error.format_message().split()))
        if isinstance(error, InputError):
            return _refuse(error)
        raise


def _refuse(reason: object) -> int:
    print(f"error: {printable(reason)}", file=sys.stderr)
    return 2
