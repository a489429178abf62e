"""Run with `sudo tests/workflow/with-slurm ./run pytest -m cluster`."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.cluster
ROOT = Path(__file__).parents[2]
ACCOUNT = ["--default-resources", "slurm_account=science", "slurm_partition=short"]


def quick_run(folder, *arguments):
    command = [sys.executable, "-m", "treefpt", "run", *arguments, "--configfile", "config/quick.yaml"]
    subprocess.run(command, cwd=folder, check=True)
    return folder / "results" / "quick"


def jobs():
    command = ["sacct", "--noheader", "--parsable2", "--allocations", "--format=state,ncpus,reqmem"]
    return [line.split("|") for line in subprocess.check_output(command, text=True).splitlines()]


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    return quick_run(tmp_path_factory.mktemp("local"), "--cores", "2")


@pytest.mark.parametrize("profile", [["slurm", *ACCOUNT], ["generic"]], ids=lambda profile: profile[0])
def test_the_quick_run_gives_the_same_numbers(local, tmp_path, profile):
    before = len(jobs())
    remote = quick_run(tmp_path, "--profile", *profile)
    for table in "sweep", "irregular", "theory/information", "examples/planes":
        expected, found = (pd.read_parquet(folder / f"{table}.parquet") for folder in (local, remote))
        pd.testing.assert_frame_equal(expected, found, check_exact=True)
    assert (local / "claims.csv").read_text() == (remote / "claims.csv").read_text()
    submitted = jobs()[before:]
    assert 6 <= len(submitted) <= 20 and all(job[:2] == ["COMPLETED", "1"] for job in submitted)


@pytest.mark.parametrize("profile", [["slurm", *ACCOUNT], ["generic"]], ids=lambda profile: profile[0])
def test_a_job_that_runs_out_of_memory_is_retried_with_more(tmp_path, profile):
    before = len(jobs())
    too_little = ["--set-resources", "fit:mem_mb=100 if attempt == 1 else 1000"]
    assert (quick_run(tmp_path, "sweep", *too_little, "--profile", *profile) / "sweep.parquet").exists()
    assert any(state != "COMPLETED" and memory == "100M" for state, _, memory in jobs()[before:])
