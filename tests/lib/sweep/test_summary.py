import runpy
import shutil
from unittest import mock

import pyarrow as pa
import pytest
from folder import ROOT

from treefpt.sweep.gather import schema
from treefpt.sweep.parquet import write_table
from treefpt.sweep.provenance import provenance
from treefpt_lab.output.stored import stored_form, write_result

NAME = "</script><b>"
RECORD = provenance() | {"config": {"seed": 1, "outdir": NAME}, "warnings": ["too deep"]}
ENTRIES = {".0a": "{cell}", "3.10": "3.10", "old": "old"}

with mock.patch("treefpt.sweep.job.run"):
    script = runpy.run_path(str(ROOT / "scripts" / "sweep" / "summary.py"))


@pytest.fixture
def names(tmp_path):
    rows = [
        {"grids": ["a", NAME], "method": "mle", "L": 5, "L_hat": 5},
        {"grids": ["a", NAME], "method": "robust", "L": 5, "L_hat": 5},
        {"grids": ["a"], "method": "mle", "L": 6, "L_hat": None},
        {"grids": [], "method": "mle", "L": 7, "L_hat": 8},
    ]
    columns = schema([]).append(pa.field("grids", pa.list_(pa.string())))
    for folder in "logs/figures/grids", "fits", "estimates/a":
        (tmp_path / folder).mkdir(parents=True)
    for name in "sweep", "estimates/a/L05":
        write_table(tmp_path / f"{name}.parquet", pa.Table.from_pylist(rows, columns), {})
    (tmp_path / "claims.csv").write_text(
        "claim,paper,measured,holds,id,where\nA,,1,True,a,I\nB,,2%,False,b,I\nC,,,,c,I\nD,,1,True,d,\n"
    )
    for name in "fig8", "grids/a.1", "of another config":
        (tmp_path / f"logs/figures/{name}.log").write_text("Skipped: too few points\n")
    shutil.copy(ROOT / "tests/data/0f097ea/run/fits/cell.json", tmp_path / "fits/3.10.json")
    arbor = {"mean_depth": 4.25, "mean_depth_interval": [3, 5.5], "warnings": ["one_start"]}
    write_result(tmp_path / "fits/.0a.json", stored_form(arbor))
    shutil.copy(ROOT / "tests/data/format-1/fit.json", tmp_path / "fits/old.json")
    tables = ["sweep.parquet", "estimates/a/L05.parquet", "claims.csv"]
    return [*tables, "figures/fig8.png", "figures/grids/a.1.png", *(f"fits/{stem}.json" for stem in ENTRIES)]


def test_the_text_and_the_page(tmp_path, names):
    sections = script["findings"](tmp_path, names, ENTRIES, RECORD)
    text = script["as_text"]("out", names, sections)
    assert {
        "claims.csv estimates/ figures/ fits/ sweep.parquet",
        "- 3.10: The depth is 2 or 3, allowing for an imperfect experiment. Warnings: depth_unresolved.",
        "- {cell}: The mean tip depth is 4.2 (95% CI 3.0 to 5.5). Warnings: one_start.",
        "- old: The depth is 5 if the model is exact. Other models were not tried.",
        "grid method data sets exact 95% interval",
        "a mle 2 100% (1 refused) 20.7% to 100%",
        f"{NAME} robust 1 100% 20.7% to 100%",
        "(points) mle 1 0.0% 0.0% to 79.3%",
        "The paper's claims that fail (1 of 3 hold, 1 not measured)",
        "- B: 2%",
        "Our own checks that fail (1 of 1 hold)",
        "- fig8, grids/a.1: too few points",
        "- too deep",
    } <= {" ".join(line.split()) for line in text.splitlines()}
    assert text.count("robust") == 1  # it saw only a part of the grid a
    page = script["as_html"]("out", sections, RECORD)
    assert NAME not in page and page.count("&lt;/script&gt;") == 3 and "seed: 1" in page


def test_a_fit_that_is_cut_short_is_named(tmp_path, names):
    (tmp_path / "fits/old.json").write_text('{"L": ')
    with pytest.raises(ValueError, match=r"old\.json: not the result of a fit .*, or damaged"):
        script["findings"](tmp_path, names, ENTRIES, RECORD)
