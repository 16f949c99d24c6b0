"""Imports a package's public names on first use, from the list in its type stub."""

import importlib
import re
from pathlib import Path
from typing import Any


class Exports:
    def __init__(self, namespace: dict[str, Any], stub: str) -> None:
        imports = re.findall(r"^from (\S+) import (\w+) as", Path(stub).read_text("utf-8"), re.M)
        self._namespace, self._package = namespace, namespace["__name__"]
        self._modules = {name: module for module, name in imports}
        self.names = sorted(self._modules)

    def load(self, name: str) -> object:
        if name not in self._modules:
            raise AttributeError(f"module {self._package!r} has no attribute {name!r}")
        if self._modules[name] == self._package:
            return importlib.import_module(f".{name}", self._package)
        self._namespace[name] = getattr(importlib.import_module(self._modules[name]), name)
        return self._namespace[name]
