import json
import shutil
from pathlib import Path

import pyarrow as pa
import pytest

from treefpt.sweep.parquet import write_table
from treefpt.sweep.provenance import provenance
from treefpt.sweep.summary import Results, closing_text, first_page

STORED = Path(__file__).parents[2] / "data" / "format-1"
NAME = "</script><b>"


@pytest.fixture
def results(tmp_path):
    rows = [
        {"grids": ["a", NAME], "method": "mle", "L": 5, "L_hat": 5},
        {"grids": ["a", NAME], "method": "robust", "L": 5, "L_hat": 5},
        {"grids": ["a"], "method": "mle", "L": 6, "L_hat": None},
        {"grids": [], "method": "mle", "L": 7, "L_hat": 8},
    ]
    write_table(tmp_path / "sweep.parquet", pa.Table.from_pylist(rows), {})
    (tmp_path / "claims.csv").write_text("claim,paper,measured,holds\nA,,1,True\nB,,2%,False\nC,,,\n")
    (tmp_path / "logs/figures/grids").mkdir(parents=True)
    for name in "fig8", "grids/a.1", "of another config":
        (tmp_path / f"logs/figures/{name}.log").write_text("Skipped: too few points\n")
    (tmp_path / "fits").mkdir()
    fit = {"L": 9, "L_set": [9], "warnings": ["one_start"], "robust": {"L": 7, "L_set": [6, 7, 9]}}
    (tmp_path / "fits/3.10.json").write_text(json.dumps(fit))
    (tmp_path / "fits/.0a.json").write_text(json.dumps({"mean_depth": 4.25, "mean_depth_interval": [3, 5.5]}))
    shutil.copy(STORED / "fit.json", tmp_path / "fits/old.json")
    record = provenance() | {"config": {"seed": 1, "fit": {"L": 5}}, "warnings": ["widen fit.L"]}
    (tmp_path / "provenance.json").write_text(json.dumps(record))
    files = [str(path) for path in tmp_path.rglob("*") if "another" not in path.name]
    return Results(str(tmp_path), files, {".0a": "{cell}"})


def test_the_closing_summary(results):
    lines = [" ".join(line.split()) for line in closing_text(results, ["too deep"]).splitlines()]
    assert {
        "claims.csv fits/ provenance.json sweep.parquet",
        "- 3.10: robust depth 7 (95%: 6 to 9); warnings: one_start",
        "- {cell}: mean depth 4.25 (95%: 3 to 5.5)",
        "- old: depth 5 (95%: 5)",
        "grid data sets mle robust",
        "a 2 50.0%",  # robust saw only a part of this grid
        f"{NAME} 1 100% 100%",
        "(points) 1 0.0%",
        "Claims that fail (1 of 3 hold, 1 not measured)",
        "- B: 2%",
        "- fig8, grids/a.1: too few points",
        "- too deep",
    } <= set(lines)


def test_the_first_page_shows_the_run_and_not_the_present_config(results):
    nothing = Results(str(results.folder), [])
    assert "class=alert" not in first_page(results, {"seed": 1, "fit": {"L": 5}}, nothing)
    page = first_page(results, {"seed": 2, "fit": {"L": 6}}, results)
    assert "seed: 1" in page and "seed: 2" not in page and "differ in seed, fit.L." in page
    assert "as stored: claims.csv, sweep.parquet" in page and "widen fit.L" in page
    assert NAME not in page and "&lt;/script&gt;" in page


def test_a_sweep_of_format_1(tmp_path):
    path = shutil.copy(STORED / "sweep.parquet", tmp_path)
    page = first_page(Results(str(tmp_path), [path]), {}, Results(str(tmp_path), []))
    assert "<td>geometric" in page and "no record" in page
