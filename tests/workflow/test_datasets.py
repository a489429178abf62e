"""A study and a single fit among the config's `datasets`."""

import json
import shutil

import pandas as pd
from project import ROOT, Project

STUDY = "=Ж <b>"
CONFIG = {
    "datasets": {
        STUDY: {
            "files": str(ROOT / "examples" / "study.csv"),
            **{"by": ["condition", "cell"], "share": "p", "compare": "condition"},
            **{"dt": 0.05, "waiting": "exponential", "L": [2, 8], "robust": False},
        },
        "pilot": {"files": str(ROOT / "examples" / "two_starts.csv"), "dt": "1/29.97", "robust": False},
    }
}


def test_a_study_is_gathered_and_a_new_style_redraws_it(tmp_path):
    project = Project(tmp_path / "a folder")
    project.run("datasets", **CONFIG)
    stored = json.loads((project.out / "fits" / f"{STUDY}.json").read_text())
    assert list(stored["shared"]["params"]) == ["p"] and stored["comparison"]["L"]["difference"] == -2
    table = pd.read_csv(project.out / "fits" / "summary.csv")
    assert list(table.columns[:3]) == ["dataset", "condition", "cell"]
    assert table.dataset.tolist() == [f"'{STUDY}"] * 12 + ["pilot"]
    assert table.L.tolist() == [6] * 6 + [4] * 6 + [5]
    page = (project.out / "fits" / "summary.html").read_text("utf-8")
    assert "=Ж &lt;b&gt;" in page and "treated minus control" in page

    shutil.copytree(ROOT / "lib", tmp_path / "lib", ignore=shutil.ignore_patterns("__pycache__"))
    restyled = {"env": {"PYTHONPATH": str(tmp_path / "lib")}}
    assert "Nothing to be done" in project.run("datasets", "--dry-run", **restyled, **CONFIG)
    with (tmp_path / "lib" / "treefpt" / "treefpt.mplstyle").open("a") as style:
        style.write("axes.grid: True\n")
    assert "pilot.png" in project.run("datasets", "--dry-run", **restyled, **CONFIG)
