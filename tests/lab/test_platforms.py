"""Windows' ways, imitated."""

import os
import subprocess
import sys

import pytest

from treefpt.base.atomic import whole_file
from treefpt_lab.commands.run import run_workflow, workflow_folder


def test_a_file_is_synced_through_a_handle_that_can_write(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda handle: synced.append(os.write(handle, b"")))
    with whole_file(tmp_path / "a") as partial:
        partial.write_text("whole")
    assert synced and [path.read_text() for path in tmp_path.iterdir()] == ["whole"]


def test_run_waits_for_snakemake_and_finds_what_is_packaged(tmp_path, monkeypatch):
    commands, home, long = [], workflow_folder(), "outdir=" + "x" * 300
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(subprocess, "call", lambda command: commands.append(command) or 3)
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="3"):
        patch.setattr(sys, "platform", "win32")
        run_workflow(["--profile=slurm", "--configfile", "config/examples/gamma.yaml", "--config", long])
    profile, config = home / "profiles" / "slurm", home / "config" / "examples" / "gamma.yaml"
    assert commands[0][-5:] == [f"--profile={profile}", "--configfile", str(config), "--config", long]
