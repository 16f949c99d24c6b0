"""The programs that each release documented run unchanged. tests/stored holds them."""

import shutil
import subprocess
import sys

import pytest

import ouremote as ou
from common import ROOT, STORED
from pages import run_page

RELEASES = sorted(STORED.glob("programs-*"))
PAGES = sorted(STORED.glob("programs-*/*.md"))


def run(*command, folder):
    return subprocess.check_output(command, cwd=folder, text=True, timeout=300)


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_page(page, tmp_path, monkeypatch, command, capsys):
    monkeypatch.chdir(tmp_path)
    run_page(page.read_text("utf-8"), page.parent / "examples", tmp_path, command, capsys)


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_examples(release, tmp_path):
    shutil.copytree(release / "examples", tmp_path, dirs_exist_ok=True)
    shutil.copytree(ROOT / "examples" / "data", tmp_path / "data")
    for script in tmp_path.glob("*.py"):
        assert run(sys.executable, script, folder=tmp_path) or (tmp_path / "sender.png").exists()
    options = f"-Douremote_DIR={ou.get_cmake_dir()}", f"-DPython_EXECUTABLE={sys.executable}"
    programs = {
        "firmware": ["./firmware"],
        "ns3": ["./sensor"],
        "nanobind": [sys.executable, "-c", "import tank; print(tank.simulate(0.2, 1, 1, 0.1, 99))"],
    }
    for name, program in programs.items():
        if is_repeated(release, name):
            continue
        run("cmake", "-S", name, "-B", f"{name}/build", *options, folder=tmp_path)
        run("cmake", "--build", f"{name}/build", folder=tmp_path)
        assert run(*program, folder=tmp_path / name / "build")
    if (tmp_path / "firmware" / "station.c").exists():
        assert run("./station", folder=tmp_path / "firmware" / "build")


def is_repeated(release, example):
    """Whether an earlier release has the very same example."""

    def texts(folder):
        return {file.name: file.read_bytes() for file in (folder / "examples" / example).iterdir()}

    return texts(release) in map(texts, RELEASES[: RELEASES.index(release)])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["device-0.3.0", "device-0.4.0", "budgets-0.4.0"])
def test_the_states_of_firmware_resume(name, tmp_path):
    folder, program = STORED / name, tmp_path / "resume"
    flags = "-std=c++17", f"-I{ou.get_include()}", "-o", program
    run("c++", *flags, "firmware_states.cpp", folder=folder)
    assert run(program, folder=folder) == (folder / "firmware_states.txt").read_text()
