"""A verdict in plain words, for a signal or a device."""

from collections.abc import Iterator

from ouremote._tune.verdict import Verdict, outruns_rows

VIEW_NAMES = {"graph": "graph", "latest": "latest value", "estimate": "estimate"}


def _share_text(share: float) -> str:
    return f"{share:.2f}" if share >= 0.01 or share == 0 else f"{share:.1g}"


def gain(share: float) -> str:
    """`share` is a mean squared error over a timer's."""
    if 0.95 <= share <= 1.05:
        return "has about the error of a timer's"
    if share > 1:
        return f"has {share**0.5:.2g} times the error of a timer's, so a timer is better here"
    less, text = 1 - share**0.5, _share_text(share)
    return f"has {less:.0%} less error than a timer's ({text} of its mean squared error)"


def the_verdict(verdict: Verdict, opening: str, share: float, has_forecasts: bool) -> Iterator[str]:
    """`opening` ends where the name of the view follows."""
    if outruns_rows(verdict):
        yield (
            "A timer with this budget would send more often than the recording has rows, so no "
            "gain can be claimed. To see one, record more often or give a smaller budget."
        )
        return
    yield f"{opening} {VIEW_NAMES[verdict.view]} {gain(share)}."
    if verdict.share_range:
        low, high = map(_share_text, verdict.share_range)
        yield f"That is a mean over many draws of the losses. Nine in ten gave {low} to {high}."
    others = [
        f"the {VIEW_NAMES[view]} has {_share_text(other)}"
        for view, other in (verdict.shares or {}).items()
        if view != verdict.view and (has_forecasts or view != "estimate")
    ]
    if others:
        yield f"Of a timer's mean squared error in the same view, {' and '.join(others)}."
