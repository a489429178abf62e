"""What a person sees. Toy rules stand in for ours where only Snakemake's events matter."""

import os
import subprocess

import pytest
from project import ROOT, snakemake

TOYS = f"""
include: {str(ROOT / "Snakefile")!r}

rule toy:
    output: touch("toys/{{n}}")
    log: "{{n}}.log"
    shell: "echo the cause > {{log}}; test {{wildcards.n}} != broken"

rule toys:
    input: expand("toys/{{n}}", n=range(12))
"""


@pytest.fixture
def toys(project):
    project.home = project.folder
    (project.folder / "profiles").symlink_to(ROOT / "profiles")
    (project.folder / "Snakefile").write_text(TOYS)
    return project


def test_progress_is_brief_and_an_error_is_loud(toys):
    output = toys.run("toys", "toys/broken", "--keep-going", "--retries", "1", fails=True)
    assert "/14 jobs" in output and "Finished" not in output and len(output.splitlines()) < 60
    assert output.count("Error in rule toy:") == output.count("| the cause") == 2 and "(toy) again" in output
    assert "Failed: toy. Stopped after 13 of 14 jobs." in output
    [log] = toys.folder.glob(".snakemake/log/*")
    assert log.read_text().count("Finished jobid") == 13


def test_a_dry_run_names_each_job_in_short_lines(toys):
    output = toys.run("toys", "-n", "--configfile", "lost.yaml")
    assert "only the last --configfile counts" in output
    assert output.count("rule toy:") == 12 and "Job stats" in output and "and 8 more" in output
    assert max(map(len, output.splitlines())) < 350


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
def test_a_terminal_gets_one_live_line(toys):
    ours, theirs = os.openpty()
    command, env = toys.command("toys/1", "toys/2", "toys/3"), os.environ | {"TERM": "xterm"}
    subprocess.run(command, cwd=toys.folder, stderr=theirs, env=env, check=True)
    lines = os.read(ours, 2**16).decode().split("\r\n")
    for end in ours, theirs:
        os.close(end)
    [live] = [line for line in lines if "/3 jobs" in line]
    assert "0/3 jobs" in live and "3/3 jobs" in live and lines[-2].startswith("Finished 3 jobs in")


def test_the_summary_ends_a_run_that_has_nothing_to_do(finished):
    output = finished.run("sweep")
    assert "Nothing to be done. The results are in my results:" in output and "mle_two_starts" in output
    assert len(output.splitlines()) < 20


MODULE = f"""
configfile: "theirs.yaml"
BEFORE
module trees:
    snakefile: {str(ROOT / "Snakefile")!r}
    config: config["trees"]
use rule * from trees as trees_*
use rule gather from trees as trees_gather with:
    threads: 1
AFTER
assert list(config["trees"]) == ["outdir", "grids"] and trees.OUT == "010" and not workflow.report_text
print("default:", workflow.default_target)
"""


@pytest.mark.parametrize(
    ("place", "default"), [("BEFORE", "all"), ("AFTER", "all"), ("NOWHERE", "trees_all")]
)
def test_an_importer_keeps_its_default_target_and_its_config(tmp_path, place, default):
    text = MODULE.replace(place, "rule all:\n    output: touch('mine')")
    (tmp_path / "Snakefile").write_text(text.replace("BEFORE", "").replace("AFTER", ""))
    (tmp_path / "theirs.yaml").write_text("camera:\n  L: 1:40\n  L: 2\ntrees: {outdir: 010, grids: null}\n")
    status, output = snakemake(["-nq"], tmp_path)
    assert not status and f"default: {default}\n" in output, output
