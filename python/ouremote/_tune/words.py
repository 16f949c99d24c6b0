"""A tuning in plain words."""

import math
import textwrap
from collections.abc import Iterator

from ouremote._base.text import printable
from ouremote._base.units import duration_text, rate_text
from ouremote._model.delays.measured import loss_of
from ouremote._readers.cleaning import spike_warning
from ouremote._recordings.signal import usual_gap
from ouremote._tune import code
from ouremote._tune.findings import Findings
from ouremote.delays import Empirical

RULE_NAMES = {
    "tuned": "tuned",
    "self_tuning": "self-tuning",
    "periodic": "periodic",
    "deadband": "deadband",
    "sender": "sender",
}
_AS_GOOD = 1.05


def what_was_read(tuning: Findings) -> Iterator[str]:
    signal, delay = tuning.signal, tuning.delay
    yield (
        f"Signal {printable(signal.name)}: {len(signal):,} rows over {duration_text(signal.span)}, "
        f"mostly {duration_text(usual_gap(signal))} apart; {signal.skipped:,} skipped"
        + "".join(
            f"; {printable(note)}" for note in signal.notes if note not in tuning.fit.warnings
        )
        + "."
    )
    if isinstance(delay, Empirical):
        yield (
            f"Delays: {delay.values.size:,} measured, with a mean of {duration_text(delay.mean)} "
            f"and at most {duration_text(delay.values.max())}; {delay.lost:,} packets lost"
            + "; replayed by their own clock" * (delay.times is not None)
            + "".join(f"; {printable(note)}" for note in delay.notes)
            + "."
        )
    elif delay.mean == 0:
        yield "Delays: none, so the link is taken to be instant."
    else:
        yield f"Delays: {printable(delay)}, with a mean of {duration_text(delay.mean)}."


def the_fit(tuning: Findings) -> Iterator[str]:
    fit = tuning.fit
    mu = f", mu = {fit.mu:.6g} ± {fit.mu_stderr:.2g}" if fit.theta else ""
    noise = f", noise = {fit.noise:.4g} ± {fit.noise_stderr:.2g}" if fit.noise else ""
    yield (
        f"theta = {fit.theta:.4g} ± {fit.theta_stderr:.2g} per s, "
        f"sigma = {fit.sigma:.4g} ± {fit.sigma_stderr:.2g} per sqrt(s){mu}{noise}."
    )
    yield from fit.warnings


def the_answer(tuning: Findings) -> Iterator[str]:
    score, deadband = tuning.holdout[tuning.recommended], tuning.holdout["deadband"]
    if tuning.recommended == "sender":
        yield f"Use a Sender {_sender_goal(tuning)}. It needs no model, and it adapts."
    else:
        yield "Use the tuned rule, which does clearly better than a Sender here. " + _rule(tuning)
    yield (
        f"Expect an error of about {math.sqrt(score.mse):.3g} (root mean square) at "
        f"{rate_text(score.rate)}, as on the half of the recording that tuning did not see."
    )
    if tuning.tolerance and not tuning.f_max:
        yield f"A deadband of that width needs {rate_text(deadband.rate)}."
    else:
        yield (
            f"A deadband that is set with hindsight has {math.sqrt(deadband.mse):.3g} at "
            f"{rate_text(deadband.rate)}."
        )
    if spike_warning(tuning.signal.values):
        yield "Warning: a few rows decide these figures. The notes on the model name them."
    if 0 < tuning.delay.mean < 0.1 * usual_gap(tuning.signal):
        yield "The link is much faster than the recording, so the delay hardly matters."
    if tuning.sender and (loss := loss_of(tuning.delay)):
        yield f"The link loses {loss:.1%} of its packets, and so does the replay."


def _sender_goal(tuning: Findings) -> str:
    goals = [f"a budget of {rate_text(tuning.f_max)}"] if tuning.f_max else []
    goals += [f"a tolerance of {tuning.tolerance:g}"] if tuning.tolerance else []
    return "with " + " and ".join(goals) if goals else "at the pace of the link"


def _rule(tuning: Findings) -> str:
    process = tuning.process
    if tuning.threshold == 0:
        return "Send every reading that the link has room for: no budget stands in the way."
    if process.theta == 0:
        return f"Send when the reading is {tuning.threshold:g} or more from the last value sent."
    return (
        f"Send when the reading is {tuning.threshold:g} or more from the receiver's estimate. "
        f"That estimate moves from the last value sent toward {process.mu:g}, with a time "
        f"constant of {duration_text(1 / process.theta)}."
    )


def the_tuned_rule(tuning: Findings) -> Iterator[str]:
    process, tuned = tuning.process, tuning.holdout["tuned"]
    deadband_rate = tuning.holdout["deadband"].rate
    yield _rule(tuning)
    yield _saving(tuning, "periodic", "periodic sampling")
    if (
        tuning.holdout["deadband"].mse <= _AS_GOOD * tuned.mse
        and deadband_rate <= _AS_GOOD * tuned.rate
    ):
        deadband = tuning.threshold if process.theta == 0 else tuning.deadband
        yield f"A plain deadband of {deadband:g} does as well here, and needs no model."
    else:
        yield _saving(tuning, "deadband", "a deadband")
    if tuning.f_max and tuned.rate > 1.1 * tuning.f_max:
        yield (
            f"That is over the budget of {rate_text(tuning.f_max)}, as the signal was livelier "
            "in the second half. A fixed rule cannot adapt to that."
        )
    elif tuning.f_max and tuning.threshold and tuned.rate < 0.5 * tuning.f_max:
        yield f"That is well under the budget of {rate_text(tuning.f_max)}."


def _saving(tuning: Findings, rule: str, name: str) -> str:
    saved = tuning.messages_saved[rule]
    if saved is None:
        return f"At no rate that was tried does {name} reach so low an error."
    if saved < 0.005:
        return f"It saves no messages over {name} at equal error."
    return f"At equal error it sends {saved:.0%} fewer messages than {name}."


def score_rows(tuning: Findings) -> list[tuple[str, str, str, str, str]]:
    return [("rule", "MSE", "RMS error", "messages", "rate")] + [
        (
            RULE_NAMES[name],
            f"{s.mse:.4g}",
            f"{s.mse**0.5:.4g}",
            f"{s.messages:,}",
            rate_text(s.rate),
        )
        for name, s in tuning.holdout.items()
    ]


def as_text(tuning: Findings) -> str:
    def wrapped(sentences: Iterator[str]) -> str:
        return "\n".join(textwrap.fill(s, 96, subsequent_indent="  ") for s in sentences)

    table = [
        f"{row[0]:<12}" + "".join(f"{cell:>12}" for cell in row[1:]) for row in score_rows(tuning)
    ]
    line = textwrap.indent(code.the_line(tuning), "  ")
    sections = {
        "The answer": f"{wrapped(the_answer(tuning))}\n\n{line}",
        "On the held-out half": "\n".join(table),
        "The tuned rule": wrapped(the_tuned_rule(tuning)),
        "What was read": wrapped(what_was_read(tuning)),
        "The model": wrapped(the_fit(tuning)),
    }
    prose = [f"{title}\n{textwrap.indent(body, '  ')}" for title, body in sections.items()]
    return "\n\n".join([*prose, f"# Python\n{code.python(tuning)}", f"/* C */\n{code.c(tuning)}"])
