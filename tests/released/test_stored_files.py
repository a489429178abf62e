"""Files that each release wrote must open in every later one. Never regenerate them."""

import json
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
import yaml

from treefpt import Fit, Geometric, Study, fit, read_histograms, read_times
from treefpt.cli import main
from treefpt.sweep.config import load
from treefpt.sweep.gather import COLUMNS
from treefpt.sweep.histogram_files import HistogramFile
from treefpt.sweep.parquet import open_table, read_table
from treefpt.sweep.points import Point
from treefpt_lab.commands.datasets import sections_of
from treefpt_lab.commands.request import dataset_request
from treefpt_lab.output.sections import as_text
from treefpt_lab.output.stored import read_result
from treefpt_lab.output.table import table_of

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests" / "data" / "format-1"
RUNS = sorted(STORED.parent.glob("*/run"))
POINTS = [Point(5, 0.6, 0.25, None), Point(4, 0.5, None, 1.1)]


def in_short(path):
    return path.relative_to(STORED.parent).as_posix()


def test_histograms():
    with open_table(STORED / "geometric.parquet") as file:
        experiments = HistogramFile(file).read(POINTS[0])
    assert [(t.n, t.start) for data in experiments.values() for t in data] == [
        (2000, None),
        (1000, None),
        (1000, 1),
    ]
    data = read_times(STORED / "geometric.parquet", where=["L=5", "p=0.6", "q=1/4", "experiment=two_starts"])
    assert [times.t.tolist() for times in data] == [times.t.tolist() for times in experiments["two_starts"]]
    assert fit(data, robust=False).L == 5
    [heavy] = read_times(STORED / "zeta.parquet", where={"experiment": "leaves"})
    assert heavy.n == 2000 and heavy.t[~heavy.arrived].tolist() == [2**53]
    with pytest.raises(ValueError, match="several points"):
        read_times(STORED / "geometric.parquet")


def test_tables_and_configs():
    table = read_table(STORED / "sweep.parquet")
    assert (
        table["method"].to_pylist()[:3] == ["ecf", "mle", "mle_two_starts"] and table["L_hat"][2].as_py() == 5
    )
    assert set(table.column_names) <= set(COLUMNS)
    assert set(POINTS) < set(load(yaml.safe_load((STORED / "config.yaml").read_text()), ROOT).points)


def test_results(capsys):
    stored = read_result(STORED / "fit.json")
    assert (stored["L"], stored["waiting"]) == (5, "exponential")
    assert set(stored) <= set(fit([3, 5, 8, 13, 21], robust=False).to_dict())
    assert main(["plan", "--from", str(STORED / "fit.json"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["walkers_two_starts"] > 100


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run.parent.name)
def test_each_point_of_a_sweep_has_its_walkers(run):
    sweep = read_table(run / "sweep.parquet").to_pandas()
    assert len(sweep) >= 6
    for row in sweep.to_dict("records"):
        names = ["L", "p", "q", "s", "mean_wait", "shape", "memory"]
        point = {name: row[name] for name in names if pd.notna(row.get(name))}
        experiment = "leaves" if row["method"] in ("ecf", "mle") else "two_starts"
        data = read_histograms(run, experiment=experiment, replicate=row["replicate"], **point)
        assert sum(times.n for times in data) == row["n_walkers"]
        if row["method"] == "mle" and row["waiting"] == "geometric":  # and they are the very same walkers
            truth = fit(data, waiting=Geometric(row["q"]), L=row["L"], p=row["p"], robust=False)
            assert truth.objective == pytest.approx(row["objective_at_truth"], rel=1e-6)


@pytest.mark.parametrize("path", sorted(STORED.parent.rglob("config*.yaml")), ids=in_short)
def test_each_config_loads(path):
    typed = yaml.safe_load(path.read_text())
    config = load(typed, ROOT)
    assert config.points and config.datasets.keys() == (typed.get("datasets") or {}).keys()
    for name, spec in config.datasets.items():
        assert dataset_request(name, spec).files.files == spec["files"]


@pytest.mark.parametrize(
    "name", ["0f097ea/run/fits/cell", "2ce6549/run/fits/cell", "2ce6549/run/fits/delayed"]
)
def test_a_fit_opens_whole(name):
    stored = read_result(STORED.parent / f"{name}.json")
    result = Fit.from_dict(stored)
    kept = {key: entry for key, entry in stored.items() if key not in ("format_version", "robust")}
    assert result.plain.to_dict().items() >= kept.items()
    assert Fit.from_dict(result.to_dict()).to_dict() == result.to_dict()
    if robust := stored["robust"]:
        assert (result.L, list(result.L_set), list(result.p_interval)) == (
            robust["L"],
            robust["L_set"],
            robust["p_interval"],
        )
        rows = zip(result.to_dict()["robust"]["table"], robust["table"], strict=True)
        assert all(
            new["evidence"] == old["evidence"] and new["params"].items() >= old["params"].items()
            for new, old in rows
        )
        low, high = result.waiting_intervals["mean_wait"]
        assert low < result.mean_wait < high


def test_results_of_format_2_open_whole():
    for kind in Fit, Study:
        stored = read_result(STORED.parent / "format-2" / f"{kind.__name__.lower()}.json")
        again = kind.from_dict(stored).to_dict()
        assert again.items() >= {key: stored[key] for key in stored.keys() - {"treefpt_version"}}.items()


def test_a_study_opens_with_its_comparisons_allowing_for_flaws():
    stored = read_result(STORED.parent / "2ce6549" / "run" / "fits" / "study.json")
    study = Study.from_dict(stored)
    assert study.table.L_set.tolist() == [tuple(group["robust"]["L_set"]) for group in stored["groups"]]
    assert study.table.plain_p.tolist() == [group["p"] for group in stored["groups"]]
    found = study.compare(stored["compare"])
    assert (found.pvalue >= found.plain_pvalue).all() and (found.pvalue > found.plain_pvalue).any()


@pytest.mark.parametrize(
    ("name", "printed", "rows"),
    [
        ("cell", "The depth is 4 to 7", 1),
        ("study", "drug minus control", 4),
        ("arbor", "5.3 (95% CI 3.7 to 7.4)", 1),
    ],
)
def test_each_kind_of_result_is_printed_and_tabulated(name, printed, rows):
    stored = read_result(STORED.parent / "2ce6549" / "run" / "fits" / f"{name}.json")
    assert printed in as_text(sections_of(stored)) and len(table_of(stored)) == rows


def test_a_newer_format_is_refused(tmp_path):
    table = pq.read_table(STORED / "zeta.parquet").replace_schema_metadata({"format_version": "3"})
    pq.write_table(table, tmp_path / "new.parquet")
    (tmp_path / "new.json").write_text('{"format_version": 3, "points": []}')
    for read, kind in (
        (read_table, "parquet"),
        (read_times, "parquet"),
        (read_result, "json"),
    ):
        with pytest.raises(ValueError, match=r"new\..*format_version is 3, newer.*upgrade"):
            read(tmp_path / f"new.{kind}")
