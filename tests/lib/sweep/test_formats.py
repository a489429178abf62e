"""Files that each release wrote must open in every later one. Never regenerate tests/data/format-*."""

import json
from pathlib import Path

import pyarrow.parquet as pq
import pytest
import yaml

from treefpt import fit, read_times
from treefpt.cli import main
from treefpt.sweep.config import load
from treefpt.sweep.gather import COLUMNS
from treefpt.sweep.histogram_files import HistogramFile
from treefpt.sweep.parquet import open_table, read_table
from treefpt.sweep.points import Point
from treefpt_lab.stored import read_result

ROOT = Path(__file__).parents[3]
STORED = ROOT / "tests" / "data" / "format-1"
POINTS = [Point(5, 0.6, 0.25, None), Point(4, 0.5, None, 1.1)]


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
    assert fit(data).L == 5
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
    assert set(stored) <= set(fit([3, 5, 8, 13, 21]).to_dict())
    assert main(["plan", "--from", str(STORED / "fit.json"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["walkers_two_starts"] > 100


def test_a_newer_format_is_refused(tmp_path):
    table = pq.read_table(STORED / "zeta.parquet").replace_schema_metadata({"format_version": "2"})
    pq.write_table(table, tmp_path / "new.parquet")
    (tmp_path / "new.json").write_text('{"format_version": 2, "points": []}')
    for read, kind in (
        (read_table, "parquet"),
        (read_times, "parquet"),
        (read_result, "json"),
    ):
        with pytest.raises(ValueError, match=r"new\..*format_version is 2, newer.*upgrade"):
            read(tmp_path / f"new.{kind}")
