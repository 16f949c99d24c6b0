import html
import json
import re
import shutil
import statistics
import subprocess
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import ouremote as ou
from common import PING, PROCESS, PUMP, assert_within_error, html_cells, public_data
from ouremote.policies import Threshold

HOLD = ou.OUProcess(0, 1)


@pytest.fixture(scope="module")
def tuning():
    return ou.tune(PUMP, PING, f_max="1/min")


def report_of(tuning, folder):
    tuning.report(folder / "report.html")
    return html.unescape((folder / "report.html").read_text("utf-8"))


def code_in(report):
    """The settings for Python and for C."""
    return re.findall("<pre>(.*?)</pre>", report, re.DOTALL)[1:]


def test_replay_of_a_case_worked_by_hand():
    signal = ([0, 1, 2, 3, 4, 5], [0, 0.5, 2, 2, 2, 2])
    instant = ou.replay(signal, 0, HOLD, Threshold(1))
    assert instant.send_times.tolist() == [0, 2]
    assert (instant.mse, instant.rate) == (0.25 / 6, 2 / 5)
    assert ou.replay(signal, 1.25, HOLD, Threshold(1)).mse == pytest.approx((0.25 + 1.25 * 4) / 6)


@pytest.mark.parametrize("delay", [0, 0.77, 7.3])
@pytest.mark.parametrize("options", [{}, {"timeout": 3, "heartbeat": 6}, {"max_rate": 0.1}])
@pytest.mark.parametrize(
    "policy", [ou.policies.SelfTuning(f_max=0.2), ou.policies.AgeThreshold(4)], ids=repr
)
def test_replay_passes_over_no_row_that_matters(policy, options, delay):
    times = np.cumsum(np.random.default_rng(1).uniform(0.01, 0.2, 4000))
    values = PROCESS.sample_path(times, seed=1)
    sampler, estimator = ou.Sampler(PROCESS, policy, **options), ou.Estimator(PROCESS)
    estimator.receive(times[0], values[0])
    sent, estimates, flying = [], [], []
    for t, x, later in zip(times, values, [*times[1:], np.inf], strict=True):
        sent.append(sampler.observe(t, x))
        flying += [(t, x, sampler.sequence)] * sent[-1]
        estimates.append(estimator.estimate(t))
        while flying and flying[0][0] + delay <= later:
            sampled_at, value, sequence = flying.pop(0)
            estimator.receive(sampled_at, value)
            sampler.ack(sampled_at + delay, sequence=sequence)
            estimates[-1] = np.nan
    found, is_plain = (
        ou.replay((times, values), delay, PROCESS, policy, **options),
        ~np.isnan(estimates),
    )
    assert found.sent.tolist() == sent
    np.testing.assert_allclose(found.estimate[is_plain], np.array(estimates)[is_plain], atol=1e-12)


def test_replay_of_an_ou_path_has_the_exact_mse():
    times = np.arange(10**6) * 0.02
    played = ou.replay((times, PROCESS.sample_path(times, seed=1)), 1, PROCESS, Threshold(2))
    batches = ((played.signal.values - played.estimate) ** 2).reshape(50, -1).mean(axis=1)
    # Polling acts as a threshold that is higher by Siegmund's constant times sigma sqrt(dt).
    exact = ou.evaluate(PROCESS, 1, Threshold(2 + 0.5826 * 0.02**0.5))
    assert_within_error(played.mse, exact.mse, batches.std() / 7)


