"""Rules for which of a `Fleet`'s sources a free channel takes. Each sees every source's error."""

from ouremote._fleet.schedulers import LargestError, Learning, OldestFirst, Whittle

__all__ = ["LargestError", "Learning", "OldestFirst", "Whittle"]
