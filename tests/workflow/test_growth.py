"""Changing the config recomputes what depends on the change, and nothing else."""

import json
import shutil
import sys
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
from project import ROOT, SMALL, Project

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
    }
    assert sweep.s.isna().all() and (sweep.L_set.isna() == (sweep.method == "ecf")).all()
    assert (sweep.objective <= sweep.objective_at_truth + 1e-3 * (sweep.method != "ecf")).all()
    histograms = pd.read_parquet(undisturbed.out / "histograms")
    assert list(histograms) == "L p q s replicate experiment start t count arrived".split()  # noqa: SIM905
    walkers = histograms.fillna({"start": 0}).groupby(["experiment", "start", "L", "p"])["count"].sum()
    assert walkers.tolist() == [20_000] * 4 + [2000] * 8 and histograms["count"].min() > 0
    for path in undisturbed.out.rglob("*.parquet"):
        stored = pq.read_schema(path).metadata
        assert stored[b"format_version"] == b"1" and json.loads(stored[b"settings"])["walkers"] == 20_000


def test_growing_shrinking_and_pruning(finished):
    before = finished.sweep()
    assert finished.jobs("sweep") == []
    assert finished.jobs("sweep", points=EXTRA) == ["fit", "gather", "simulate"]
    grown = finished.sweep()
    assert len(grown) == len(before) + 3
    same(grown[grown.L != 6], before)

    fewer = {"grids": {"geometric": GRID | {"L": [5]}, "zeta": None}}
    assert finished.jobs("sweep", **fewer) == ["gather"]
    same(finished.sweep(), before[before.L == 5])
    assert len(pd.read_parquet(finished.out / "histograms").groupby(["L", "p"])) == 5

    (finished.out / "histograms" / "_notes.txt").write_text("mine")
    finished.run("prune", **fewer)
    assert set(pd.read_parquet(finished.out / "histograms").L) == {5}
    assert (finished.out / "histograms" / "_notes.txt").exists()
    assert finished.jobs("sweep", replicates=2, **fewer) == ["fit", "gather", "simulate"]
    first, second = (rows for _, rows in finished.sweep().groupby("replicate"))
    same(first, before[before.L == 5])
    assert (first.objective.to_numpy() != second.objective.to_numpy()).all()


def test_settings_recompute_what_they_decide(finished):
    before = finished.sweep()
    assert finished.jobs("sweep", fit={"L": [1, 6]}) == ["fit", "gather"]
    assert finished.sweep().L_hat.max() == 6
    assert finished.jobs("sweep", seed=2) == ["fit", "gather", "simulate"]
    assert (finished.sweep().objective != before.objective).all()
    shutil.rmtree(finished.folder / ".snakemake")
    assert finished.jobs("sweep") == ["gather"]
    same(finished.sweep(), before)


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
    assert project.jobs("trees_sweep", points=EXTRA) == [
        "trees_fit",
        "trees_gather",
        "trees_provenance",
        "trees_simulate",
        "trees_stamp",
        "trees_sweep",
    ]
