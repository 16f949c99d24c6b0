"""The error for bad input. The core defines it, since the engine's checks raise it too."""

from ouremote._base.public import public
from ouremote._core import InputError

__all__ = ["InputError"]

public()(InputError)
InputError.__doc__ = """The ValueError for a bad argument or file. Its message names the cause.

The command line reports it in one line, with the exit status 2. Any other exception is a bug.
"""
