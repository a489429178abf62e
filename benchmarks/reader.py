"""The reader's cost on a large table, and how often it stops at an honest one.

docs/performance.md and docs/rates.md have the figures.

python benchmarks/reader.py speed [ROWS]
python benchmarks/reader.py stops [TABLES]
"""

import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet
from walker import walk_levels

from treefpt import read_times
from treefpt_lab.fitting.fit import _check_frames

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


def speed(rows: int = 10**7) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write(Path(scratch), rows)
        for path in sorted(Path(scratch).iterdir()):
            print(f"{path.name}: ", end="", flush=True)
            subprocess.run([sys.executable, "-c", READ, path], check=True)


def honest_walkers(rng: np.random.Generator) -> pd.DataFrame:
    """20 to 5,000 walkers from each start, in cells whose speeds may scatter by a fifth."""
    L, p = rng.integers(1, 13), rng.uniform(0.45, 0.9)
    n = int(20 * 250 ** rng.random())
    up = np.append(np.full(L - 1, p), 1.0)
    starts = [["leaf"], ["1"], ["leaf", "1"], ["leaf", "1"]][rng.integers(4)]
    hops = np.concatenate([walk_levels(up, 1.0, L if start == "leaf" else 1, n, rng) for start in starts])
    speeds = rng.lognormal(0, rng.choice([0, 0.2]), rng.choice([2, 3, 6, 12, 30]))
    cell = rng.integers(len(speeds), size=len(hops))
    stages = rng.choice([0.5, 1, 1, 3])
    time = rng.gamma(stages * hops) / stages / speeds[cell] * 10 ** rng.uniform(-1, 3)
    flag = rng.choice(["yes", "no"], len(hops))
    return pd.DataFrame({"time": time, "start": np.repeat(starts, n), "cell": cell, "correct": flag})


def honest_record(rng: np.random.Generator) -> tuple[str, list[pd.DataFrame], dict[str, Any]]:
    """How such walkers were written down, the tables, and the options that a user would give."""
    table = honest_walkers(rng)
    options: dict[str, Any] = {}
    form = rng.choice(["exact", "three digits", "frames", "frames from 0", "histogram", "intervals"])
    order = rng.choice(["as they came", "sorted", "a file for each cell"], p=[0.6, 0.3, 0.1])
    frame = table.time.mean() * 10 ** rng.uniform(-2, -0.3)
    window = rng.choice(["complete", "censored", "late ones unrecorded"], p=[0.5, 0.35, 0.15])
    end = np.ceil(table.time.quantile(rng.uniform(0.7, 0.98)) / frame) * frame
    arrived = table.time <= (np.inf if window == "complete" else end)
    if form == "three digits":
        table["time"] = [float(f"{time:.3g}") for time in table.time]
    elif form != "exact":
        table["time"] = (np.ceil(table.time / frame) - (form == "frames from 0")) * frame
        options = {"dt": frame} if form == "frames from 0" or rng.random() < 0.7 else {}
    if form == "intervals":
        table["from"] = (table.time - frame).clip(lower=0).where(arrived, end)
        options = {"lower_column": "from"}
    if window == "censored":
        table = table.assign(time=table.time.where(arrived, end), arrived=arrived)
    else:
        table = table[arrived]
    if form == "histogram":
        table = table.groupby([name for name in ("start", "time", "arrived") if name in table]).size()
        table = table.reset_index(name="count")
    elif order == "sorted":
        table = table.sort_values(["start", "time"])
    elif order == "a file for each cell":
        return f"{form}, {window}", [part for _, part in table.groupby(table.cell % 6)], options
    return f"{form}, {window}", [table], options


def stops(tables: int = 3000) -> None:
    causes: Counter[str] = Counter()
    for seed in range(tables):
        how, files, options = honest_record(np.random.default_rng(seed))
        try:
            _check_frames(read_times(files, **options))
        except ValueError as error:
            causes[str(error).partition(": ")[2][:60]] += 1
            print(f"{seed}: {sum(map(len, files))} rows, {how}: {str(error)[:90]}")
    print(f"{causes.total()} of {tables} honest tables were stopped ({causes.total() / tables:.2%}).")
    for cause, count in causes.most_common():
        print(f"{count:4} {cause}")


if __name__ == "__main__":
    {"speed": speed, "stops": stops}[sys.argv[1]](*(int(float(size)) for size in sys.argv[2:]))
