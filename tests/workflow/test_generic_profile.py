"""The generic profile against stand-ins for Slurm's commands."""

import os
import subprocess

import pytest
from project import ROOT
from snakemake.profiles import ProfileConfigFileParser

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
