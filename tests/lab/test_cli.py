import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from treefpt import read_times
from treefpt.canvas import figure
from treefpt.cli import main
from treefpt.model.parts import EFFECTS
from treefpt_lab.commands.outputs import check_output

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
        (GAMMA, "--dt 1/29.97 --delay fit --L 1:8", None, "gamma", "csv"),
        ("--probabilities 0.5,0.3,1/5", "--probabilities 0.5,0.3,0.2", "", "tabulated", "csv"),
    ],
)
def test_simulate_fit_and_plan(treefpt, law, known, watched, name, suffix):
    treefpt(f"simulate --L 5 --p 0.6 {law} --walkers 1e4 --start leaf --start 1 --out times.{suffix}")
    result = json.loads(text := treefpt(f"fit times.{suffix} {known} --no-robust --json"))
    assert (result["L"], result["waiting"], result["n"], result["format_version"]) == (5, name, 20_000, 2)
    Path("pilot.json").write_text(text, "utf-16")
    if watched is not None:  # the plan for gamma waits and a delay is slow, and has a test of its own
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
            f"fit a$b$.csv $\\x{{.csv --start leaf --start 1 --method {method} --no-robust --plot f.png"
        )
        assert re.search(r"Depth L +4\b", summary) and "used 'column 1' as time" in summary
        assert Path("f.png").read_bytes().startswith(b"\x89PNG")


def test_simulating_a_neuron(treefpt):
    Path("cell.swc").write_text(
        "".join(f"{i} {1 if i == 1 else 3} {i} 0 0 1 {i // 2 or -1}\n" for i in range(1, 32))
    )
    treefpt("simulate --swc cell.swc --q 0.5 --walkers 5000 --start leaf --start 1 --out times.csv")
    result = json.loads(treefpt("fit times.csv --no-robust --json"))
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
        ("fit good.csv --table good.csv --force", "overwrite"),
        ("fit good.csv --table few.csv", "no earlier output of --table.*--force"),
        ("fit good.csv --plot micrograph.tif", "no earlier output of --plot"),
        ("simulate --L 5 --p 0.5 --out measured.csv", "no earlier output of --out"),
        ("simulate --L 5 --p 0.5 --mean-wait 1 --effect trap=1 --out t.csv", "trap_level needs one size"),
        ("fit good.csv --target 1 --effect memory", "memory has no meaning with a target"),
        ("fit good.csv --children 3", "need --target"),
        ("fit good.csv --target 1 --method ecf", "use 'mle'"),
        ("fit good.csv --target 1 --toward leaf", "--toward must be one of root, target"),
        ("fit good.csv --metod ecf", "--metod"),
        ("simulate --L 5 --out good.csv --force", "--p"),
        ("simulate --L 5 --p 0.5 --q 0.5 --s 2 --out good.csv --force", "--q and --s"),
        ("simulate --L 5 --p 0.5 --q 0.5 --dt 0.1 --out good.csv --force", "whole numbers"),
        ("simulate --L 200 --p 0.3 --out good.csv --force", "overflow"),
        ("simulate --L 5 --p 0.5 --start 6 --out good.csv --force", "start"),
        ("simulate --swc good.csv --out good.csv", "overwrite"),
        ("simulate --L 5 --p 0.5 --effect memory --out t.csv", "memory needs one size"),
        ("fit good.csv --effect bleach", "--effect: 'bleach' is no effect"),
        ("plan --from good.csv", "good.csv: not the result of a fit"),
        ("plan --L 9 --p 0.5 --cutoff 3", "cutoff"),
    ],
)
def test_bad_input_is_one_line_and_changes_no_file(treefpt, line, message):
    files = {"bad.csv": "time\n1\n0\n", "few.csv": "3\n4\n", "good.csv": "3\n5\n8\n13\n21\n34\n"}
    files |= {"measured.csv": "time,start,arrived\n3,leaf,true\n", "micrograph.tif": "II*"}
    for name, text in files.items():
        Path(name).write_text(text)
    [error] = treefpt(line, status=2).splitlines()
    assert re.search(message, error)
    assert {path.name: path.read_text() for path in Path().iterdir()} == files


@pytest.mark.parametrize("suffix", ["png", "pdf", "svg", "eps", "jpg", "tif"])
def test_only_our_own_figure_is_replaced(tmp_path, suffix):
    path = tmp_path / f"fit.{suffix}"
    Figure((1, 1)).savefig(path)
    with pytest.raises(ValueError, match="--force"):
        check_output("--plot", str(path), [], force=False)
    with figure([path], 1, 1):
        pass
    check_output("--plot", str(path), [], force=False)


def test_an_output_replaces_only_its_own_kind_unless_forced(treefpt):
    simulate, fit = "simulate --L 3 --p 0.6 --walkers 50 --out", "fit t.csv --no-robust --table"
    for line in [
        f"{simulate} t.csv",
        f"{simulate} t.tsv",
        f"{simulate} t.parquet",
        f"{fit} r.csv",
        f"{fit} r.tsv",
    ] * 2:
        treefpt(line)
    assert "--force" in treefpt(f"{simulate} r.csv", status=2) and "--force" in treefpt(
        f"{fit} t.tsv", status=2
    )
    treefpt(f"{fit} t.tsv --force")
    assert Path("t.tsv").read_text() == Path("r.tsv").read_text()


def test_a_plan_spans_the_models_that_its_pilot_allows(treefpt):
    treefpt("simulate --L 4 --p 0.6 --mean-wait 1 --effect spill=0.2 --start leaf --start 1 --out a.csv")
    absent = " ".join(f"--effect {name}={EFFECTS[name].absent}" for name in EFFECTS if name != "spill")
    Path("pilot.json").write_text(treefpt(f"fit a.csv --waiting exponential --L 2:9 {absent} --json"))
    needed = json.loads(treefpt("plan --from pilot.json --json"))
    fewest, most = needed["ranges"]["walkers_two_starts"]
    assert most == needed["walkers_two_starts"] > 5 * fewest


def test_a_target_through_every_command(treefpt):
    target = "--target 2 --toward target --children 3"
    treefpt(f"simulate --L 5 --p 0.6 --mean-wait 1 {target} --walkers 1e4 --start leaf --start 1 --out a.csv")
    text = treefpt(f"fit a.csv --waiting exponential --L 1:9 --no-robust {target} --json")
    assert json.loads(text)["L_set"] == [5] and json.loads(text)["target"]["children"] == 3
    Path("pilot.json").write_text(text)
    treefpt("simulate --from pilot.json --walkers 1e4 --out b.csv")
    assert read_times("b.csv")[0].t.mean() == pytest.approx(read_times("a.csv")[0].t.mean(), rel=0.05)
    assert 100 < json.loads(treefpt("plan --from pilot.json --json"))["walkers_two_starts"] < 20_000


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
