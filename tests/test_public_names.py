"""What is public is promised to last: public_names.txt may gain lines, but not lose them."""

import inspect
import subprocess
import sys
from dataclasses import fields, is_dataclass
from functools import cached_property
from pathlib import Path

import ouremote as ou
from ouremote._cli.app import application


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def public_things(module=ou, prefix=""):
    for name in module.__all__:
        thing = getattr(module, name)
        if inspect.ismodule(thing):
            yield from public_things(thing, f"{name}.")
            continue
        yield prefix + name, thing
        if inspect.isclass(thing):
            stored = {field.name for field in fields(thing)} if is_dataclass(thing) else set()
            for member in sorted(stored.union(dir(thing))):
                if not member.startswith("_"):
                    yield (
                        f"{prefix}{name}.{member}",
                        None if member in stored else getattr(thing, member),
                    )


def listing():
    import typer

    outputs = (ou.Curve, ou.Curves, ou.History, ou.Result, ou.Tuning, ou.Replay, ou.FittedProcess)
    outputs += (ou.DeviceReplay, ou.DeviceTuning, ou.FleetResult, ou.InputError)
    lines = [
        name + (signature(thing) if callable(thing) and thing not in outputs else "")
        for name, thing in public_things()
        if not name.startswith(("Comparison.", "FleetComparison."))
        or name.split(".")[1] not in ("get", "keys", "items", "values")
        if not name.startswith("InputError.")
    ]
    for name, command in typer.main.get_command(application()).commands.items():
        lines += [
            f"ouremote {name} {flag}"
            for p in command.params
            for flag in p.opts + p.secondary_opts
            if flag.startswith("-")
        ]
    return lines


def extends(new, old):
    """Whether each call that fits the old line fits the new one, and means the same."""

    def parameters(line):
        scope = {}
        exec(f"def f({line.partition('(')[2]}: ...", scope)
        return list(inspect.signature(scope["f"]).parameters.values())

    now = {p.name: (place, p) for place, p in enumerate(parameters(new))}
    for place, before in enumerate(parameters(old)):
        new_place, after = now.pop(before.name)
        is_in_place = before.kind == before.KEYWORD_ONLY or place == new_place
        if not (
            is_in_place
            and before.kind == after.kind
            and before.default in (before.empty, after.default)
        ):
            return False
    return all(p.default is not p.empty for _, p in now.values())


def test_names_and_signatures_are_pinned():
    pinned = Path(__file__).with_name("public_names.txt").read_text().splitlines()
    current = {line.partition("(")[0]: line for line in listing()}
    assert [line for line in current.values() if line not in pinned] == []
    older = [line for line in pinned if line not in current.values()]
    assert [line for line in older if not extends(current[line.partition("(")[0]], line)] == []


def test_the_check_of_signatures_sees_a_break():
    assert extends("f(a, b=None, *, c=1, d=2)", "f(a, b, *, c=1)")
    for broken in ("f(b, a, *, c=1)", "f(a, b, *, c=2)", "f(a, *, b, c=1)", "f(a, b, *, c=1, d)"):
        assert not extends(broken, "f(a, b, *, c=1)")


def test_each_class_names_a_public_place():
    for name, thing in public_things():
        if inspect.isclass(thing):
            assert f"{thing.__module__}.{thing.__qualname__}" == f"ouremote.{name}"


def test_each_has_a_docstring():
    documented = (property, cached_property)
    things = [
        (name, thing)
        for name, thing in public_things()
        if callable(thing) or isinstance(thing, documented)
    ]
    assert [
        name
        for name, thing in things
        if (inspect.getdoc(thing) or f"{name}(").startswith(f"{name.split('.')[-1]}(")
        and name != "special.G"
    ] == []


def test_the_import_leaves_the_heavy_libraries_alone():
    script = "import ouremote as ou, sys; [getattr(ou, n) for n in ou.__all__]; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"scipy", "pandas", "matplotlib", "xarray", "rich", "pyarrow"} & set(loaded)
