"""A change redoes what depends on it and nothing else, and nothing stale passes in silence."""

import json
import re
import shutil

import duckdb
import numpy as np
import pandas as pd
import polars
import yaml
from matplotlib.image import imread
from project import ROOT, SMALL, Project, same

from treefpt.sweep.config import load
from treefpt.sweep.parquet import stored

EXTRA = [
    {"L": 6, "p": 0.55, "q": "1/16"},
    {"L": 6, "p": "0.550", "q": "2^-4"},
    {"L": 5, "p": "0.50", "q": 0.25},
]


def test_the_stored_tables(undisturbed):
    sweep = undisturbed.sweep()
    assert sweep.n_walkers.tolist() == [20_000, 20_000, 4000, 4000] * 2
    assert sweep.s.isna().all() and (sweep.L_set.isna() == ~sweep.method.str.startswith("mle")).all()
    assert (sweep.objective <= sweep.objective_at_truth + 1e-3 * (sweep.method != "ecf")).all()
    assert sweep.grids.map(list).tolist() == [["geometric"]] * 8
    histograms = pd.read_parquet(undisturbed.out / "histograms" / "geometric" / "L05.parquet")
    walkers = histograms.fillna({"start": 0}).groupby(["experiment", "start", "p"])["count"].sum()
    assert walkers.tolist() == [20_000] * 2 + [2000] * 4 and histograms["count"].min() > 0
    for path in undisturbed.out.rglob("*.parquet"):
        expected = pd.read_parquet(path).select_dtypes("number").astype(float)
        for found in polars.read_parquet(path).to_pandas(), duckdb.read_parquet(str(path)).df():
            same(found[list(expected)].astype(float), expected)


def test_provenance(undisturbed):
    record = json.loads((undisturbed.out / "provenance.json").read_text())
    assert record["libraries"]["numpy"] == np.__version__ and record["config"]["walkers"] == "2e4"
    assert bool(record["commit"]) == (ROOT / ".git").exists()
    for path in undisturbed.out.rglob("*.parquet"):
        assert stored(path, "format_version") == 1 and stored(path, "settings")["walkers"] == 20_000
        made_by = stored(path, "provenance")
        assert made_by["commit"] == record["commit"] and made_by["libraries"] == record["libraries"]
    again = load(yaml.safe_load((undisturbed.out / "config.used.yaml").read_text()), ROOT)
    assert again.points == load(SMALL, ROOT).points and again.imperfect is None


def test_growing_shrinking_and_pruning(finished):
    before = finished.sweep()
    assert finished.jobs("sweep", points=EXTRA) == ["fit", "gather", "simulate"]
    grown = finished.sweep()
    assert len(grown) == len(before) + 4
    same(grown[grown.L != 6], before)

    shutil.copytree(
        ROOT / "tests/data/0f097ea/run/histograms", finished.out / "histograms", dirs_exist_ok=True
    )
    mine = [
        finished.out / name
        for name in (".thesis.tex.partial", "mine.parquet", "histograms/points/L09.parquet")
    ]
    for path in *mine, finished.out / ".sweep.parquet.0123abcd.partial":
        path.write_text("no table")
    assert "my results/histograms/points/L06_p0.55_q0.0625.parquet" in finished.run("prune", "--dry-run")
    assert finished.jobs("prune") == ["gather", "prune"]
    same(finished.sweep(), before)
    left = {*finished.out.glob("histograms/*/*"), *finished.out.glob(".*"), *finished.out.glob("mine*")}
    assert left == {*mine, finished.out / ".lock", finished.out / "histograms/geometric/L05.parquet"}


def test_another_seed_is_noticed_without_snakemakes_record(finished):
    shutil.rmtree(finished.folder / ".snakemake")
    assert "made with other settings" in finished.run("my results/sweep.parquet", seed=2)
    assert "add --forcerun gather simulate fit" in finished.run("sweep", fails=True, seed=2)
    output = finished.run("my results/sweep.parquet", "--forcerun", "simulate", seed=3)
    assert set(finished.sweep().seed) == {3} and "made with other settings" not in output
    assert "seed: 3" in (finished.out / "config.used.yaml").read_text()  # whatever the target


def test_a_dry_run_of_the_paper_writes_nothing(project):
    paper = yaml.safe_load((ROOT / "config" / "config.yaml").read_text()) | {"outdir": SMALL["outdir"]}
    planned = project.run("--dry-run", **paper)
    assert "my results/histograms/geometric/L07.parquet" in planned and not project.out.exists()


[OWN_RULE] = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "config.md").read_text("utf-8"), re.DOTALL)
MODULE = f"""
rule times:
    output: "times.csv"
    shell: "cp '{ROOT}/examples/two_starts.csv' {{output}}"

{OWN_RULE}
"""


def test_another_workflow_imports_ours_and_adds_the_manuals_rule_and_a_data_set(undisturbed, tmp_path):
    (tmp_path / "Snakefile").write_text(MODULE)
    project = Project(tmp_path / "a folder", tmp_path)
    datasets = {"made": {"files": "times.csv", "dt": "1/29.97", "waiting": "exponential", "robust": False}}
    project.run("trees_sweep", "my results/fits/made.json", "bias_error", datasets=datasets)
    assert imread(project.out / "bias_error.png").shape[:2] == (300, 600)
    same(project.sweep(), undisturbed.sweep())
    assert json.loads((project.out / "fits" / "made.json").read_text())["n"] == 1000
