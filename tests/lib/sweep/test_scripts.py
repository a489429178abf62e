"""The scripts simulate, fit and gather: what they keep, and what they do anew."""

import shutil

import pandas as pd
import pytest
from folder import ROOT, Folder

from treefpt import read_histograms, read_times
from treefpt.sweep import provenance
from treefpt.sweep.slices import slices_of

ALL = {"ecf", "mle", "mle_two_starts", "moments_two_starts"}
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
    ("change", "redone"),
    [
        ({"seed": 2}, ALL),
        ({"revision": "mine"}, ALL),
        ({"walkers": 999}, {"ecf", "mle"}),
        ({"two_starts": {"walkers": 999}}, {"mle_two_starts", "moments_two_starts"}),
        ({"fit": {"ecf": {"threshold": 3}}}, {"ecf"}),
        ({"fit": {"L": [1, 9]}}, ALL),
        ({"estimators": ["mle"]}, set()),
    ],
)
def test_a_change_redoes_the_estimates_that_depend_on_it(folder, tmp_path, change, redone):
    assert folder.run(**grids(), **change) == redone
    fresh = Folder(tmp_path / "fresh")
    fresh.run(**grids(), **change)
    same(folder.sweep(), fresh.sweep())


def test_a_new_q_or_replicate_fits_only_the_new_points(folder, tmp_path):
    folder.run(**grids(q=[0.125, 0.25]))
    assert {point.q for _, point in folder.fitted} == {0.125}
    folder.run(**grids(q=[0.125, 0.25]), replicates=2)
    assert {point.replicate for _, point in folder.fitted} == {1}
    split = Folder(tmp_path / "split")
    split.run(**grids(q=[0.125, 0.25]), replicates=2, batch_size=3)
    same(folder.sweep(), split.sweep())
    assert folder.sweep().replicate.tolist() == ([0] * 4 + [1] * 4) * 2


def test_rows_of_other_code_are_not_kept(folder, monkeypatch):
    edited = provenance.software() | {"code": "edited"}
    monkeypatch.setattr(provenance, "software", lambda: edited)
    folder.run(**grids(q=[0.125, 0.25]))
    assert {point.q for _, point in folder.fitted} == {0.125, 0.25}


def test_a_fit_refuses_the_histograms_of_another_config(folder, capsys):
    [other] = slices_of(folder.config(**grids(), seed=2)).values()
    files = {kind: folder.path / kind / "geometric" / "L04.parquet" for kind in ("histograms", "estimates")}
    with pytest.raises(SystemExit):
        folder.script("fit", files, files, settings=other.estimation)
    assert "add --forcerun simulate" in capsys.readouterr().err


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
