import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import ouremote as ou
from common import DELAY, PROCESS, html_cells
from ouremote import delays, policies

ONLINE = policies.Online(d_lb=4, d_ub=5, f_max=0.02)


class Fixed(ou.Policy):
    def wait(self, delay):
        return ou.Wait(threshold=2)


@pytest.fixture(scope="module")
def result():
    return ou.simulate(PROCESS, DELAY, ONLINE, frames=1000, runs=8, keep_frames=True)


def test_a_drawn_seed_is_recorded(result):
    assert result.rerun().mse == result.mse != result.rerun(seed=None).mse
    assert str(result.seed) in repr(result)


def test_curves_and_history_tell_one_story(result):
    history, table = result.history, result.to_frame()
    assert {1, 10, 100, 1000} <= set(table.index)
    assert table["mse"][1000] == result.mse
    assert table["mse"][100] == pytest.approx(
        history["error_integral"][99].sum() / history["length"][:100].sum()
    )
    assert table["threshold_std"][10] == pytest.approx(history["threshold"][9].std(ddof=1))
    np.testing.assert_array_equal(result.final_threshold, history["threshold"][-1])
    assert history.to_frame().loc[(3, 7), "delay"] == history["delay"][6, 3]


def test_plots_draw_on_the_given_axes_and_keep_names_as_text():
    named = {"_a $\\b$": ONLINE, "zero": policies.ZeroWait()}
    comparison = ou.compare(PROCESS, DELAY, named, frames=100, seed=1)
    ax = Figure().add_subplot()
    assert comparison.plot(ax=ax) is ax
    ax.figure.draw_without_rendering()
    assert [t.get_text() for t in ax.get_legend().get_texts()] == [
        "_a \\$\\b\\$",
        "zero",
        "optimum",
    ]
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), comparison["zero"].curves.mse.mean)
    with pytest.raises(ValueError, match="y must be one of"):
        comparison["zero"].plot(ax, y="alpha")


@pytest.mark.parametrize(
    "law",
    [
        delays.Lossy(delays.Empirical([1, 2.5], lost=3), 0.1, 2),
        delays.Piecewise([delays.Markov([1, DELAY], [[0, 1], [1, 0]]), delays.Trace([1, 2])], [9]),
        stats.gamma(2, scale=3),
        stats.rv_histogram(([1, 3], [0, 1, 4]), density=False),
        stats.rv_discrete(values=([1, 3], [0.4, 0.6])),
    ],
)
def test_a_saved_result_runs_again_to_the_same_bits(tmp_path, law):
    options = {"frames": 50, "runs": 3, "seed": 2**64 - 1, "ack_delay": 0.5, "keep_frames": True}
    result = ou.simulate(PROCESS, law, ONLINE, engine="path", dt=0.1, **options)
    result.save(tmp_path / "saved")
    loaded = ou.load(tmp_path / "saved")
    pd.testing.assert_frame_equal(loaded.history.to_frame(), result.history.to_frame())
    assert (repr(loaded), loaded.kernel, loaded.version) == (
        repr(result),
        result.kernel,
        ou.__version__,
    )
    assert loaded.rerun().mse == result.mse


def test_comparisons_and_user_policies_are_saved_without_code(tmp_path):
    saved = ou.compare(PROCESS, DELAY, {"mine": Fixed(), "../x": ONLINE}, frames=20, runs=1)
    saved.save(tmp_path / "both.npz")
    loaded = ou.load(tmp_path / "both.npz")
    pd.testing.assert_frame_equal(loaded.to_frame(), saved.to_frame())
    with pytest.raises(ValueError, match="code of Fixed"):
        loaded["mine"].rerun()
    assert loaded["mine"].rerun(policy=Fixed()).mse == saved["mine"].mse
    with np.load(tmp_path / "both.npz", allow_pickle=False) as archive:
        assert json.loads(archive["meta.json"])["format"] == 3
        assert archive["0/curves/time"][-1, 0] == pytest.approx(20 * saved["mine"].frame_length)


def test_damaged_and_newer_files(tmp_path, result):
    path = tmp_path / "saved"
    result.save(path)
    whole = path.read_bytes()
    at = whole.rindex(b"NUMPY") + 200  # within an array's numbers
    for damaged in (
        b"",
        whole[:-10],
        whole[: len(whole) // 2],
        whole[:at] + b"?" + whole[at + 1 :],
    ):
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match="damaged"):
            ou.load(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("meta.json", '{"format": 4}')
    with pytest.raises(ValueError, match="newer"):
        ou.load(path)


def test_a_failed_save_leaves_the_old_file(tmp_path, result, monkeypatch):
    def full_disk(*arguments, **options):
        raise OSError("full")

    (tmp_path / "saved").write_text("old")
    monkeypatch.setattr(np, "save", full_disk)
    with pytest.raises(OSError, match="full"):
        result.save(tmp_path / "saved")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_notebooks_get_tables_in_which_names_stay_text():
    name = "<script>$a$ & b"
    comparison = ou.compare(PROCESS, DELAY, {name: ONLINE}, frames=20, seed=1)
    result = comparison[name]
    assert html_cells(comparison)[7:9] == [name, f"{result.mse:.6g}"]
    assert html_cells(result)[4:6] == ["mse", f"{result.mse:.6g}"]
    assert html_cells(result.optimum)[2:4] == ["threshold", "3.75005"]
