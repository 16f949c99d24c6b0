"""Simulating, solving and first passage need no package but NumPy."""

import subprocess
import sys

from common import ROOT

WITH_NUMPY_ALONE = """
import runpy, sys

class OnlyNumPy:
    def find_spec(self, name, path=None, target=None):
        if name.partition(".")[0] not in {*sys.stdlib_module_names, "numpy", "ouremote"}:
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, OnlyNumPy())
runpy.run_path(sys.argv[1])
"""


def test_with_every_other_package_hidden(tmp_path):
    command = [sys.executable, "-c", WITH_NUMPY_ALONE, ROOT / "tests" / "light_program.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
