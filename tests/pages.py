"""Runs the code blocks of a page. The blocks of one page share their names."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest
from matplotlib import pyplot

import ouremote as ou
from common import ROOT

# CI runs the first three itself, and other tests run the paper and build the examples.
RUN_ELSEWHERE = ("pip install", "pytest", "python bench", "ouremote paper", "cmake ", "build/")
NEED_MORE = ("text", "yaml", "ini", "cmake")  # a broker, ESPHome, a board or a project
BLOCK = re.compile(
    r"^(<!-- prints(?: (\d+) lines)? -->\n)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL
)


def compile_and_run(language, code, folder):
    if shutil.which("c++") is None:
        pytest.skip("there is no C++ compiler")
    include = ou.get_include()
    (folder / f"main.{language}").write_text(code)
    steps = [["c++", "-std=c++17", f"-I{include}", "main.cpp"]]
    if "simulation.hpp" in code:
        steps[0] += [f"-L{include}/../lib", "-louremote_engine", "-pthread"]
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
    if set("|<>") & set(code):
        script = f'set -eo pipefail; ouremote() {{ "{sys.executable}" -m ouremote "$@"; }}; {code}'
        return subprocess.check_output(["bash", "-c", script], encoding="utf-8")
    printed = ""
    for line in code.replace("\\\n", " ").splitlines():
        if not line.startswith(RUN_ELSEWHERE):
            program, *arguments = shlex.split(line, comments=True)
            status, out, errors = command(*arguments)
            assert (program, status) == ("ouremote", 0), errors
            printed += out
    return printed


def run_page(text, examples, folder, command, capsys, on_output=None):
    """Gives the page, with what `on_output(block, printed)` gives for each block of output."""
    shutil.copytree(examples, folder / "examples")
    shutil.copytree(ROOT / "examples" / "data", folder / "examples" / "data", dirs_exist_ok=True)
    names, printed = {}, ""

    def run(block):
        nonlocal printed
        marker, _, language, code = block.groups()
        if marker:
            return on_output(block, printed)
        if language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        elif language == "toml" and "[[field]]" in code:
            (folder / "schema.toml").write_text(code, encoding="utf-8")
            ou.Schema.load("schema.toml")
        elif language == "toml":
            assert code == (examples / "study.toml").read_text()
        elif language in ("c", "cpp"):
            printed = compile_and_run(language, code, folder)
        elif language == "ino":
            assert code == (examples / "arduino" / "arduino.ino").read_text()
        elif language not in NEED_MORE:
            printed = run_commands(code, command)
        return block[0]

    try:
        return BLOCK.sub(run, text)
    finally:
        pyplot.close("all")
