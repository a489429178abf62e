import os
import subprocess
import sys

PROGRAM = """
from treefpt.numerics.compiled import kernel

@kernel
def double(x):
    return 2 * x

@kernel
def quadruple(x):
    return double(double(x))

print(quadruple(3), sum(quadruple.stats.cache_hits.values()))
"""


def test_a_damaged_or_unwritable_cache_only_costs_time(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)

    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, tmp_path / "program.py"], env=environment).split()

    assert run() == [b"12", b"0"]
    files = list((tmp_path / "cache").rglob("*.nb?"))
    for path in files:
        path.write_bytes(b"")
    assert files and run() == [b"12", b"0"]
    assert run() == [b"12", b"1"]
    for path in files:  # nobody can write a file where a folder stands, not even root
        path.unlink()
        path.mkdir()
    assert run() == [b"12", b"0"]
