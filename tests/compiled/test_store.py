"""Compiling happens once, says so, and survives a damaged or unusable cache."""

import os
import subprocess
import sys

PROGRAM = """
import sys
import numpy as np
from cosafe.compiled.kernel import kernel

@kernel
def total(values, factor):
    return int(values[0] * factor + values[1] + {extra})

print(total(np.array([2.0, 3.0]), 10.0), "numba" in sys.modules)
"""


def test_code_is_compiled_once_for_each_text(tmp_path):
    def run(extra=0, **changes):
        (tmp_path / "program.py").write_text(PROGRAM.format(extra=extra))
        folders = {"COSAFE_CACHE": str(tmp_path / "cache")} | changes
        done = subprocess.run(
            [sys.executable, tmp_path / "program.py"],
            env=os.environ | folders,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        answer, compiled = done.stdout.split()
        assert ("compiling" in done.stderr) == (compiled == "True")
        return int(answer), compiled == "True"

    assert [run(), run()] == [(23, True), (23, False)]
    (file,) = (tmp_path / "cache").iterdir()
    file.write_bytes(file.read_bytes()[:-9])
    assert [run(), run(), run(1)] == [(23, True), (23, False), (24, True)]
    nowhere = {"COSAFE_CACHE": "/dev/null/a", "XDG_CACHE_HOME": "/dev/null/b", "TMPDIR": str(tmp_path)}
    assert [run(**nowhere), run(**nowhere)] == [(23, True), (23, False)]
