"""What a change recomputes, and what survives it."""

import shutil
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from folder import RELEASED, Folder

from treefpt import read_histograms
from treefpt.sweep import revisions
from treefpt.sweep.parquet import stored
from treefpt.sweep.prune import Pruning
from treefpt.sweep.store import Store
from treefpt.sweep.work import complete

ESTIMATORS = {"ecf", "mle", "mle_two_starts", "moments_two_starts"}
POINT = {"L": 4, "p": 0.6, "q": "1/4"}


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("fresh"))
    assert folder.run() == ESTIMATORS | {"leaves", "two_starts"}
    return folder


@pytest.fixture
def folder(fresh, tmp_path):
    return Folder(shutil.copytree(fresh.path, tmp_path / "copy"))


@pytest.fixture
def released(tmp_path):
    return Folder(shutil.copytree(RELEASED, tmp_path / "released"))


def same(a, b):
    pd.testing.assert_frame_equal(a.reset_index(drop=True), b.reset_index(drop=True), check_exact=True)


@pytest.mark.parametrize(
    ("change", "redone"),
    [
        ({"batch_size": 3}, set()),
        ({"estimators": ["mle"]}, set()),
        ({"two_starts": None}, set()),
        ({"fit": {"ecf": {"threshold": 3}}}, {"ecf"}),
        ({"fit": {"L": [1, 9]}}, ESTIMATORS),
        ({"two_starts": {"walkers": 600}}, {"two_starts", "mle_two_starts", "moments_two_starts"}),
        ({"walkers": 3000}, {"leaves", "ecf", "mle"}),
        ({"seed": 2}, ESTIMATORS | {"leaves", "two_starts"}),
        ({"revision": "my edit"}, ESTIMATORS | {"leaves", "two_starts"}),
    ],
)
def test_a_setting_redoes_what_it_decides_and_going_back_is_free(folder, fresh, change, redone):
    assert folder.run(**change) == redone
    assert folder.run() == set()
    same(folder.sweep(), fresh.sweep())


def test_a_raised_revision_redoes_what_it_names(folder, monkeypatch):
    monkeypatch.setitem(revisions.REVISIONS, "ecf", 99)
    assert folder.run() == {"ecf"}
    monkeypatch.setitem(revisions.SAMPLERS, "zeta", 99)
    store = Store(folder.config())
    assert [task.point.waiting for batch in store.batches for task in store.work(batch).tasks] == ["zeta"]


def test_a_folder_of_the_first_release_is_taken_over(released, fresh):
    files, before = released.files(), released.sweep()
    assert read_histograms(released.path, **POINT)[0].n == 2000
    assert released.run() == ESTIMATORS and released.files() == files
    same(released.sweep(), fresh.sweep())
    same(
        pd.read_parquet(released.path / "histograms").sort_values(["L", "p", "q"], kind="stable"),
        pd.read_parquet(fresh.path / "histograms").sort_values(["L", "p", "q"], kind="stable"),
    )
    now = released.sweep().query("method != 'moments_two_starts'")
    assert set(before) < set(now) and now.L_hat.tolist() == before.L_hat.tolist()
    released.prune()
    assert released.files() == files and released.run() == set()
    released.run(points=[POINT | {"L": 3}])
    assert len(list(released.path.glob("histograms/*"))) == 1


def test_histograms_of_an_edited_release_are_not_trusted(released):
    [old] = released.path.glob("histograms/*")
    old.rename(old.with_name("0123456789abcdef"))
    assert "leaves" in released.run()


def test_prune_rewrites_the_first_encoding_on_request(released):
    before = released.walkers()
    released.run()
    released.prune(prune="rewrite")
    assert released.walkers().equals(before) and released.run() == set()
    assert duckdb.read_parquet(f"{released.path}/histograms/*/*.parquet").sum("count").fetchone() == (15_000,)


def test_a_kill_before_the_estimates_leaves_no_walker_twice(folder, fresh):
    shutil.rmtree(folder.path / "estimates")
    assert folder.run(batch_size=3) == ESTIMATORS
    assert folder.walkers().equals(fresh.walkers())
    same(folder.sweep(), fresh.sweep())


