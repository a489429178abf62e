"""A change redoes what depends on it and nothing else, and nothing stale passes in silence."""

import json
import shutil

import duckdb
import numpy as np
import pandas as pd
import polars
import yaml
from project import GRID, ROOT, SMALL, Project, same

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
        assert all(
            stored(path, "provenance")[key] == record[key] for key in ("commit", "config", "libraries")
        )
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
    assert left == {*mine, finished.out / "histograms/geometric/L05.parquet"}


def test_a_new_q_fits_only_the_new_points_and_a_forced_fit_all(finished):
    before = finished.sweep()
    more = {"grids": {"geometric": GRID | {"q": ["1/8", "1/4"]}, "zeta": None}}
    finished.run("my results/estimates/geometric/L05.parquet", **more)
    assert "Fitting 2 of 4 points" in finished.log("fit/geometric/L05")
    assert "1/8" in (finished.out / "config.used.yaml").read_text()  # whatever the target
    assert finished.jobs("sweep", "--forcerun", "fit", **more) == ["fit", "gather"]
    assert "Fitting 4 of 4 points" in finished.log("fit/geometric/L05")
    same(finished.sweep().query("q == 0.25"), before)


def test_another_seed_is_noticed_without_snakemakes_record(finished):
    shutil.rmtree(finished.folder / ".snakemake")
    assert "may be stale" in finished.run("my results/sweep.parquet", seed=2)
    assert "add --forcerun gather simulate" in finished.run("sweep", fails=True, seed=2)
    finished.run("sweep", "--forcerun", "gather", "simulate", seed=2)
    assert set(finished.sweep().seed) == {2}


def test_an_edit_of_the_library_keeps_the_results_and_is_named(finished, tmp_path):
    shutil.copytree(ROOT / "lib", tmp_path / "lib")  # with Numba's cache
    with (tmp_path / "lib/treefpt/sweep/estimates.py").open("a") as file:
        file.write("# edited\n")
    edited = {"env": {"PYTHONPATH": str(tmp_path / "lib")}}
    (tmp_path / "config").symlink_to(ROOT / "config")
    (tmp_path / "workflow").symlink_to(ROOT / "workflow")
    assert finished.jobs("sweep", **edited) == []
    assert "made by other library code" in finished.output
    assert finished.jobs("sweep", "--forcerun", "fit", **edited) == ["fit", "gather"]
    assert "other library code" not in finished.output


def test_a_dry_run_of_the_paper_writes_nothing(project):
    paper = yaml.safe_load((ROOT / "config" / "config.yaml").read_text()) | {"outdir": SMALL["outdir"]}
    planned = project.run("--dry-run", **paper)
    assert "my results/histograms/geometric/L07.parquet" in planned and not project.out.exists()


MODULE = f"""
rule times:
    output: "times.csv"
    shell: "cp '{ROOT}/examples/two_starts.csv' {{output}}"

module trees:
    snakefile: {str(ROOT / "Snakefile")!r}
    config: config
use rule * from trees as trees_*
"""


def test_another_workflow_imports_ours_and_makes_a_data_set(undisturbed, tmp_path):
    (tmp_path / "Snakefile").write_text(MODULE)
    project = Project(tmp_path / "a folder", tmp_path)
    datasets = {"made": {"files": "times.csv", "dt": "1/29.97", "waiting": "exponential", "robust": False}}
    project.run("trees_sweep", "my results/fits/made.json", datasets=datasets)
    same(project.sweep(), undisturbed.sweep())
    assert json.loads((project.out / "fits" / "made.json").read_text())["n"] == 1000
