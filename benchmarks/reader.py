"""The CPU time and peak memory of reading a large table of three columns. See docs/data.md.

python benchmarks/reader.py [ROWS]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

# In a process of its own, so that the figures are those of the reading, with its imports.
READ = """
import re, sys, time, treefpt
walkers = sum(times.n for times in treefpt.read_times(sys.argv[1]))
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(f"{walkers:,} walkers in {time.process_time():.1f} s and {peak * 1024 / 1e9:.2f} GB")
"""


def write(folder: Path, rows: int) -> None:
    rng = np.random.default_rng(1)
    time = pa.array((0.01 + rng.gamma(2, 30, rows)).round(4))
    start = pa.array(["leaf", "1"]).take(rng.integers(2, size=rows))
    table = pa.table({"time": time, "start": start, "arrived": (rng.random(rows) < 0.9).astype(np.int8)})
    pyarrow.parquet.write_table(table, folder / "table.parquet")
    pyarrow.csv.write_csv(table, folder / "points.csv", pyarrow.csv.WriteOptions(quoting_style="none"))
    commas = table.set_column(0, "time", pc.replace_substring(time.cast(pa.string()), ".", ","))
    options = pyarrow.csv.WriteOptions(delimiter=";", quoting_style="none")
    pyarrow.csv.write_csv(commas, folder / "decimal_commas.csv", options)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write(Path(scratch), int(float(sys.argv[1])) if sys.argv[1:] else 10**7)
        for path in sorted(Path(scratch).iterdir()):
            print(f"{path.name}: ", end="", flush=True)
            subprocess.run([sys.executable, "-c", READ, path], check=True)
