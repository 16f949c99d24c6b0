"""The words and the tables of a report, beyond the answer."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timezone

from ouremote._base.text import printable
from ouremote._base.units import duration_text, rate_text
from ouremote._recordings.rows import usual_gap
from ouremote._tune.answer import VIEW_NAMES, amount, as_sentence
from ouremote._tune.battery import TRANSMIT_CURRENT
from ouremote._tune.findings import DeviceFindings, Findings
from ouremote._tune.verdict import DAY, Verdict, is_too_coarse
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
            + ("" if delay.times is None else "; replayed at their recorded times")
            + "".join(f"; {printable(note)}" for note in delay.notes)
            + "."
        )
    elif delay.mean == 0:
        yield "Delays: none, so the link is taken to be instant."
    else:
        yield f"Delays: {printable(delay)}, with a mean of {duration_text(delay.mean)}."
    if 0 < delay.mean < 0.1 * usual_gap(signal):
        yield "The link is much faster than the recording, so the delay hardly matters."


def the_fit(tuning: Findings) -> Iterator[str]:
    fit = tuning.fit
    mu = f", mu = {fit.mu:.6g} ± {fit.mu_stderr:.2g}" if fit.theta else ""
    noise = f", noise = {fit.noise:.4g} ± {fit.noise_stderr:.2g}" if fit.noise else ""
    yield (
        f"theta = {fit.theta:.4g} ± {fit.theta_stderr:.2g} per s, "
        f"sigma = {fit.sigma:.4g} ± {fit.sigma_stderr:.2g} per sqrt(s){mu}{noise}."
    )
    yield from fit.warnings


def _error(tuning: Findings, mse: float) -> str:
    return amount(math.sqrt(mse), tuning.signal.unit)


def _rule(tuning: Findings) -> str:
    process = tuning.process
    if tuning.threshold == 0:
        return "Send every reading that the link has room for: the budget does not limit it."
    if process.theta == 0:
        return f"Send when the reading is {tuning.threshold:g} or more from the last value sent."
    return (
        f"Send when the reading is {tuning.threshold:g} or more from the receiver's estimate. "
        f"That estimate moves from the last value sent toward {process.mu:g}, with a time "
        f"constant of {duration_text(1 / process.theta)}."
    )


def the_rules(tuning: Findings) -> Iterator[str]:
    """Why the recommendation may not be the table's least error."""
    yield (
        "These are the errors of each rule's estimate, on the second half of the recording. "
        "The tuned rule is a fixed threshold, chosen on the first half. The periodic rule and "
        "the deadband are set with hindsight, to send as often."
    )
    ours = tuning.holdout.get("sender")
    if tuning.recommended != "sender" or ours is None:
        return
    for name, score in tuning.holdout.items():
        if score.mse >= ours.mse:
            continue
        if score.messages > _AS_GOOD * ours.messages:
            reason = f"it sends {score.messages / ours.messages - 1:.0%} more messages"
        elif (
            name in ("tuned", "self_tuning") and tuning.process.theta and tuning.view != "estimate"
        ):
            reason = "that is the error of a forecast, which a dashboard does not show"
        elif name in ("periodic", "deadband"):
            reason = "it was set with hindsight on this half"
        else:
            reason = "it needs a model, and cannot follow a signal whose nature changes"
        yield f"The {RULE_NAMES[name]} rule has less error than the sender, but {reason}."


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
            f"That is over the budget of {rate_text(tuning.f_max)}, as the signal varied more in "
            "the second half. A fixed rule cannot adapt to that."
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


def score_rows(tuning: Findings) -> Sequence[Sequence[str]]:
    return [("rule", "MSE", "typical error", "messages", "rate")] + [
        (
            RULE_NAMES[name],
            f"{s.mse:.4g}",
            _error(tuning, s.mse),
            f"{s.messages:,}",
            rate_text(s.rate),
        )
        for name, s in tuning.holdout.items()
    ]


