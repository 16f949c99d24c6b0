"""The answer of a tuning: one table, a sentence that says what to choose, and any cautions."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from ouremote._base.text import html_table, printable
from ouremote._base.units import UNIT_NAMES, duration_text
from ouremote._device.schema import Field
from ouremote._readers.cleaning import spike_warning
from ouremote._recordings.rows import usual_gap
from ouremote._tune import code
from ouremote._tune.findings import DeviceFindings, Findings, field_of
from ouremote._tune.guarantees import is_bounded, promise
from ouremote._tune.heartbeat import expire_after
from ouremote._tune.verdict import LEAST_ROWS_IN_PERIOD, Verdict, best_rival, is_too_coarse

VIEW_NAMES = {"graph": "graph", "latest": "latest value", "estimate": "estimate"}
_LONGER_LIFE = 1.2

Rows = list[list[str]]


class Answer(NamedTuple):
    title: str
    rows: Rows
    sentences: list[str]  # the first says what to choose
    line: str  # of Python, which makes the sender

    def as_text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        table = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in self.rows)
        prose = (textwrap.fill(sentence, 100) for sentence in self.sentences)
        return "\n".join([*table, "", *prose, "", self.line])

    def as_html(self) -> str:
        return html_table(self.title, self.rows[0], self.rows[1:], [*self.sentences, self.line])


def answer_of(tuning: Findings | DeviceFindings) -> Answer:
    if isinstance(tuning, DeviceFindings):
        title, line = "When this device sends", code.python_device(tuning.sender)
        ours, fields, remarks = "sender", tuning.schema.fields, _device_remarks(tuning)
    else:
        title, line = f"When to send {printable(tuning.signal.name)}", code.the_line(tuning)
        ours = "sender" if tuning.recommended == "sender" else "tuned rule"
        fields, remarks = (field_of(tuning.signal, tuning.tolerance),), _signal_remarks(tuning)
    rows = _table(tuning, fields, ours) if tuning.comparison else _older_table(tuning)
    if isinstance(tuning, DeviceFindings) and is_bounded(tuning.schema, tuning.sender):
        first = promise(tuning.schema, tuning.sender, tuning.shortfalls or {})
    else:
        first = _recommendation(tuning, ours)
    return Answer(title, rows, [first, *remarks], line)


def amount(number: float, unit: str = "", digits: int = 3) -> str:
    rounded = float(f"{number:.{digits}g}")
    text = f"{rounded:,.0f}" if 1000 <= rounded < 1e12 else f"{rounded:g}"
    return f"{text} {printable(unit)}".rstrip()


def _percent(share: float) -> str:
    """It is 0% or 100% only if that is so."""
    if 0 < share < 0.001:
        return "under 0.1%"
    return "over 99%" if 0.995 <= share < 1 else amount(100 * share, digits=2) + "%"


def _table(verdict: Verdict, fields: Sequence[Field], ours: str) -> Rows:
    """Each rule has a pair of cells in each row, for its two views."""
    rules = [*(verdict.comparison or {}).values()]
    views = "graph", "estimate" if verdict.view == "estimate" else "latest"
    rows = [["", f"this {ours}", "", "timer", "", "batching timer", ""]]
    costs: dict[str, tuple[str, Callable[[float], str]]] = {
        "packets_per_day": ("packets a day", amount),
        "airtime_per_day": ("airtime a day", lambda seconds: amount(seconds, "s")),
        "rows_arrived": ("rows that arrive", _percent),
        "longest_delay": ("longest delay", duration_text),
        "battery_years": ("battery life", lambda years: amount(years, "years", 2)),
    }
    for key, (label, as_text) in costs.items():
        if rules[0][key] is not None:
            rows.append([label, *(cell for rule in rules for cell in (as_text(rule[key]), ""))])
    for name, alarm in rules[0].get("alarms", {}).items():
        rows.append([f"{printable(name)}: {alarm['count']:,} alarms", *[""] * 2 * len(rules)])
        for label, key, as_text in (
            ("worst delay", "worst_delay", duration_text),
            ("missed, at most", "missed", amount),
        ):
            cells = (cell for rule in rules for cell in (as_text(rule["alarms"][name][key]), ""))
            rows.append([f"  {label}", *cells])
    rows.append(["typical (worst) error", *views * len(rules)])
    for field in fields:
        errors = [rule["errors"][view][field.name] for rule in rules for view in views]
        rows += _error_rows(field, errors)
    return rows


def _error_rows(field: Field, errors: list[dict[str, Any]]) -> Iterator[list[str]]:
    name, unit = printable(field.name), printable(field.unit)
    if field.kind == "state":
        yield [f"{name}, time wrong", *(_percent(error["typical"] ** 2) for error in errors)]
        return

    def shown(error: float) -> str:
        return amount(error if error > 1e-6 * field.resolution else 0, digits=2)

    yield [
        f"{name}, {unit}" if unit and unit not in name else name,
        *(f"{shown(error['typical'])} ({shown(error['worst'])})" for error in errors),
    ]
    if field.tolerance is not None:
        label = f"  rows off by over {amount(field.tolerance, field.unit, 6)}"
        yield [label, *(_percent(error["outside_tolerance"]) for error in errors)]


def _older_table(tuning: Findings | DeviceFindings) -> Rows:
    """A pickle from before 0.5.0 has only the mean squared errors."""
    if isinstance(tuning, DeviceFindings):
        ours, timer = tuning.mse or tuning.replay.mse, tuning.timer_mse
    else:
        rules = tuning.recommended, "periodic"
        ours, timer = ({tuning.signal.name: tuning.holdout[rule].mse} for rule in rules)
    rows = [
        [printable(name), amount(ours[name] ** 0.5), amount(timer[name] ** 0.5)] for name in ours
    ]
    return [["typical error", "this sender", "timer"], *rows]


def _compared(mse: float, rival_mse: float) -> str:
    """The typical error, which is the root of the mean squared error, against a rival's."""
    if mse == rival_mse or 0.9 * rival_mse <= mse <= 1.1 * rival_mse:
        return "about the same error"
    if mse > 100 * rival_mse:
        return "over 10 times the error"
    ratio = (mse / rival_mse) ** 0.5
    if ratio < 0.1:
        return "under a tenth of the error"
    if ratio < 1:
        return f"{1 - ratio:.0%} less error"
    return f"{ratio - 1:.0%} more error" if ratio < 2 else f"{ratio:.1f} times the error"


