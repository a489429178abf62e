"""Real faults: a kill, a full disk, damaged files, and a point that fails."""

import os
import shutil
import signal
import subprocess
import time

import pytest
from project import ROOT, same

from treefpt import read_histograms

SLOW = [{"L": 19, "p": [0.4, 0.41], "q": 0.01, "estimators": "moments_two_starts", "walkers": "3e6"}]


def test_a_kill_in_mid_run(finished, undisturbed):
    command = finished.command("sweep", points=SLOW)
    running = subprocess.Popen(command, cwd=finished.folder, start_new_session=True)
    deadline = time.monotonic() + 300
    while not list(finished.out.glob("histograms/*/.*.partial")):
        assert running.poll() is None and time.monotonic() < deadline
        time.sleep(0.005)
    os.killpg(running.pid, signal.SIGKILL)
    running.wait()
    assert "cannot be locked" in finished.run("prune", fails=True)
    finished.run("--unlock", points=SLOW)
    finished.run("prune", points=SLOW)
    assert not list(finished.out.rglob(".*.partial"))
    same(
        finished.sweep().query("L == 5").dropna(axis=1, how="all"),
        undisturbed.sweep().dropna(axis=1, how="all"),
    )
    data = read_histograms(finished.out, L=19, p=0.4, q=0.01, walkers=3e6, experiment="two_starts")
    assert sum(times.n for times in data) == 3e6


def test_a_full_disk(finished):
    """A limit on the size of files stands in for it."""
    limited = ["sh", "-c", 'ulimit -f 200; "$@"', "sh"]
    output = finished.run("sweep", fails=True, points=SLOW, prefix=limited)
    assert "cannot write my results/histograms/points" in output
    assert not list(finished.out.glob("histograms/points*/*"))


def test_a_damaged_file_is_named_and_the_failed_fit_is_not_forgotten(finished):
    path = finished.out / "histograms" / "geometric" / "L05.parquet"
    data = bytearray(path.read_bytes())
    data[600:1200] = bytes(600)
    path.write_bytes(data)
    bounds = {"fit": {"L": [1, 4]}}
    output = finished.run("sweep", fails=True, **bounds)
    assert "L05.parquet: this Parquet file is damaged" in output and "delete it and run again" in output
    path.unlink()
    assert "grids.geometric has L = 5, outside fit.L" in finished.run("sweep", **bounds)
    assert finished.sweep().L_hat.max() == 4


def test_a_second_run_stays_out_of_a_busy_outdir(finished):
    with open(finished.out / ".lock", "w") as lock:
        os.lockf(lock.fileno(), os.F_LOCK, 0)
        output = finished.run("sweep", fails=True, seed=2)
    assert "another run is writing into my results" in output and "Nothing to be done" not in output


def test_an_outdir_above_the_working_directory_leaves_its_namesake_alone(finished, tmp_path):
    """With `update()`, Snakemake would keep a backup in .snakemake/backups/../../my results."""
    shutil.copytree(finished.out, tmp_path / "my results")
    (tmp_path / "a").mkdir()
    below = finished.copy(tmp_path / "a" / "b")
    estimates = "my results/estimates/geometric/L05.parquet"
    below.run(f"../../{estimates}", "--force", outdir="../../my results")
    assert (below.folder / estimates).read_bytes() == (finished.folder / estimates).read_bytes()


def test_a_failing_point_is_named_and_the_rest_is_kept(finished):
    hopeless, fine = {"L": 30, "p": 0.3, "s": 1.5}, {"L": 3, "p": 0.5, "q": 0.5}
    output = finished.run("sweep", fails=True, points=[hopeless, fine])
    assert "The point L=30, p=0.3, s=1.5, replicate=0 failed" in output
    assert (finished.out / "estimates" / "points" / "L03_p0.5_q0.5.parquet").exists()


@pytest.mark.parametrize(
    ("arguments", "config", "message"),
    [
        ([], {"walker": 5}, "walker is no key of the config; did you mean walkers?"),
        ([], {"datasets": {"a": {"files": "nowhere.csv"}}}, "nowhere.csv"),
        (["--touch"], {}, "--touch is not supported"),
        (["--profile", ROOT / "profiles/generic"], {"outdir": "$(touch ran)"}, "through a shell"),
        (["my results/histograms/geometric/L06.parquet"], {}, "the config has no slice geometric/L06"),
    ],
)
def test_what_cannot_be_done_starts_no_job(project, arguments, config, message):
    assert message in project.run(*arguments, fails=True, **config)
    assert not list(project.folder.rglob("logs")) and not (project.folder / "ran").exists()
