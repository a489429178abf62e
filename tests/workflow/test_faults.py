"""Real faults: a kill, a full disk, damaged files, and a point that fails."""

import os
import signal
import subprocess
import time

import pandas as pd
import pytest

SLOW = {
    "walkers": "3e6",
    "batch_size": 2,
    "grids": {"geometric": {"L": [18, 19], "p": [0.4, 0.41], "q": [0.01]}, "zeta": None},
}


def test_a_kill_in_mid_run(project, tmp_path):
    running = subprocess.Popen(project.command("sweep", **SLOW), cwd=project.folder, start_new_session=True)
    deadline = time.monotonic() + 300
    while not list(project.out.glob("histograms/*/.*.parquet.*.partial")):
        assert running.poll() is None and time.monotonic() < deadline
        time.sleep(0.005)
    os.killpg(running.pid, signal.SIGKILL)
    running.wait()
    left = set(project.out.rglob(".*.partial"))
    assert "a run is under way" in project.run("prune", fails=True, prune="force", **SLOW)
    assert left == set(project.out.rglob(".*.partial"))
    project.run("--unlock", **SLOW)
    project.run("sweep", **SLOW)
    other = type(project)(tmp_path / "undisturbed")
    other.run("sweep", **SLOW)
    pd.testing.assert_frame_equal(project.sweep(), other.sweep(), check_exact=True)


def test_a_full_disk(project, undisturbed):
    """A small file system where we may mount one, and otherwise a limit on the size of files."""
    folder = project.out / "histograms"
    folder.mkdir(parents=True)
    small = [
        "unshare",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        'mount -t tmpfs -o size=4k none "$0" && "$@"',
        folder,
    ]
    if subprocess.run(["sh", "-c", '"$@"', "sh", *small, "true"], capture_output=True).returncode:
        output = project.run(
            "sweep", fails=True, walkers=1e6, prefix=["sh", "-c", 'ulimit -f 40; "$@"', "sh"]
        )
    else:
        output = project.run("sweep", fails=True, prefix=small)
    assert "cannot write my results/histograms" in output and not list(project.out.rglob("*.parquet"))
    project.run("sweep")
    pd.testing.assert_frame_equal(project.sweep(), undisturbed.sweep(), check_exact=True)


@pytest.mark.parametrize("damage", ["cut short", "flipped"])
def test_a_damaged_file_is_named_with_the_remedy(finished, undisturbed, damage):
    [path] = finished.out.glob("histograms/*/*.parquet")
    data = bytearray(path.read_bytes())
    if damage == "flipped":
        data[1000:1200] = bytes(200)
    path.write_bytes(data[: len(data) // 2] if damage == "cut short" else data)
    output = finished.run("sweep", fails=True, fit={"L": [1, 9]})  # which needs the histograms
    assert f"{path.name}: this Parquet file is" in output and "delete it and run again" in output
    path.unlink()
    finished.run("sweep")
    pd.testing.assert_frame_equal(finished.sweep(), undisturbed.sweep(), check_exact=True)


def test_a_failing_point_is_named_and_the_rest_is_kept(finished):
    hopeless, fine = {"L": 30, "p": 0.3, "s": 1.5}, {"L": 3, "p": 0.5, "q": 0.5}
    finished.run("sweep", fails=True, points=[hopeless, fine])
    logs = "".join(path.read_text() for path in finished.out.glob("logs/simulate/*.log"))
    assert "The point L=30, p=0.3, s=1.5, replicate=0 failed" in logs
    assert finished.jobs("sweep", points=[fine]) == ["gather"]


def test_a_bad_config_starts_no_job(project):
    output = project.run("sweep", fails=True, walker=5)
    assert "walker is no key of the config; did you mean walkers?" in output and not project.out.exists()
