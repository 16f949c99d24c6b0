"""The direction of the core's includes. CONTRIBUTING.md describes the folders."""

import re
from graphlib import TopologicalSorter

from common import ROOT

CORE = ROOT / "cpp" / "include" / "ouremote"
ROOMS = ["maths", "model", "bytes", "learning", "sensor"]  # each may use those before it


def includes(core):
    return {
        file: {
            (file.parent / name).resolve()
            for name in re.findall(r'^#include "(.+\.hpp)"', file.read_text(), re.MULTILINE)
        }
        for file in core.rglob("*.hpp")
    }


def reaches_up(core):
    """Files of a room that include a higher room, by themselves or through a public header."""
    graph, highest = includes(core), {}
    for file in TopologicalSorter(graph).static_order():  # it raises on a circle
        parts = file.relative_to(core).parts
        own = ROOMS.index(parts[1]) if parts[0] == "detail" else -1
        highest[file] = max([own, *(highest[other] for other in graph[file])])
        if highest[file] > own >= 0:
            yield file.name


def test_each_room_includes_only_from_those_under_it():
    assert list(reaches_up(CORE)) == []


def test_the_check_sees_through_a_public_header(tmp_path):
    files = {
        "detail/model/low.hpp": '#include "../../public.hpp"',
        "public.hpp": '#include "detail/sensor/high.hpp"',
        "detail/sensor/high.hpp": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(reaches_up(tmp_path.resolve())) == ["low.hpp"]


def test_one_header_takes_from_the_standard_library():
    takers = [file.name for file in CORE.rglob("*.hpp") if "#include <" in file.read_text()]
    assert sorted(takers) == ["simulation.hpp", "standard.hpp"]  # the first is for hosts only


def test_no_other_header_includes_the_one_for_hosts():
    assert not any(CORE / "simulation.hpp" in taken for taken in includes(CORE).values())
