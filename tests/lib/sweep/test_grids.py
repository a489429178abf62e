"""Grids over any law and effect, from the config to the table."""

import duckdb
import numpy as np
import pytest
import yaml
from folder import ROOT, Folder

from treefpt import CayleyTree, Gamma, Walk, fit, read_histograms, read_times
from treefpt.model.parts import EFFECTS, LAWS
from treefpt.sweep.config import load
from treefpt.sweep.gather import scored

TREE = {"L": 4, "p": 0.6}
GRIDS = {
    "geometric": TREE | {"q": "1/4"},
    "zeta": None,
    "clock": TREE | {"mean_wait": 0.3, "shape": 2, "walkers": [500, "2e4"], "estimators": ["mle_two_starts"]},
    "bleached": TREE | {"q": 0.25, "loss": [0, 0.02], "estimators": ["ecf", "robust"]},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("grids"))
    folder.run(grids=GRIDS, two_starts={"walkers": 20_000})
    return folder


def test_the_table_has_each_grid_with_its_own_estimators_and_columns(folder):
    sweep = folder.sweep()
    held = sweep.groupby(sweep.grids.map(" ".join)).method.agg(list).to_dict()
    assert held == {
        "geometric bleached": ["ecf", "mle", "mle_two_starts", "moments_two_starts", "robust"],
        "bleached": ["ecf", "robust"],
        "clock": ["mle_two_starts"] * 2,
    }
    further = [
        "mean_wait",
        "shape",
        "loss",
        "walkers",
        "mean_wait_hat",
        "shape_hat",
        "loss_hat",
        "model",
        "grids",
    ]
    assert list(sweep)[-9:] == further and sorted(set(sweep.loss)) == [0, 0.02]
    clock = scored(sweep).query("waiting == 'gamma'")
    assert clock.n_walkers.tolist() == clock.walkers.tolist() == [500, 20_000] and clock.q.isna().all()
    assert clock.reached_minimum.all() and clock.error_mean_wait.iloc[1] < 0.2
    assert sweep.query("loss > 0 and method == 'ecf'").loss_hat.isna().all()
    assert 4 in sweep.query("loss > 0 and method == 'robust'").L_set.item()


def test_the_histograms_are_those_of_the_point(folder):
    point = TREE | {"mean_wait": 0.3, "shape": 2, "walkers": 2e4, "experiment": "two_starts"}
    leaves, near = data = read_histograms(folder.path, **point)
    mean = Walk(CayleyTree(4, 0.6), Gamma(0.3, 2)).mean()
    assert np.average(leaves.t, weights=leaves.count) == pytest.approx(mean, rel=0.03) and near.start == 1
    assert (
        fit(data, waiting="gamma", robust=False).objective
        == folder.sweep().query("walkers > 500").objective.item()
    )
    files = sorted(folder.path.glob("histograms/*/*.parquet"))
    assert read_times(files, where=point)[0].t.tolist() == leaves.t.tolist()
    plain, bleached = (read_histograms(folder.path, **TREE, q=0.25, loss=loss)[0] for loss in (0, 0.02))
    assert bleached.t @ bleached.count < 0.8 * (plain.t @ plain.count)
    rows = duckdb.read_parquet(list(map(str, files)), union_by_name=True).df()
    assert rows.query("loss > 0").groupby("experiment")["count"].sum().tolist() == [2000, 20_000]


def test_mle_fits_an_effect_only_if_told(tmp_path):
    folder = Folder(tmp_path)
    grid = TREE | {"q": 0.5, "memory": 0.8, "walkers": 1e5, "estimators": ["ecf", "mle_two_starts"]}
    grids = {"geometric": grid, "zeta": None}
    folder.run(grids=grids)
    assert folder.sweep().memory_hat.isna().all() and folder.sweep().gof_pvalue[1] < 0.01
    folder.run(grids=grids, fit={"effects": ["memory"]})
    row = folder.sweep().iloc[1]
    assert row.memory_hat == pytest.approx(0.8, abs=0.15) and row.objective <= row.objective_at_truth


def test_an_estimator_that_cannot_use_the_data_leaves_a_row(tmp_path):
    Folder(tmp_path).run(grids={"geometric": TREE | {"q": 0.5, "loss_counted": 0.05}, "zeta": None})
    refused = Folder(tmp_path).sweep().set_index("method").warnings.map(lambda codes: "refused" in codes)
    assert refused[refused].index.tolist() == ["moments_two_starts"]


def points_of(grid):
    return load({"grids": {"zeta": None, "geometric": None, "mine": TREE | grid}}, ROOT).points


@pytest.mark.parametrize("law", [law for law in LAWS.values() if law.fittable()], ids=lambda law: law.name)
def test_every_law_is_a_grid(law):
    [point] = points_of(law.example().values | {"waiting": law.name})
    assert point.waiting == law.name and point.of(point.key) == point


@pytest.mark.parametrize("kind", ["trap", "barrier"])
def test_an_obstacle_and_its_level_are_axes(kind):
    level = f"{kind}_level"
    points = points_of({"mean_wait": 1, kind: 0.5, level: [1, 2]})
    assert [point.effects for point in points] == [{kind: 0.5, level: 1}, {kind: 0.5, level: 2}]
    for axes, message in ({kind: 0.5}, f"needs {level}"), ({kind: 0.5, level: 30}, "must be at most"):
        with pytest.raises(ValueError, match=message):
            points_of({"mean_wait": 1} | axes)


@pytest.mark.parametrize("name", [name for name, effect in EFFECTS.items() if not effect.partner])
def test_every_effect_is_an_axis(name):
    assert [point.effects for point in points_of({"mean_wait": 1, name: [0.1, 0.2]})] == [
        {name: 0.1},
        {name: 0.2},
    ]


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/examples/*.yaml")), ids=lambda path: path.stem)
def test_the_examples_load(path, monkeypatch, registry):
    monkeypatch.chdir(ROOT)
    config = load(yaml.safe_load(path.read_text()), ROOT)
    assert list(config.grids) == [path.stem] and not config.warnings
    assert not (config.theory or config.irregular or config.imperfect)
