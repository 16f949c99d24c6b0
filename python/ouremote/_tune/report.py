"""The HTML report of a tuning."""

import base64
import io
import os
import warnings
from collections.abc import Callable
from importlib.resources import files

import jinja2
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import _core
from .._files import replacing
from .._text import printable
from . import figures, words
from .tuning import Tuning


def _image(tuning: Tuning, draw: Callable[[Tuning, Axes], object], width: float) -> str:
    figure = Figure(figsize=(width, 3.6), layout="constrained")
    draw(tuning, figure.add_subplot())
    png = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(png, format="png", dpi=160)
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()


def write_report(tuning: Tuning, path: str | os.PathLike[str]) -> None:
    source = files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
    page = (
        jinja2.Environment(autoescape=True)
        .from_string(source)
        .render(
            name=printable(tuning.signal.name),
            version=_core.version,
            answer=list(words.the_answer(tuning)),
            read=words.what_was_read(tuning),
            fit=words.the_fit(tuning),
            scores=words.score_rows(tuning),
            python=words.python_code(tuning),
            c=words.c_code(tuning),
            signal_image=_image(tuning, figures.plot_signal, 9),
            trade_off_image=_image(tuning, figures.plot_trade_off, 9),
            delay_image=_image(tuning, figures.plot_delays, 4.5),
            fit_image=_image(tuning, figures.plot_fit, 4.5),
        )
    )
    with replacing(path) as partial:
        partial.write_text(page, encoding="utf-8")
