"""Users' text, made safe for the place where it is shown."""

import unicodedata


def printable(text: object) -> str:
    """The text on one line, with control characters spelled out, so no terminal obeys them."""
    return "".join(
        c.encode("unicode_escape").decode() if unicodedata.category(c) in _HIDDEN else c
        for c in str(text)
    )


def plot_text(text: object) -> str:
    """The text for Matplotlib, which reads dollar signs as mathematics."""
    return printable(text).replace("$", r"\$")


_HIDDEN = {"Cc", "Cf", "Cs", "Zl", "Zp"}
