"""Runs every code block of the README and the docs. The blocks of one page share their names.

A block of text after `<!-- prints -->` is what the block before it printed, and after
`<!-- prints 5 lines -->` it is the start of that. REFRESH_DOCS=1 writes those blocks anew.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from matplotlib import pyplot

import ouremote as ou
from common import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# CI runs the first three itself, and another test runs the paper.
RUN_ELSEWHERE = ("pip install", "pytest", "python bench", "ouremote paper")
NEED_MORE = ("text", "yaml", "ini")  # a broker, ESPHome or a board
BLOCK = re.compile(
    r"^(<!-- prints(?: (\d+) lines)? -->\n)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL
)
NUMBER = re.compile(r"(?<![\w.])\d+\.\d+(?:e[-+]\d+)?")


def compile_and_run(language, code, folder):
    if shutil.which("c++") is None:
        pytest.skip("there is no C++ compiler")
    include = ou.get_include()
    (folder / f"main.{language}").write_text(code)
    steps = [["c++", "-std=c++17", f"-I{include}", "main.cpp"]]
    if language == "c":
        library = f"{include}/ouremote/ouremote_c.cpp"
        steps = [["c++", "-std=c++17", "-fno-exceptions", "-c", library]] * (
            not (folder / "ouremote_c.o").exists()
        )
        steps.append(["cc", "-std=c99", f"-I{include}", "main.c", "ouremote_c.o", "-lm"])
    return "".join(
        subprocess.check_output(step, cwd=folder, text=True) for step in [*steps, ["./a.out"]]
    )


def run_commands(code, command):
    if "|" in code or ">" in code:
        script = f'set -eo pipefail; ouremote() {{ "{sys.executable}" -m ouremote "$@"; }}; {code}'
        return subprocess.check_output(["bash", "-c", script], encoding="utf-8")
    printed = ""
    for line in code.splitlines():
        if not line.startswith(RUN_ELSEWHERE):
            program, *arguments = shlex.split(line, comments=True)
            status, out, errors = command(*arguments)
            assert (program, status) == ("ouremote", 0), errors
            printed += out
    return printed


def assert_alike(found, shown):
    """Another kernel may give other last digits."""
    assert NUMBER.sub("#", found).split() == NUMBER.sub("#", shown).split()
    numbers = [list(map(float, NUMBER.findall(text))) for text in (found, shown)]
    assert numbers[0] == pytest.approx(numbers[1], rel=0.01)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch, command, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, names, printed = page.read_text(encoding="utf-8"), {}, ""

    def run(block):
        nonlocal printed
        marker, count, language, code = block.groups()
        if marker:
            found = "".join(printed.splitlines(True)[: count and int(count)])
            assert found.strip()
            if not os.environ.get("REFRESH_DOCS"):
                assert_alike(found, code)
            return f"{marker}```text\n{found}```"
        if language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        elif language == "toml" and "[[field]]" in code:
            (tmp_path / "schema.toml").write_text(code, encoding="utf-8")
            ou.Schema.load("schema.toml")
        elif language == "toml":
            assert code == (ROOT / "examples" / "study.toml").read_text()
        elif language in ("c", "cpp"):
            printed = compile_and_run(language, code, tmp_path)
        elif language == "ino":
            assert code == (ROOT / "examples" / "arduino" / "arduino.ino").read_text()
        elif language not in NEED_MORE:
            printed = run_commands(code, command)
        return block[0]

    refreshed = BLOCK.sub(run, text)
    pyplot.close("all")
    if os.environ.get("REFRESH_DOCS"):
        page.write_text(refreshed, encoding="utf-8")
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / link).exists()


def test_the_check_sees_an_outdated_output():
    assert_alike("mse 2.031 at 3/h", "mse  2.030 at 3/h")
    for outdated in ("mse 2.1 at 3/h", "mse 2.031 at 4/h", "MSE 2.031 at 3/h"):
        with pytest.raises(AssertionError):
            assert_alike("mse 2.031 at 3/h", outdated)


def test_the_reference_pages_leave_nothing_out():
    api, commands = ((ROOT / "docs" / f"{name}.md").read_text() for name in ("api", "command-line"))
    assert sorted(re.findall(r"^::: ouremote\.(\w+)$", api, re.MULTILINE)) == sorted(ou.__all__)
    flags = re.findall(
        r"^ouremote \w+ (\S+)$", (ROOT / "tests" / "public_names.txt").read_text(), re.M
    )
    assert [flag for flag in flags if f"`{flag}`" not in commands] == []
