"""This checkout against an earlier commit, one after the other, with the same Python and libraries."""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import yaml

from treefpt.sweep.histogram_files import HistogramFile
from treefpt.sweep.parquet import open_table

ROOT = Path(__file__).resolve().parents[1]
ESTIMATORS = ["ecf", "mle", "mle_two_starts"]  # those that every commit has
SLICE = {
    "grids": {"geometric": {"p": [0.4, 0.5, 0.6], "L": {"step": 3}}, "zeta": {"L": 7, "p": 0.5, "s": 1.8}}
}
WARM_UP = {"grids": {"geometric": {"L": [5, 20], "p": 0.4, "q": [1, 0.1]}, "zeta": SLICE["grids"]["zeta"]}}


class Cost(NamedTuple):
    wall: float  # seconds
    cpu: float
    memory: float  # bytes, of the largest process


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


def run_sweep(home: Path, folder: Path, config: dict[str, Any], cores: int) -> Cost:
    if "estimators" in yaml.safe_load((home / "config" / "config.yaml").read_text("utf-8")):
        config = config | {"estimators": ESTIMATORS}
    folder.mkdir()
    (folder / "config.json").write_text(json.dumps(config | {"outdir": "results"}))
    command = [sys.executable, "-m", "snakemake", "sweep", "--snakefile", str(home / "Snakefile")]
    command += ["--cores", str(cores), "--configfile", "config.json"]
    with (folder / "console.log").open("w") as log:
        start = time.monotonic()
        process = subprocess.Popen(command, cwd=folder, env=_environment(home), stdout=log, stderr=log)
        _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit((folder / "console.log").read_text())
    return Cost(time.monotonic() - start, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024)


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


def sweep(homes: dict[str, Path], cores: int, whole: bool) -> None:
    print(f"The sweep with {', '.join(ESTIMATORS)} on {cores} cores, once compiled")
    with tempfile.TemporaryDirectory() as scratch:
        costs, folders = [], [Path(scratch, str(number)) for number in range(len(homes))]
        for (name, home), folder in zip(homes.items(), folders, strict=True):
            run_sweep(home, folder.with_suffix(".warm"), WARM_UP, cores)
            cost = run_sweep(home, folder, {} if whole else SLICE, cores)
            costs.append(cost)
            size = sum(path.stat().st_size for path in folder.rglob("*.parquet"))
            table = pd.read_parquet(folder / "results" / "sweep.parquet")
            exact = (table.L_hat == table.L).groupby(table.method).mean()
            print(
                f"  {name:14} {cost.wall:6.1f} s, {cost.cpu:6.1f} s of CPU, {size / 1e9:.3f} GB stored, "
                f"{cost.memory / 1e9:.2f} GB a process; "
                f"exact L at {len(table) // len(exact)} points: "
                + ", ".join(f"{rate:.1%}" for rate in exact[ESTIMATORS]),
                flush=True,
            )
        if len(homes) == 2:
            old, new = costs
            print(
                f"  {old.wall / new.wall:.2f} times as fast; by CPU time, {old.cpu / new.cpu:.2f}", flush=True
            )
            before, after = (fingerprints(folder / "results") for folder in folders)
            same = len(before.items() & after.items())
            print(f"  {same:,} of {len(before.keys() | after.keys()):,} stored histograms are identical")