def share_rows(verdict: Verdict) -> Sequence[Sequence[str]]:
    """Empty if there is nothing to claim."""
    if is_too_coarse(verdict) or not (verdict.shares and verdict.batch_shares):
        return []
    rules = {"this sender": verdict.shares, "batching timer": verdict.batch_shares}
    views = [view for view in VIEW_NAMES if view != "estimate" or verdict.view == view]
    return [["", *map(VIEW_NAMES.__getitem__, views)]] + [
        [name, *(amount(shares[view], digits=2) for view in views)]
        for name, shares in rules.items()
    ]


def fleet_rows(tuning: DeviceFindings) -> Sequence[Sequence[str]]:
    rows = [
        [
            printable(name),
            *(share_rows(device)[1][1:3] if share_rows(device) else ["too coarse"] * 2),
        ]
        for name, device in sorted((tuning.devices or {}).items(), key=lambda item: item[1].share)
    ]
    return rows and [["device", "graph", "latest value"], *rows]


def the_packets(tuning: DeviceFindings) -> Iterator[str]:
    sizes, day = tuning.replay.sizes[tuning.replay.sent], tuning.busiest_day
    least, most = sizes.min(), sizes.max()
    yield f"The sender's packets have {least if least == most else f'{least} to {most}'} bytes."
    start = ""
    if 1e8 < day["start"] < 1e10:
        start = f", from {datetime.fromtimestamp(day['start'], timezone.utc):%Y-%m-%d %H:%M} UTC,"
    airtime = f" and {amount(day['airtime'], 's')} on air" if "airtime" in day else ""
    yield f"The busiest 24 hours{start} had {day['packets']:,} packets{airtime}."
    yield f"The timer sends all readings once in {duration_text(tuning.timer_period)}."
    if "loss" in tuning.sender:
        yield f"The link loses {tuning.sender['loss']:.0%} of the packets, for the timers too."


def battery_rows(tuning: DeviceFindings) -> Sequence[Sequence[str]]:
    def limit(charge: float) -> str:
        if charge in (0, math.inf):
            return "always" if charge else "never"
        return "under " + amount(charge, "mAs" if tuning.replay.radio else "packets", 2)

    return [
        (
            "reads every",
            "readings a day",
            "MSE / timer's",
            "packets a day of an equal timer",
            "sender wins",
        )
    ] + [
        (
            duration_text(row["read_every"])
            + (" *" if row["read_every"] == tuning.read_every else ""),
            amount(DAY / row["read_every"]),
            f"{row['share']:.2g}",
            amount(DAY / row["timer_needs"]) if row["timer_needs"] else "none",
            limit(row["break_even"]),
        )
        for row in tuning.battery
    ]


def the_battery(tuning: DeviceFindings) -> Iterator[str]:
    yield (
        "The sender reads at every interval, but a plain timer reads only when it sends. The "
        "last column gives the break-even charge for one reading, including waking up. Below it, "
        "the sender uses less energy than a plain timer with the same error. The results above "
        "are for the row marked *, and --read-every selects another."
    )
    if tuning.replay.radio:
        yield (
            f"A packet is assumed to draw {TRANSMIT_CURRENT} mA while on air. For comparison, "
            "reading a humidity chip takes about 0.03 mAs, waking an ESP32 takes 8 mAs, and "
            "reading a CO₂ sensor takes 77 mAs."
        )
    else:
        yield "All packets are taken to cost the same. Give --radio for figures in mAs."


def schema_rows(tuning: DeviceFindings) -> Sequence[Sequence[str]]:
    return [("field", "kind", "low", "high", "resolution", "unit")] + [
        (
            printable(f.name),
            f.kind,
            *(f"{x:.12g}" for x in (f.low, f.high, f.resolution)),
            printable(f.unit),
        )
        for f in tuning.schema.fields
    ]


def what_the_device_read(tuning: DeviceFindings) -> Iterator[str]:
    recording = tuning.replay.recording
    yield f"{len(recording):,} rows over {duration_text(recording.span)}."
    yield from map(as_sentence, recording.notes)