def test_the_rule_is_chosen_without_the_second_half(tuning):
    values = tuning.signal.values.copy()
    values[values.size // 2 :] *= 1.01
    changed = ou.tune((tuning.signal.times, values), PING, f_max=1 / 60)
    assert (changed.threshold, changed.process) == (tuning.threshold, tuning.process)
    assert changed.holdout["tuned"] != tuning.holdout["tuned"]


def test_on_a_mean_reverting_signal_it_beats_both_rivals_at_their_count(tuning):
    tuned, learner, periodic, deadband, _ = tuning.holdout.values()
    assert tuned.mse < deadband.mse < periodic.mse
    assert periodic.messages == pytest.approx(tuned.messages, abs=1)
    assert deadband.messages == pytest.approx(tuned.messages, rel=0.02)
    assert learner.rate <= 1.1 / 60
    assert tuning.messages_saved["periodic"] > tuning.messages_saved["deadband"] > 0


def test_on_a_random_walk_it_says_that_a_deadband_will_do(tmp_path):
    times = np.arange(20_000.0)
    tuning = ou.tune(pd.Series(HOLD.sample_path(times, seed=1), times), [0.01, 0.02], f_max=0.02)
    assert tuning.process.theta == 0
    assert tuning.threshold == pytest.approx(50**0.5 - 0.58, rel=0.12)
    report = report_of(tuning, tmp_path)
    assert f"deadband of {tuning.threshold:g} does as well" in report
    assert "hardly matters" in report
    assert "`" not in report


def test_a_drifting_signal_is_not_pulled_toward_its_old_mean():
    times = np.arange(3000.0)
    assert ou.tune((times, 2 * times), 0.01, f_max=0.05).process.theta == 0


def test_with_no_budget_a_slow_link_sets_the_threshold():
    times = np.arange(400_000) * 0.05
    tuning = ou.tune((times, PROCESS.sample_path(times, seed=1)), ou.delays.LogNormal(1, 1))
    assert 1.4 < tuning.threshold < 3  # the optimum is 2.13, and flat


def test_the_printed_settings_run(tuning, tmp_path):
    python, c = code_in(report_of(tuning, tmp_path))
    scope = {}
    exec(python, scope)
    assert (scope["sampler"].threshold, scope["process"]) == (tuning.threshold, tuning.process)
    assert repr(scope["sender"]) == repr(ou.Sender(**tuning.sender))
    if shutil.which("cc") is None:
        pytest.skip("there is no C compiler")
    (tmp_path / "settings.c").write_text(c)
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-fsyntax-only", f"-I{ou.get_include()}"]
    subprocess.run(["cc", *flags, tmp_path / "settings.c"], check=True)


def test_text_from_a_file_stays_text(tmp_path, command):
    name = "<script>x</script> $\\nosuch$ \x1b[31m [red] {{7*7}} */"
    frame = pd.read_csv(PUMP, comment="#").rename(columns={"Temperature": name})
    frame.to_csv(tmp_path / "odd.csv", index=False)
    report = tmp_path / "report.html"
    status, out, _ = command(
        "tune", tmp_path / "odd.csv", "--delays", PING, "--f-max", "3/min", "--report", report
    )
    assert status == 0
    assert "\x1b" not in out
    assert "<script>" not in out.split("sender = ")[1]

    tags, text = [], []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = text.append
    parser.feed(report.read_text(encoding="utf-8"))
    assert "When to send " + name.replace("\x1b", "\\x1b") in text
    assert not {"script", "link"} & {tag for tag, _ in tags}
    assert [a["src"][:15] for tag, a in tags if tag == "img"] == ["data:image/png;"] * 4


def test_json(command, tuning):
    _, out, _ = command("tune", PUMP, "--delays", PING, "--f-max", "60/h", "--json")
    found = json.loads(out)
    assert found["threshold"] == tuning.threshold
    assert set(found["process"]) == {"theta", "sigma", "mu"}
    assert list(found["holdout"]) == ["tuned", "self_tuning", "periodic", "deadband", "sender"]
    assert found["holdout"]["periodic"]["rate"] == tuning.holdout["periodic"].rate


def test_targets_on_the_public_recordings():
    signals = {
        "machine_temperature.csv": [None],
        "office_temperature.csv": [None],
        "traffic_speed.csv": [None],
        "pump_rig.csv": ["Temperature", "Pressure", "Volume Flow RateRMS"],
        "room_climate.txt": ["CO2", "Humidity"],
    }
    shares = []
    for file, columns in signals.items():
        for column in columns:
            signal = ou.read_signal(public_data(f"signals/{file}"), column=column)
            f_max = len(signal) / 20 / signal.span
            tuned, learner, periodic, deadband, _ = ou.tune(
                signal, 0.045, f_max=f_max
            ).holdout.values()
            assert tuned.mse <= 1.1 * deadband.mse
            assert learner.rate <= 1.1 * f_max
            shares.append(tuned.mse / periodic.mse)
    assert statistics.geometric_mean(shares) <= 0.6


def test_a_notebook_shows_the_scores_and_the_fit(tuning):
    assert "batching timer" in html_cells(tuning)
    [error] = tuning.comparison["sender"]["errors"]["graph"].values()
    assert f"{error['typical']:.2g} ({error['worst']:.2g})" in html_cells(tuning)
    assert html_cells(tuning.fit)[3:5] == ["theta", f"{tuning.fit.theta:.6g}"]
    named = ou.Signal(tuning.signal.times, tuning.signal.values, name="<b>&")
    assert "When to send &lt;b&gt;&amp;" in ou.tune(named, PING, f_max="1/min")._repr_html_()


def test_it_leads_with_the_sender_and_replays_the_losses(tuning):
    assert tuning.recommended == tuning.to_dict()["recommended"] == "sender"
    assert 'sender = ou.Sender(f_max="1/min", timeout=' in str(tuning)
    unseen, sender = tuning.replay.signal, ou.Sender(**tuning.sender)
    lossless, lossy = (ou.replay(unseen, PING, sender=sender, loss=loss) for loss in (0, 4 / 200))
    assert lossless.mse != tuning.holdout["sender"].mse == lossy.mse


def test_a_fixed_rule_is_recommended_only_if_it_keeps_the_budget(tmp_path):
    times = np.arange(600.0)  # too short for a sender to learn its forecast
    values = np.where(times % 30 == 0, 100.0, 0.0) + np.sin(times)
    tuning = ou.tune((times, values), f_max=1 / 29, view="estimate")
    assert tuning.recommended == "tuned"
    assert "ouremote_init_threshold" in report_of(tuning, tmp_path)
    assert ou.tune((times, values), f_max=1 / 29).recommended == "sender"  # it shows no forecast
    values[315::30] = 100
    assert ou.tune((times, values), f_max=1 / 29, view="estimate").recommended == "sender"


def test_a_tolerance_needs_no_delays(command):
    status, out, _ = command("tune", PUMP, "--tolerance", "0.5", "--view", "estimate", "--json")
    found = json.loads(out)
    assert (status, found["sender"], found["deadband"]) == (0, {"tolerance": 0.5}, 0.5)
    assert found["holdout"]["sender"]["messages"] < found["holdout"]["deadband"]["messages"]
    assert found["delay"]["mean"] == 0


def test_the_answer_is_in_the_users_terms(tuning, tmp_path):
    signal = ou.Signal(tuning.signal.times, tuning.signal.values, unit="°C")
    found = ou.tune(signal, f_max="90/h", loss=0.2)
    assert "Choose this sender: the sender has" in str(found)
    [row] = (line for line in str(found).splitlines() if line.startswith("value, °C"))
    assert row.split()[4] == f"{(found.share * found.timer.mse) ** 0.5:.2g}"
    assert 'ou.Sender(f_max="90/h", loss=0.2, forecast=False)' in str(found)
    assert found.plot().get_xlabel() == "messages / min"
    report = report_of(found, tmp_path)
    for name, score in found.holdout.items():
        has_reason = f"The {name.replace('_', '-')} rule has less error" in report
        assert has_reason == (score.mse < found.holdout["sender"].mse)
    assert "distribution of the delay" not in report
