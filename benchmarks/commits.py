"""This checkout against an earlier commit, with the same Python and libraries."""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from treefpt.sweep.histogram_files import HistogramFile
from treefpt.sweep.parquet import open_table

ROOT = Path(__file__).resolve().parents[1]
_VALUES = ["L_hat", "p_hat", "q_hat", "s_hat", "objective", "objective_at_truth"]


class Cost(NamedTuple):
    wall: float  # seconds
    cpu: float
    memory: float  # bytes, of the largest process
    disk: float

    def __str__(self) -> str:
        return (
            f"{self.wall:6.1f} s, {self.cpu:6.1f} s of CPU, "
            f"{self.memory / 1e9:.2f} GB a process, {self.disk / 1e9:.3f} GB stored"
        )


@contextmanager
def checkouts(commit: str | None) -> Iterator[dict[str, Path]]:
    """The commit's files, if one is given, and then ours."""
    with tempfile.TemporaryDirectory() as folder:
        if commit:
            archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield ({commit: Path(folder)} if commit else {}) | {"this checkout": ROOT}


def _environment(home: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(home / "lib"), str(home / "lab")])}


def library(homes: dict[str, Path]) -> None:
    """The checkouts take turns, and each call counts at its best, so that a busy moment favours neither."""
    command, rounds = [sys.executable, str(ROOT / "benchmarks" / "workloads.py")], []
    for name, home in list(homes.items()) * 3:
        done = subprocess.run(command, env=_environment(home), capture_output=True, text=True)
        if done.returncode:
            sys.exit(done.stderr)
        rounds.append(pd.Series(json.loads(done.stdout), name=name))
    table = pd.concat(rounds, axis=1).T.groupby(level=0, sort=False).min().T * 1e3
    if len(homes) == 2:
        table["times as fast"] = table.iloc[:, 0] / table.iloc[:, 1]
    print("Milliseconds of CPU for a call in a warm process")
    print(table.to_string(float_format="{:,.2f}".format, na_rep="-"))


def run_workflow(home: Path, folder: Path, cores: int) -> Cost:
    """The default run in a new folder, with no compiled kernels and no generated trees to begin with."""
    folder.mkdir()
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(home / "Snakefile")]
    command += ["--cores", str(cores), "--config", "outdir=results"]
    caches = dict.fromkeys(["NUMBA_CACHE_DIR", "TREEFPT_CACHE"], str(folder / "cache"))
    environment = _environment(home) | caches
    with (folder / "console.log").open("w") as log:
        start = time.monotonic()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit((folder / "console.log").read_text())
    disk = sum(path.stat().st_size for path in (folder / "results").rglob("*"))
    return Cost(time.monotonic() - start, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024, disk)


def fingerprints(results: Path) -> dict[Any, str]:
    """Of every stored histogram."""
    found = {}
    for path in results.glob("histograms/*/*.parquet"):
        with open_table(path) as file:
            batch = HistogramFile(file)
            for point in batch.points:
                for name, data in batch.read(point).items():
                    for times in data:
                        cells = times.t.tobytes() + times.count.tobytes() + times.arrived.tobytes()
                        found[point, name, times.start] = hashlib.sha1(cells).hexdigest()
    return found


def paper(homes: dict[str, Path], cores: int) -> None:
    """The checkouts share the cores and run at the same time, so that a busy moment slows both alike."""
    each = max(cores // len(homes), 1)
    print(f"The default run, with compiling, on {each} of {cores} cores")
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        folders = [Path(scratch, str(number)) for number in range(len(homes))]
        runs = [
            pool.submit(run_workflow, home, folder, each)
            for home, folder in zip(homes.values(), folders, strict=True)
        ]
        costs = [run.result() for run in runs]
        for name, cost in zip(homes, costs, strict=True):
            print(f"  {name:14} {cost}", flush=True)
        if len(homes) == 2:
            print(f"  {costs[1].cpu / costs[0].cpu:.2f} times the CPU", flush=True)
            before, after = (fingerprints(folder / "results") for folder in folders)
            same = len(before.items() & after.items())
            print(f"  {same:,} of {len(before.keys() | after.keys()):,} stored histograms are identical")
            old, new = (pd.read_parquet(folder / "results" / "sweep.parquet") for folder in folders)
            for what, columns in (
                ("depths are the same", ["L_hat"]),
                ("estimates agree to six digits", _VALUES),
            ):
                agree = np.isclose(old[columns], new[columns], rtol=1e-6, atol=0, equal_nan=True).all(axis=1)
                print(f"  {agree.sum():,} of {len(agree):,} {what}")
