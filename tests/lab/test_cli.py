import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from treefpt import read_times
from treefpt.cli import main

ROOT = Path(__file__).parents[2]
GAMMA = "--mean-wait 0.3 --shape 2 --dt 1/29.97 --delay 0.5"


@pytest.fixture
def treefpt(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        try:
            found = main(line.split())
        except SystemExit as stop:
            found = stop.code
        out, err = capsys.readouterr()
        assert found == status, err
        return err if status else out

    return call


@pytest.mark.parametrize(
    ("law", "known", "watched", "name", "suffix"),
    [
        ("", "", "", "none", "csv"),
        ("--q 1/4 --cutoff 150", "", "", "geometric", "tsv"),
        ("--q 1/16 --dt 4", "--dt 4 --waiting geometric", "", "geometric", "txt"),
        ("--s 1.2", "--waiting zeta --L 1:8", "--cutoff 1000", "zeta", "parquet"),
        (GAMMA, "--dt 1/29.97 --delay fit --L 1:8", "--dt 1/29.97 --cutoff 12", "gamma", "csv"),
        ("--probabilities 0.5,0.3,1/5", "--probabilities 0.5,0.3,0.2", "", "tabulated", "csv"),
    ],
)
def test_simulate_fit_and_plan(treefpt, law, known, watched, name, suffix):
    treefpt(f"simulate --L 5 --p 0.6 {law} --walkers 1e4 --start leaf --start 1 --out times.{suffix}")
    result = json.loads(text := treefpt(f"fit times.{suffix} {known} --json"))
    assert (result["L"], result["waiting"], result["n"], result["format_version"]) == (5, name, 20_000, 1)
    Path("pilot.json").write_text(text, "utf-16")
    needed = json.loads(treefpt(f"plan --from pilot.json {watched} --json"))
    assert 20 <= needed["walkers_two_starts"] < 20_000 and needed["walkers_leaves"] >= 20


def test_a_rejected_pilot_hands_on_its_best_supported_model(treefpt):
    both = "--walkers 5e4 --start leaf --start 1"
    treefpt(f"simulate --L 5 --p 0.6 --mean-wait 1 --effect bias_slope=1 {both} --out a.csv")
    Path("pilot.json").write_text(treefpt("fit a.csv --waiting exponential --json"))
    treefpt(f"simulate --from pilot.json {both} --out b.csv")
    again = json.loads(treefpt("fit b.csv --waiting exponential --effect bias_slope --no-robust --json"))
    assert again["L"] == 5 and again["params"]["bias_slope"]["value"] == pytest.approx(1, abs=0.15)


def test_several_files_and_the_plot(treefpt):
    for start, name in ("leaf", "a$b$.csv"), ("1", "$\\x{.csv"):
        treefpt(f"simulate --L 4 --p 0.6 --q 0.5 --walkers 5000 --start {start} --out all.csv")
        Path(name).write_text("\n".join(map(str, read_times("all.csv")[0].t)))
    for method in "mle", "ecf", "moments":
        summary = treefpt(
            f"fit a$b$.csv $\\x{{.csv --start leaf --start 1 --method {method} --plot {method}.png"
        )
        assert re.search(r"Depth L +4\b", summary) and "used 'column 1' as time" in summary
        assert Path(f"{method}.png").read_bytes().startswith(b"\x89PNG")


def test_simulating_a_neuron(treefpt):
    Path("cell.swc").write_text(
        "".join(f"{i} {1 if i == 1 else 3} {i} 0 0 1 {i // 2 or -1}\n" for i in range(1, 32))
    )
    treefpt("simulate --swc cell.swc --q 0.5 --walkers 5000 --start leaf --start 1 --out times.csv")
    result = json.loads(treefpt("fit times.csv --json"))
    assert result["L"] == 4 and result["p"] == pytest.approx(1 / 3, abs=0.02)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit nowhere.csv", "nowhere.csv: no such file"),
        ("fit .", "not a regular file"),
        ("fit bad.csv", "bad.csv, row 3: the time must be positive"),
        ("fit few.csv", "few.csv: data: too few"),
        ("fit good.csv good.csv", "twice"),
        ("fit good.csv --delay 4", "good.csv, row 1: .*delay"),
        ("fit good.csv --L 9:2", "--L"),
        ("fit good.csv --waiting zeta --q 0.5", "contradicts"),
        ("fit good.csv --where x", "--where"),
        ("fit good.csv --plot nowhere/fit.png", "cannot write nowhere/fit.png"),
        ("fit good.csv --plot fit.doc", "png"),
        ("fit good.csv --plot good.csv", "overwrite"),
        ("fit good.csv --metod ecf", "--metod"),
        ("simulate --L 5 --out good.csv", "--p"),
        ("simulate --L 5 --p 0.5 --q 0.5 --s 2 --out good.csv", "--q and --s"),
        ("simulate --L 5 --p 0.5 --q 0.5 --dt 0.1 --out good.csv", "whole numbers"),
        ("simulate --L 200 --p 0.3 --out good.csv", "overflow"),
        ("simulate --L 5 --p 0.5 --start 6 --out good.csv", "start"),
        ("simulate --swc good.csv --out good.csv", "overwrite"),
        ("simulate --L 5 --p 0.5 --effect memory --out t.csv", "memory needs one size"),
        ("fit good.csv --effect bleach", "--effect: 'bleach' is no effect"),
        ("plan --from good.csv", "good.csv: not the result of a fit"),
        ("plan --L 9 --p 0.5 --cutoff 3", "cutoff"),
    ],
)
def test_bad_input_is_one_line_and_changes_no_file(treefpt, line, message):
    files = {"bad.csv": "time\n1\n0\n", "few.csv": "3\n4\n", "good.csv": "3\n5\n8\n13\n21\n34\n"}
    for name, text in files.items():
        Path(name).write_text(text)
    [error] = treefpt(line, status=2).splitlines()
    assert re.search(message, error)
    assert {path.name: path.read_text() for path in Path().iterdir()} == files


def test_the_installed_command(tmp_path):
    program = shutil.which("treefpt", path=Path(sys.executable).parent) or "treefpt"
    command = [program, "simulate", "--L", "2", "--out", "t.csv"]
    done = subprocess.run([*command, "--p", "0.5"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.startswith("Wrote 1,000 walkers")
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 2


def test_the_tutorial(treefpt, tmp_path):
    """Each command of a console block prints the lines shown under it."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    blocks = re.findall(
        r"```console\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text("utf-8"), re.DOTALL
    )
    steps = [step.split("\n") for block in blocks for step in block.split("$ ./run treefpt ")[1:]]
    assert len(steps) >= 5
    for command, *shown in steps:
        arguments, _, redirected = command.partition(" > ")
        printed = treefpt(arguments)
        if redirected:
            Path(redirected).write_text(printed, "utf-8")
        assert {line for line in shown if line not in ("", "…")} <= set(printed.splitlines()), printed
