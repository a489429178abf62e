"""Running the workflow from a test."""

import atexit
import json
import multiprocessing
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[2]
BOOKKEEPING = "provenance", "summary"
GRID = {"L": [5], "p": [0.45, 0.5], "q": ["1/4"]}
SMALL = {
    "outdir": "my results",
    "walkers": "2e4",
    "two_starts": {"walkers": 4000},
    "grids": {"geometric": GRID, "zeta": None},
    **dict.fromkeys(["theory", "irregular", "imperfect"]),
}


# Most of a short run is imports. A server loads those that are not ours once, and forks each run.
SERVER = multiprocessing.get_context("forkserver")
SERVER.set_forkserver_preload(["snakemake.cli", "numba", "pandas", "pyarrow.parquet", "jsonschema", "pytest"])


def _as_the_command(arguments, folder, path, log):
    from snakemake.cli import main

    assert "treefpt" not in sys.modules
    os.chdir(folder)
    sys.path[:0] = path
    sys.argv = ["snakemake", *arguments]
    for stream in 1, 2:
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), stream)
    try:
        main()
    finally:
        atexit._run_exitfuncs()  # a forked process would skip them


def snakemake(arguments, folder, path=()):
    """The exit status and the output of that command. `path` has folders to import from first."""
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as log:
        process = SERVER.Process(
            target=_as_the_command, args=(list(map(str, arguments)), folder, path, log.name)
        )
        process.start()
        process.join()
        return process.exitcode, log.read()


class Project:
    """A folder with a space in its name, in which the workflow runs as a user would run it."""

    def __init__(self, folder, home=ROOT, python=sys.executable):
        self.folder, self.home, self.out = folder, home, folder / SMALL["outdir"]
        self.python = python
        folder.mkdir(exist_ok=True)

    def command(self, *arguments, **config):
        (self.folder / "my config.json").write_text(json.dumps(SMALL | config))
        options = ["--snakefile", str(self.home / "Snakefile"), "--configfile", "my config.json", "-c2"]
        return [self.python, "-m", "snakemake", *arguments, *options]

    def run(self, *arguments, fails=False, prefix=(), env=None, path=(), **config):
        command = self.command(*arguments, **config)
        if prefix or env or self.python != sys.executable:  # these need a process of their own
            streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
            done = subprocess.run(
                [*prefix, *command], cwd=self.folder, env=os.environ | (env or {}), **streams
            )
            status, output = done.returncode, done.stdout
        else:
            status, output = snakemake(command[3:], self.folder, path)
        assert bool(status) == fails, output
        return output

    def jobs(self, *arguments, **config):
        """The rules that ran, by the logs that they wrote, apart from those that only keep the books."""
        before = self._logs()
        self.output = self.run(*arguments, **config)
        rules = [path.read_text().split()[1] for path, _ in self._logs() - before]
        return sorted(rule for rule in rules if rule not in BOOKKEEPING)

    def planned(self, *arguments, **config):
        """The jobs of a dry run, by the names of their logs, with the same exceptions."""
        logs = re.findall(r"log: my results/logs/(.*)\.log", self.run("--dry-run", *arguments, **config))
        return {log for log in logs if not log.startswith(BOOKKEEPING)}

    def _logs(self):
        return {(path, path.stat().st_mtime_ns) for path in self.out.glob("logs/**/*.log")}

    def log(self, name):
        return (self.out / "logs" / f"{name}.log").read_text()

    def sweep(self):
        return pd.read_parquet(self.out / "sweep.parquet")

    def copy(self, folder):
        shutil.copytree(self.folder, folder)
        return Project(folder, self.home)


def same(a, b):
    pd.testing.assert_frame_equal(a.reset_index(drop=True), b.reset_index(drop=True), check_exact=True)
