"""The scripts simulate, fit and gather."""

import shutil

import pandas as pd
import pytest
from folder import ROOT, Folder

from treefpt import read_histograms, read_times
from treefpt.sweep.records import Record
from treefpt.sweep.slices import slices_of

TREE = {"L": 4, "p": 0.6}


def grids(**axes):
    return {"grids": {"geometric": TREE | {"q": [0.25]} | axes, "zeta": None}, "points": []}


def same(a, b):
    pd.testing.assert_frame_equal(a, b, check_exact=True)


@pytest.fixture
def folder(tmp_path):
    folder = Folder(tmp_path / "run")
    folder.run(**grids())
    return folder


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"walkers": 999},
        {"two_starts": {"walkers": 999}},
        {"fit": {"ecf": {"threshold": 3}}},
        {"fit": {"L": [1, 3]}},
        {"estimators": ["mle"]},
    ],
)
def test_each_setting_is_among_the_parameters(folder, tmp_path, change):
    before = folder.sweep()
    folder.run(**grids(), **change)
    fresh = Folder(tmp_path / "fresh")
    fresh.run(**grids(), **change)
    same(folder.sweep(), fresh.sweep())
    assert not folder.sweep().equals(before)


def test_neither_a_new_q_nor_a_split_moves_a_row(folder, tmp_path):
    before = folder.sweep()
    folder.run(**grids(q=[0.125, 0.25]), replicates=2)
    same(folder.sweep().query("q == 0.25 and replicate == 0").reset_index(drop=True), before)
    split = Folder(tmp_path / "split")
    split.run(**grids(q=[0.125, 0.25]), replicates=2, batch_size=3)
    same(folder.sweep(), split.sweep())
    assert folder.sweep().replicate.tolist() == ([0] * 4 + [1] * 4) * 2


def test_a_fit_refuses_stale_histograms(folder, capsys):
    [each] = slices_of(folder.config(**grids())).values()
    path = folder.path / "histograms" / "geometric" / "L04.parquet"
    params = {"settings": each.estimation, "histograms": [Record("simulate", str(path), "", "other code")]}
    with pytest.raises(SystemExit):
        folder.script("fit", "other", {"histograms": path}, folder.path / "other.parquet", **params)
    assert "add --forcerun simulate" in capsys.readouterr().err
    log = (folder.path / "logs" / "fit" / "other.log").read_text()
    assert "Traceback" in log and str(ROOT) not in log


def test_a_deleted_file_of_histograms_is_named(folder):
    (folder.path / "histograms" / "geometric" / "L04.parquet").unlink()
    with pytest.raises(ValueError, match=r"missing: .*geometric/L04\.parquet"):
        read_histograms(folder.path, **TREE, q=0.25)
    with pytest.raises(ValueError, match="has no leaves experiment at L=5"):
        read_histograms(folder.path, L=5, p=0.6, q=0.25)


def test_a_slice_that_is_no_longer_split_holds_no_point_twice(tmp_path):
    folder = Folder(tmp_path)
    for batch_size in 1, 2:
        folder.run(**grids(q=[0.125, 0.25]), batch_size=batch_size, walkers=100, estimators=["mle"])
        assert pd.read_parquet(tmp_path / "histograms")["count"].sum() == 200


@pytest.mark.parametrize("release", ["format-1", "0f097ea"])
def test_a_new_run_in_the_folder_of_a_release(tmp_path, release):
    shutil.copytree(ROOT / "tests" / "data" / release / "run", tmp_path / "run")
    folder = Folder(tmp_path / "run")
    theirs = {path: path.read_bytes() for path in folder.path.glob("*/*/*.parquet")}
    row = folder.sweep().query("q > 0").iloc[0]
    point = {"L": int(row.L), "p": float(row.p), "q": float(row.q)}
    folder.run(**grids(**point), walkers=77)
    assert all(path.read_bytes() == stored for path, stored in theirs.items())
    assert read_histograms(folder.path, **point)[0].n == 77
    files = sorted(folder.path.glob("histograms/*/*.parquet"))
    assert read_times(files, where=point | {"experiment": "leaves", "replicate": 0})[0].n == 77
