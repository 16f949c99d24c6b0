"""The HTML reports of tunings."""

from __future__ import annotations

import base64
import io
import os
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ouremote._base.files import replacing
from ouremote._recordings.device_replay import airtimes
from ouremote._recordings.rows import part_of
from ouremote._tune import code, figures
from ouremote._tune import report_words as words
from ouremote._tune.answer import VIEW_NAMES, answer_of
from ouremote._tune.findings import DeviceFindings, Findings
from ouremote._tune.templates import render
from ouremote._tune.verdict import Verdict, curves_of, is_too_coarse

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_trade_off(tuning: Findings, ax: Axes) -> Axes:
    rules = []
    for name, score in tuning.holdout.items():
        curve = np.array([(s.rate, s.mse**0.5) for s in tuning.curves.get(name, [])]).reshape(-1, 2)
        rules.append(figures.TradeOff(words.RULE_NAMES[name], score.rate, score.mse**0.5, *curve.T))
    return figures.plot_trade_off(ax, rules, tuning.f_max, tuning.signal.unit)


def _curves_image(verdict: Verdict, fields: list[tuple[str, str]]) -> dict[str, str] | None:
    if (curves := curves_of(verdict)) is None:
        return None
    return _for_both_widths(
        lambda figure: figures.plot_curves(figure, fields, verdict.view, *curves),
        max(0.8 + 1.2 * len(fields), 3.2),
    )


def _draw_delays(tuning: Findings, ax: Axes) -> Axes:
    measured = getattr(tuning.delay, "values", None)
    delays = tuning.delay.sample(10_000, seed=0) if measured is None else measured
    return figures.plot_delays(ax, delays)


def _draw_fit(tuning: Findings, ax: Axes) -> Axes:
    signal = part_of(tuning.signal, slice(200_000))
    lags = np.unique(np.geomspace(1, len(signal) / 4, 25).astype(int))
    ages = np.array([np.median(signal.times[lag:] - signal.times[:-lag]) for lag in lags])
    moved = [np.mean((signal.values[lag:] - signal.values[:-lag]) ** 2) for lag in lags]
    # A stationary signal's mean square change is twice the error variance at half the time.
    modelled = {
        name: np.sqrt(2 * model.error_variance(ages / 2))
        for name, model in {"tuned": tuning.process, "fitted": tuning.fit}.items()
    }
    return figures.plot_changes(ax, ages, np.sqrt(moved), modelled, signal.name)


def _image(draw: Callable[[Figure], object], width: float, height: float = 3.6) -> str:
    from matplotlib.figure import Figure

    figure, png = Figure(figsize=(width, height), layout="constrained"), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|.*constrained_layout not applied")
        draw(figure)
        figure.savefig(png, format="png", dpi=160 if height < 20 else 80)
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()


def _for_both_widths(draw: Callable[[Figure], object], height: float = 3.6) -> dict[str, str]:
    """A phone gets a figure of its own, so that its labels can be read."""
    return {"wide": _image(draw, 9, height), "narrow": _image(draw, 4.5, height)}


def _write(
    path: str | os.PathLike[str], template: str, tuning: Findings | DeviceFindings, **values: Any
) -> None:
    page = render(
        template,
        answer=answer_of(tuning),
        shares=words.share_rows(tuning),
        share_range=tuning.share_range,
        view=VIEW_NAMES[tuning.view],
        **values,
    )
    with replacing(path) as partial:
        partial.write_text(page, encoding="utf-8")


def write_report(tuning: Findings, path: str | os.PathLike[str]) -> None:
    def alone(draw: Callable[[Findings, Axes], object]) -> Callable[[Figure], object]:
        return lambda figure: draw(tuning, figure.add_subplot())

    _write(
        path,
        "signal.html",
        tuning,
        rules=words.the_rules(tuning),
        tuned=words.the_tuned_rule(tuning),
        read=words.what_was_read(tuning),
        fit=words.the_fit(tuning),
        scores=words.score_rows(tuning),
        python=code.python(tuning),
        c=code.c(tuning),
        curves_image=_curves_image(tuning, [(tuning.signal.name, tuning.signal.unit)]),
        trade_off_image=_for_both_widths(alone(draw_trade_off)),
        delay_image=tuning.delay.mean > 0 and _image(alone(_draw_delays), 4.5),
        fit_image=_image(alone(_draw_fit), 4.5),
    )


def write_device_report(tuning: DeviceFindings, path: str | os.PathLike[str]) -> None:
    run = tuning.replay
    budget = tuning.sender.get("airtime") or tuning.sender.get("f_max")
    in_seconds = run.radio is not None and "f_max" not in tuning.sender
    costs = airtimes(run.radio, run.sizes) if run.radio and in_seconds else run.sent
    _write(
        path,
        "device.html",
        tuning,
        fleet=words.fleet_rows(tuning),
        packets=words.the_packets(tuning),
        has_budget=bool(budget),
        battery=tuning.battery and not is_too_coarse(tuning) and words.battery_rows(tuning),
        battery_notes=words.the_battery(tuning),
        schema=words.schema_rows(tuning),
        read=words.what_the_device_read(tuning),
        curves_image=_curves_image(tuning, [(f.name, f.unit) for f in tuning.schema.fields]),
        days_image=_for_both_widths(
            lambda figure: figures.plot_days(
                figure.add_subplot(),
                run.recording.times[run.sent],
                costs[run.sent],
                budget,
                in_seconds,
            ),
            2.8,
        ),
    )
