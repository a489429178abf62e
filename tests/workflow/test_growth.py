"""Changing the config recomputes what depends on the change, and nothing else."""

import json
import shutil
import sys
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars
import pyarrow.parquet as pq
import yaml
from project import ROOT, SMALL, Project

from treefpt.sweep.config import load
from treefpt.sweep.parquet import stored

EXTRA = [
    {"L": 6, "p": 0.55, "q": "1/16"},
    {"L": 6, "p": "0.550", "q": "2^-4"},
    {"L": 5, "p": "0.50", "q": 0.25},
]
GRID = SMALL["grids"]["geometric"]


def same(a, b):
    pd.testing.assert_frame_equal(a.reset_index(drop=True), b.reset_index(drop=True), check_exact=True)


def test_the_stored_tables(undisturbed):
    sweep = undisturbed.sweep()
    assert sweep.groupby("method").n_walkers.sum().to_dict() == {
        "ecf": 80_000,
        "mle": 80_000,
        "mle_two_starts": 16_000,
        "moments_two_starts": 16_000,
    }
    assert sweep.s.isna().all() and (sweep.L_set.isna() == ~sweep.method.str.startswith("mle")).all()
    assert (sweep.objective <= sweep.objective_at_truth + 1e-3 * (sweep.method != "ecf")).all()
    histograms = pd.read_parquet(undisturbed.out / "histograms")
    assert list(histograms) == "L p q s replicate experiment start t count arrived".split()  # noqa: SIM905
    walkers = histograms.fillna({"start": 0}).groupby(["experiment", "start", "L", "p"])["count"].sum()
    assert walkers.tolist() == [20_000] * 4 + [2000] * 8 and histograms["count"].min() > 0
    assert sweep.grids.map(list).tolist() == [["geometric"]] * 16


def test_every_table_opens_in_other_programs(undisturbed):
    paths = list(undisturbed.out.rglob("*.parquet"))
    assert {path.parts[-3] for path in paths} > {"histograms", "estimates"}
    for path in paths:
        expected = pd.read_parquet(path).select_dtypes("number").astype(float)
        for found in polars.read_parquet(path).to_pandas(), duckdb.read_parquet(str(path)).df():
            same(found[list(expected)].astype(float), expected)


def test_provenance(undisturbed):
    record = json.loads((undisturbed.out / "provenance.json").read_text())
    assert record["libraries"]["numpy"] == np.__version__ and record["config"]["walkers"] == "2e4"
    assert bool(record["commit"]) == (ROOT / ".git").exists()
    for path in undisturbed.out.rglob("*.parquet"):
        assert pq.read_schema(path).metadata[b"format_version"] == b"1"
        assert stored(path, "settings")["walkers"] == 20_000
        assert stored(path, "provenance").items() <= record.items()
    again = load(yaml.safe_load((undisturbed.out / "config.used.yaml").read_text()), ROOT)
    assert again.points == load(SMALL, ROOT).points and again.imperfect is None


def test_growing_shrinking_and_pruning(finished):
    before = finished.sweep()
    assert finished.jobs("sweep", points=EXTRA) == ["gather", "simulate"]
    assert finished.jobs("sweep", points=EXTRA) == []
    grown = finished.sweep()
    assert len(grown) == len(before) + 4
    same(grown[grown.L != 6], before)

    fewer = {"grids": {"geometric": GRID | {"L": [5]}, "zeta": None}}
    assert "prune=force" in finished.run("prune", fails=True, **fewer)
    assert finished.jobs("sweep", **fewer) == ["gather"]
    same(finished.sweep(), before[before.L == 5])
    assert "prune would delete my results/histograms/" in finished.run("prune", "--dry-run", **fewer)
    assert len(pd.read_parquet(finished.out / "histograms").groupby(["L", "p"])) == 5
    assert "prune: delete my results/histograms/" in finished.run("prune", **fewer)
    assert set(pd.read_parquet(finished.out / "histograms").L) == {5}

    assert finished.jobs("sweep", replicates=2, **fewer) == ["gather", "simulate"]
    first, second = (rows for _, rows in finished.sweep().groupby("replicate"))
    same(first, before[before.L == 5])
    assert (first.objective.to_numpy() != second.objective.to_numpy()).all()


def test_a_run_of_the_first_release_is_only_fitted_again(project):
    released = ROOT / "tests" / "data" / "format-1" / "run"
    shutil.copytree(released, project.out)
    config = yaml.safe_load((released / "config.yaml").read_text()) | {
        "outdir": SMALL["outdir"],
        "batch_size": 9,
    }
    assert project.jobs("sweep", **config) == ["fit", "fit", "gather"]


def test_bounds_that_miss_the_grid_are_named_and_going_back_is_free(finished):
    before = finished.sweep()
    assert "grids.geometric has L = 8, outside fit.L" in finished.run("sweep", fit={"L": [1, 6]})
    assert finished.sweep().L_hat.max() == 6
    shutil.rmtree(finished.folder / ".snakemake")
    assert finished.jobs("sweep") == ["gather"]
    same(finished.sweep(), before)


def test_an_edit_that_moves_no_number_keeps_the_results(finished, tmp_path):
    finished.home = tmp_path / "checkout"
    for name in "lib", "lab", "config", "envs", "profiles", "scripts", "workflow":
        shutil.copytree(ROOT / name, finished.home / name)
    shutil.copy(ROOT / "Snakefile", finished.home)
    for edited in "lib/treefpt/model/morphology.py", "lib/treefpt/inference/fit.py", "scripts/sweep/batch.py":
        with (finished.home / edited).open("a") as file:
            file.write("# edited\n")
    assert set(finished.jobs("sweep", env={"PYTHONPATH": str(finished.home / "lib")})) <= {"gather"}


def test_batches_cores_and_a_space_in_the_path_of_python_change_no_number(undisturbed, tmp_path):
    (tmp_path / "an env").symlink_to(sys.prefix)
    project = Project(tmp_path / "a folder", python=tmp_path / "an env" / "bin" / "python")
    project.run("sweep", "--resources", "mem_mb=1000", batch_size=3)  # memory for one job at a time
    same(project.sweep(), undisturbed.sweep())


def test_a_dry_run_writes_nothing(project):
    assert "simulate" in project.run("--dry-run") and not project.out.exists()


def test_another_workflow_imports_ours(undisturbed, tmp_path):
    ours = f"module trees:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n    config: config\n"
    Path(tmp_path, "Snakefile").write_text(ours + "use rule * from trees as trees_*\n")
    project = Project(tmp_path / "a folder", tmp_path)
    project.run("trees_sweep")
    same(project.sweep(), undisturbed.sweep())
    assert project.jobs("trees_sweep", points=EXTRA) == ["trees_gather", "trees_simulate"]
