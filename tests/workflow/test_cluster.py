"""Run with `sudo tests/workflow/with-slurm ./run pytest -m cluster`."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.cluster
ACCOUNT = ["--default-resources", "slurm_account=science", "slurm_partition=short"]
TOO_LITTLE = ["--set-resources", "fit:mem_mb=50 if attempt == 1 else 1000"]
OUT = "010"  # a node must read it as the login node does
CONFIG = """
walkers: 2e4
two_starts: {walkers: 4000}
grids: {geometric: {L: 5, p: 0.5, q: 1/4}, zeta: {L: 5, p: 0.6, s: 3.5}}
imperfect: null
irregular: {L: 3, irregularity: [0, 1], trees: 1, walkers: 1000}
"""
TABLES = ["sweep.parquet", "irregular.parquet", "theory/information.parquet"]


def make(tables, folder, *arguments, env=None):
    (folder / "small.yaml").write_text(CONFIG)
    command = [sys.executable, "-m", "treefpt", "run", *(f"{OUT}/{table}" for table in tables), *arguments]
    command += [
        "--seconds-between-status-checks",
        "2",
        "--configfile",
        "small.yaml",
        "--config",
        f"outdir={OUT}",
    ]
    subprocess.run(command, cwd=folder, env=env, check=True, timeout=900)
    return {table: pd.read_parquet(folder / OUT / table) for table in tables}


def jobs():
    command = ["sacct", "--noheader", "--parsable2", "--allocations", "--format=state,ncpus,reqmem"]
    return [line.split("|") for line in subprocess.check_output(command, text=True).splitlines()]


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    return make(TABLES, tmp_path_factory.mktemp("local"), "--cores", "1")


def check(local, tables, folder, *profile, env=None):
    """The numbers are the local ones, though each fit is first killed for its memory."""
    before = len(jobs())
    for name, table in make(tables, folder, *TOO_LITTLE, "--profile", *profile, env=env).items():
        pd.testing.assert_frame_equal(table, local[name], check_exact=True)
    submitted = jobs()[before:]
    starved = [state for state, _, memory in submitted if memory == "50M"]
    assert len(starved) == 2 and "COMPLETED" not in starved
    assert len(submitted) <= 14 and {cores for _, cores, _ in submitted} == {"1"}


def test_the_slurm_profile(local, tmp_path):
    check(local, TABLES, tmp_path, "slurm", *ACCOUNT)


def test_the_slurm_profile_with_job_arrays(local, tmp_path):
    tables = make(TABLES[:1], tmp_path, "--profile", "slurm", "--slurm-array-jobs", "simulate", *ACCOUNT)
    pd.testing.assert_frame_equal(tables["sweep.parquet"], local["sweep.parquet"], check_exact=True)


def test_the_generic_profile(local, tmp_path):
    check(local, TABLES[:1], tmp_path, "generic")


def test_the_generic_profile_without_accounting(local, tmp_path):
    (tmp_path / "sacct").write_text("#!/bin/sh\necho accounting storage is disabled >&2; exit 1\n")
    (tmp_path / "sacct").chmod(0o755)
    check(
        local, TABLES[:1], tmp_path, "generic", env=os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    )


@pytest.fixture
def forgetful():
    """Slurm's queue drops a job two seconds after its end."""
    path = Path(os.environ["TREEFPT_SLURM"], "slurm.conf")
    usual = path.read_text()
    path.write_text(f"{usual}MinJobAge=2\n")
    subprocess.run(["scontrol", "reconfigure"], check=True)
    yield
    path.write_text(usual)
    subprocess.run(["scontrol", "reconfigure"], check=True)


@pytest.mark.parametrize("profile", [["slurm", *ACCOUNT], ["generic"]])
def test_a_cancelled_job_is_tried_again_though_the_queue_forgets_it(local, tmp_path, forgetful, profile):
    before = len(jobs())
    with ThreadPoolExecutor() as pool:
        run = pool.submit(make, TABLES[:1], tmp_path, "--profile", *profile)
        running = []
        while not running and not run.done():
            time.sleep(0.2)
            running = subprocess.check_output(
                ["squeue", "-h", "-t", "running", "-o", "%i"], text=True
            ).split()
        subprocess.run(["scancel", *running[:1]], check=True)
    pd.testing.assert_frame_equal(run.result()["sweep.parquet"], local["sweep.parquet"], check_exact=True)
    assert [state for state, _, _ in jobs()[before:] if state != "COMPLETED"] == ["CANCELLED by 0"]
