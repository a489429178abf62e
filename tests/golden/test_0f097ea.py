"""What the second release gave, later ones give: they may add keys, arguments and flags, and drop none."""

import json
from pathlib import Path

import cases_0f097ea as cases
import pandas as pd
import pytest
from test_release import assert_same

from treefpt import Fit
from treefpt.cli import workflow_folder

RELEASE = json.loads(Path(__file__).with_name("0f097ea.json").read_text())


@pytest.mark.parametrize("case", RELEASE)
def test_results_are_those_of_the_release(case):
    kind, name = case.split(": ")
    _, compute, tolerance = cases.KINDS[kind]
    assert_same(compute(name), RELEASE[case], tolerance, case)


def test_the_robust_set_holds_the_true_depth():
    robust = cases.robust_fit().to_dict()["robust"]
    assert cases.TREE.L in robust["L_set"]
    assert all(row.keys() >= RELEASE["keys: robust"]["table"][0].keys() for row in robust["table"])


def test_the_stored_fit_opens_whole():
    stored = json.loads((cases.STORED / "run" / "fits" / "cell.json").read_text())
    assert_same(cases.steady(Fit.from_dict(stored).to_dict()), cases.steady(stored), 1e-12)


def test_the_pinned_walkers_are_all_of_the_stored_run():
    files = cases.STORED.glob("run/histograms/*/*.parquet")
    pinned = [each["n"] for point in cases.POINTS for each in RELEASE[f"stored: {point}"].values()]
    assert sum(pinned) == sum(pd.read_parquet(file)["count"].sum() for file in files)


def test_the_workflow_and_the_version_are_found():
    assert (workflow_folder() / "Snakefile").is_file()
    assert cases.treefpt.__version__ in cases.printed("--version")