def test_an_orphan_of_the_first_release_is_read_once_and_pruned(released, fresh):
    for path in list(released.files()):
        shutil.copy(path, path.with_stem(path.stem[::-1]))
    released.run()
    assert [times.n for times in read_histograms(released.path, **POINT)] == [2000]
    released.prune()
    assert released.walkers().equals(fresh.walkers())


def test_deleted_histograms_are_drawn_again(folder, fresh):
    shutil.rmtree(folder.path / "histograms")
    assert "leaves" in folder.run() and folder.walkers().equals(fresh.walkers())
    same(folder.sweep(), fresh.sweep())


def test_a_job_on_a_cluster_finds_its_work_while_others_finish(tmp_path):
    config = Folder(tmp_path).config(batch_size=1)
    first = Store(config)
    Path(first.estimates).mkdir(parents=True)
    for batch in first.batches[1::2]:
        complete(first.work(batch), f"{first.estimates}/{batch}.parquet")
    assert all(Store(config).work(batch) == first.work(batch) for batch in first.batches[::2])


def test_prune_keeps_what_the_config_uses(folder, fresh):
    changes = {"two_starts": {"walkers": 600}, "grids": {"geometric": POINT, "zeta": None}}
    folder.run(**changes)
    before, [old] = folder.sweep(), fresh.path.glob("histograms/*")
    notes = folder.path / "histograms" / old.name / "_notes.txt"
    notes.write_text("mine")
    preview = Pruning(folder.config(**changes), [], True).preview().splitlines()
    assert folder.prune(**changes) == [line.replace("prune would", "prune:") for line in preview]
    assert folder.walkers().tolist() == [2000, 600] and notes.exists()
    assert all(stored(path, "provenance")["libraries"]["numpy"] for path in folder.path.rglob("*.parquet"))
    assert folder.run(**changes) == set() and folder.prune(**changes) == ["prune has nothing to remove"]
    same(folder.sweep(), before)


@pytest.mark.parametrize(
    "change", [{"seed": 2}, {"grids": {"geometric": POINT, "zeta": None}}, {"grids": None}]
)
def test_prune_refuses_what_has_no_replacement_unless_forced(folder, change):
    files = folder.files()
    with pytest.raises(ValueError, match=r"removed nothing.*prune=force"):
        folder.prune(finished=change == {"grids": None}, **change)
    assert folder.files() == files
    folder.prune(finished=False, prune="force", **change)
    assert len(folder.files()) < len(files)


def test_prune_removes_the_figures_of_dropped_grids_alone(folder):
    for name in (
        "logs/figures/grids/gone.log",
        "logs/figures/grids/zeta.log",
        *(f"figures/grids/{stem}.png" for stem in ("gone", "zeta", "mine")),
    ):
        (folder.path / name).parent.mkdir(parents=True, exist_ok=True)
        (folder.path / name).touch()
    folder.prune()
    assert {path.stem for path in folder.path.glob("figures/grids/*")} == {"zeta", "mine"}


def test_read_histograms_gives_the_point_of_the_present_run(folder):
    [first] = read_histograms(folder.path, L=4, p=0.6, q=1 / 4)
    folder.run(two_starts={"walkers": 601})
    both = read_histograms(str(folder.path), **POINT, experiment="two_starts")
    assert [(times.start, times.n) for times in both] == [(None, 301), (1, 300)]
    assert read_histograms(folder.path, **POINT, s=None)[0].t.tolist() == first.t.tolist()
    for wrong in {"L": 5}, {"replicate": 1}, {"memory": 0.4}, {"q": None}:
        with pytest.raises(ValueError, match="has no leaves experiment at L="):
            read_histograms(folder.path, **POINT | wrong)
    (folder.path / "sweep.parquet").unlink()
    with pytest.raises(ValueError, match="several runs"):
        read_histograms(folder.path, **POINT, experiment="two_starts")