def _against_rival(verdict: Verdict, ours: str) -> str:
    assert verdict.shares is not None
    rival, theirs = best_rival(verdict.view, verdict.batch_shares)
    views = ["graph", "latest"] if verdict.view == "graph" else [verdict.view]
    facts = " and ".join(
        f"{_compared(verdict.shares[view], theirs[view])} in the {VIEW_NAMES[view]}"
        for view in views
    )
    return f"the {ours} has {facts}, compared with the {rival.replace('_', ' ')}"


def _recommendation(verdict: Verdict, ours: str) -> str:
    if is_too_coarse(verdict):
        return (
            "The recording is too coarse to tell which is better, because a timer's period would "
            f"be under {LEAST_ROWS_IN_PERIOD:g} rows. Record more often, or give a smaller budget."
        )
    if not (verdict.choice and verdict.comparison):
        return "An earlier release made this result. Tune again for a recommendation."
    chosen = f"this {ours}" if verdict.choice == "sender" else "the " + verdict.choice
    sentence = f"Choose {chosen.replace('_', ' ')}: {_against_rival(verdict, ours)}"
    lives = {rule: costs["battery_years"] or 0 for rule, costs in verdict.comparison.items()}
    longest = max(lives, key=lives.__getitem__)
    if lives[longest] > _LONGER_LIFE * lives[verdict.choice]:
        times = lives[longest] / lives[verdict.choice]
        sentence += (
            f", but the {longest.replace('_', ' ')}'s battery lasts {times:.1f} times as long"
        )
    return sentence + "."


def _heartbeat(heartbeat: float, expiry: float) -> str:
    size = next(size for size in (3600.0, 60.0, 1.0) if expiry % size == 0)
    return (
        f"The device sends at least every {duration_text(heartbeat)}. To detect an offline "
        f"device, give the receiver --expire-after {expiry / size:.0f}{UNIT_NAMES[size]}."
    )


def as_sentence(note: str) -> str:
    return printable(note[:1].upper() + note[1:]).rstrip(".") + "."


def _device_remarks(tuning: DeviceFindings) -> Iterator[str]:
    if tuning.devices:
        worst = tuning.devices[tuning.worst_device or ""]
        found = "the recording is too coarse to tell"
        if not is_too_coarse(worst):
            found = _against_rival(worst, "sender")
        yield printable(
            f"That is {tuning.median_device!r}, the median of {len(tuning.devices)} devices. "
            f"The worst is {tuning.worst_device!r}: {found}."
        )
    if tuning.view == "graph" and not tuning.schema.history:
        yield "The schema has no history, so the graph has only the packets. --history adds one."
    if is_bounded(tuning.schema, tuning.sender):
        yield (
            "The replay ends at the sender's last packet, so only the timers' errors include rows "
            "that were still waiting."
        )
    if tuning.expire_after:
        silence = tuning.sender.get("heartbeat") or tuning.sender["max_delay"]
        yield _heartbeat(silence, tuning.expire_after)
    if needs := tuning.firmware:
        yield (
            f"The firmware needs {needs['ram']:,} bytes of RAM and {needs['stack']:,} bytes of "
            f"stack, plus {needs['suspended']:,} bytes to keep its state during a deep sleep."
        )
    yield from (as_sentence(n) for n in tuning.notes if n not in tuning.replay.recording.notes)


def _signal_remarks(tuning: Findings) -> Iterator[str]:
    if tuning.view == "graph":
        yield "A message holds one reading. With --history, packets also carry the rows between."
    if tuning.sender and (heartbeat := tuning.sender.get("heartbeat")):
        lost = tuning.sender.get("loss", 0)
        yield _heartbeat(heartbeat, expire_after(heartbeat, usual_gap(tuning.signal), lost))
    if spike_warning(tuning.signal.values):
        yield "A few spikes decide these figures. The report names them."
