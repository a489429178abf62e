"""The cluster profiles against stand-ins for Slurm's commands."""

import os
import subprocess

import pytest
from project import ROOT
from snakemake.profiles import ProfileConfigFileParser

from treefpt.sweep.environment import begin_run

PROFILE = ROOT / "profiles" / "generic"
MISSING, FAILS, SILENT = "exit 127", "echo error >&2; exit 1", "exit 0"
FORGOT = 'case "$*" in *--jobs*) exit 1;; esac; echo 70'


def with_commands(folder, **commands):
    for name, body in (commands | {"sleep": SILENT}).items():
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)
    return {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}


@pytest.mark.parametrize(
    ("sacct", "squeue", "state"),
    [
        ('case "$*" in *--jobs=7) echo REQUEUED; echo COMPLETED;; esac', FAILS, "success"),
        ("echo CANCELLED by 0", FAILS, "failed"),
        (SILENT, "echo PENDING", "running"),
        (MISSING, "echo COMPLETED", "success"),
        (FAILS, "echo OUT_OF_MEMORY", "failed"),
        (FAILS, FORGOT, "failed"),
        (MISSING, MISSING, "failed"),
        ("echo STOPPED", FAILS, "running"),
        (FAILS, 'case "$*" in *--jobs*) echo timed out >&2; exit 1;; esac; echo 7', "running"),
        (FAILS, 'echo >>"$0.calls"; [ $(wc -l <"$0.calls") -gt 2 ] && echo RUNNING', "running"),
    ],
)
def test_the_state_of_a_job(tmp_path, sacct, squeue, state):
    with open(PROFILE / "config.yaml") as file:
        command = ProfileConfigFileParser().parse(file)["cluster-generic-status-cmd"]
    env = with_commands(tmp_path, sacct=sacct, squeue=squeue)
    assert subprocess.check_output(f"{command} '7;cluster'", shell=True, env=env, text=True) == f"{state}\n"


def test_the_slurm_plugin_is_told_of_every_job_that_has_ended(tmp_path, monkeypatch):
    states = "echo '1|CANCELLED by 1000'; echo '2|PREEMPTED'; echo '3|RUNNING'"
    monkeypatch.setenv("PATH", with_commands(tmp_path, sacct=states)["PATH"])
    for _ in range(2):  # as when the workflow is imported twice
        begin_run("slurm", str(tmp_path / "out"), [])
    assert subprocess.check_output(["sacct"], text=True).split() == [
        "1|CANCELLED",
        "2|CANCELLED",
        "3|RUNNING",
    ]
    with open(ROOT / "profiles" / "slurm" / "config.yaml") as file:
        assert ProfileConfigFileParser().parse(file)["slurm-status-command"] == "sacct"


def test_the_slurm_profile_does_not_start_without_accounting(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", with_commands(tmp_path, sacct=FAILS)["PATH"])
    with pytest.raises(ValueError, match="use profiles/generic"):
        begin_run("slurm", str(tmp_path / "out"), [])


@pytest.mark.parametrize("word", ["$SCRATCH/run", "`id`", "'a'; id", 'a"b', "a\\", "a\tb"])
def test_no_text_of_the_config_reaches_a_nodes_shell(tmp_path, word):
    for outdir, arguments in (str(tmp_path / word), []), (str(tmp_path), [f"revision={word}"]):
        with pytest.raises(ValueError, match="through a shell"):
            begin_run("cluster-generic", outdir, arguments)
        begin_run("local", outdir, arguments)
