"""What keeps the samples the same: the pins, and Numba's cache."""

import os
import re
import subprocess
import sys

from folder import ROOT

CODE = """
import glob, subprocess, sys
import numpy as np
from numba.core import event
from treefpt.numerics.compiled import kernel

def is_locked():
    probe = "import os, sys; os.lockf(os.open(sys.argv[1], os.O_RDWR), os.F_TEST, 0)"
    [path] = glob.glob("cache/*/compiling.lock")
    return bool(subprocess.run([sys.executable, "-S", "-c", probe, path]).returncode)

class Spy(event.Listener):
    def on_start(self, _): pass
    def on_end(self, _): print("compiled, locked:", is_locked())

event.register("numba:compile", Spy())
for version in "2.4.0", "2.4.0", "2.5.0":
    np.__version__ = version
    kernel(lambda: 1)()
print("locked:", is_locked())
"""


def test_a_kernel_is_compiled_under_a_lock_and_again_for_a_new_numpy(tmp_path):
    (tmp_path / "job.py").write_text(CODE)
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "TREEFPT_LOCK_CACHE": "1"}
    printed = subprocess.check_output([sys.executable, "job.py"], cwd=tmp_path, env=env, text=True)
    assert printed.splitlines() == ["compiled, locked: True"] * 2 + ["locked: False"]


def test_every_python_gets_the_same_samplers():
    pins = re.findall(r"^(?:numpy|scipy|numba)==.*", (ROOT / "envs" / "requirements.txt").read_text(), re.M)
    not_for_intel_macs = [pin for pin in pins if "sys_platform == 'darwin'" not in pin]
    assert len(not_for_intel_macs) == 3 and not any("python" in pin for pin in not_for_intel_macs)
