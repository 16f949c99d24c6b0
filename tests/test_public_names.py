"""What is public is promised to last: public_names.txt may gain lines, but not lose them."""

import inspect
import subprocess
import sys
from dataclasses import fields, is_dataclass
from functools import cached_property
from pathlib import Path

import ouremote as ou
from ouremote._cli.app import app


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
    lines = [
        name + (signature(thing) if callable(thing) and thing not in outputs else "")
        for name, thing in public_things()
        if not name.startswith("Comparison.")
        or name.split(".")[1] not in ("get", "keys", "items", "values")
    ]
    for name, command in typer.main.get_command(app).commands.items():
        lines += [
            f"ouremote {name} {flag}"
            for p in command.params
            for flag in p.opts + p.secondary_opts
            if flag.startswith("-")
        ]
    return lines


def test_names_and_signatures_are_pinned():
    assert listing() == Path(__file__).with_name("public_names.txt").read_text().splitlines()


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
