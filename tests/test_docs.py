"""Runs every code block of the README and the docs.

A block of text after `<!-- prints -->` is what the block before it printed, and after
`<!-- prints 5 lines -->` it is the start of that. REFRESH_DOCS=1 writes those blocks anew.
"""

import os
import re

import pytest

import cpp_reference
import ouremote as ou
from common import ROOT
from pages import run_page

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = re.compile(r"(?<![\w.])\d+\.\d+(?:e[-+]\d+)?")


def assert_alike(found, shown):
    """Another kernel may give other last digits."""
    assert NUMBER.sub("#", found).split() == NUMBER.sub("#", shown).split()
    numbers = [list(map(float, NUMBER.findall(text))) for text in (found, shown)]
    assert numbers[0] == pytest.approx(numbers[1], rel=0.01)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch, command, capsys):
    def check(block, printed):
        marker, count, _, shown = block.groups()
        found = "".join(printed.splitlines(True)[: count and int(count)])
        assert found.strip()
        if not os.environ.get("REFRESH_DOCS"):
            assert_alike(found, shown)
        return f"{marker}```text\n{found}```"

    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    refreshed = run_page(text, ROOT / "examples", tmp_path, command, capsys, check)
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


def test_each_public_header_is_in_the_reference_with_all_its_comments():
    listed = [path for paths in cpp_reference.public_headers().values() for path in paths]
    others = set(cpp_reference.HEADERS.glob("*.h*")) - set(listed)
    assert sorted(path.name for path in others) == ["ouremote.hpp", "policies.hpp"]  # only includes
    found = [each for path in listed for each in cpp_reference.read_header(path)[1]]
    assert list(cpp_reference.undocumented(found)) == []


def test_the_check_sees_a_declaration_with_no_comment():
    found = cpp_reference.declarations(
        "// Has one.\nstruct A {\n  int x = 0;  // too\n  int y;\n  int f() const { return x; }\n\n"
        " private:\n  int z;\n};\n\nint g(int a,\n      int b);\n"
    )
    assert list(cpp_reference.undocumented(found)) == ["A::y", "A::f", "g"]
