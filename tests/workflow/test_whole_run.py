"""Every rule, on a tiny config with awkward names."""

import json
import re
import shutil

import pandas as pd
import pytest
from matplotlib.image import imread
from project import GRID, ROOT, Project

from treefpt.sweep.parquet import stored

NAME = 'it\'s {a} <b>$5 & $x "cells"'
STUDY = "=Ж <b>"
OTHER = "a < 'b' $HOME"
SECOND_GRID = {"L": 3, "p": 0.5, "q": "1/4", "memory": [0, 0.3], "estimators": ["robust"]}
CONFIG = {
    "points": [{"L": 5, "p": 0.6, "s": 1.8}],
    "grids": {"geometric": GRID | {"L": [5, 8]}, "zeta": None, "<b>$x^": SECOND_GRID},
    "imperfect": {"walkers": 1000, "repeats": 1},
    "theory": {"phase": {"p": {"step": 0.1}}, "volume": {"p": {"step": 0.1}, "q": {"factor": 0.1}}},
    "irregular": {"L": 3, "irregularity": [0, 1], "trees": 1},
    "datasets": {
        NAME: {"files": [f"{NAME}.csv"], "dt": "1/29.97", "L": [1, 12]},
        OTHER: {
            "files": f"{OTHER}.csv",
            "waiting": "exponential",
            "where": {"start": "leaf"},
            "robust": False,
        },
        STUDY: {
            "files": str(ROOT / "examples" / "study.csv"),
            **{"by": ["condition", "cell"], "share": "p", "compare": "condition"},
            **{"dt": 0.05, "waiting": "exponential", "L": [2, 8], "robust": False},
        },
    },
    "morphologies": ["a cell.swc"],
}
PAPER = CONFIG | {"datasets": {}, "morphologies": [], "grids": CONFIG["grids"] | {"<b>$x^": None}}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    home = tmp_path_factory.mktemp("a home")
    for name in "config", "envs", "profiles", "scripts", "workflow":
        shutil.copytree(ROOT / name, home / name)
    shutil.copy(ROOT / "Snakefile", home)
    project = Project(home / "a folder", home)
    for name in NAME, OTHER:
        shutil.copy(ROOT / "examples" / "two_starts.csv", project.folder / f"{name}.csv")
    points = (f"{i} {1 if i == 1 else 3} {i} 0 0 1 {i // 2 or -1}\n" for i in range(1, 16))
    (project.folder / "a cell.swc").write_text("".join(points))
    paper = [f"my results/figures/fig{i}.png" for i in range(1, 10)] + ["my results/claims.csv"]
    timed = {"PYTHONPROFILEIMPORTTIME": "1"}  # every process then names each module that it loads
    project.imports = project.run(*paper, "my results/theory/information.parquet", env=timed, **PAPER)
    project.run(**CONFIG)
    return project


@pytest.fixture
def own(whole, tmp_path):
    """A copy of the finished run and of its workflow, for a test that changes either."""
    home = shutil.copytree(whole.home, tmp_path / "a home")
    return Project(home / whole.folder.name, home)


def test_the_papers_rules_load_nothing_of_the_laboratory(whole):
    loaded = set(re.findall(r"import time:.*\| +(\S+)", whole.imports))
    assert {
        "treefpt.sweep.slices",
        "treefpt.sweep.estimates",
        "treefpt.canvas",
        "treefpt.sweep.claims",
    } <= loaded
    assert not [module for module in loaded if module.startswith("treefpt_lab")]


def test_the_summary_says_of_each_data_set_what_its_fit_leads_with(whole):
    text = " ".join((whole.out / "summary" / "all.txt").read_text("utf-8").split())
    assert f"{NAME}: The depth is 4 to 10, allowing for an imperfect experiment." in text
    assert f"{OTHER}: ONE START CANNOT TELL THE DEPTH RELIABLY." in text
    assert f"{STUDY}: A study of 12 groups." in text


def test_a_study_is_gathered(whole):
    stored = json.loads((whole.out / "fits" / f"{STUDY}.json").read_text())
    assert list(stored["shared"]["params"]) == ["p"] and stored["comparison"]["L"]["difference"] == -2
    table = pd.read_csv(whole.out / "fits" / "summary.csv").query("dataset.str.contains('Ж')")
    assert table.dataset.tolist() == [f"'{STUDY}"] * 12 and table.L.tolist() == [6] * 6 + [4] * 6
    assert "=Ж &lt;b&gt;" in (whole.out / "fits" / "summary.html").read_text("utf-8")


def test_all_outputs(whole):
    for name in [f"fig{i}" for i in range(1, 10)] + [
        "estimators",
        "walkers_needed",
        "irregular_trees",
        "wrong_answers",
        "off_root",
    ]:
        assert imread(whole.out / "figures" / f"{name}.png").shape[0] > 400  # a skipped figure is a strip
        assert (whole.out / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    assert "Adapted" in (whole.out / "logs" / "figures" / "fig8.log").read_text()
    for number, share in enumerate(
        [0.8, 0.99, 0.45, 0.85, 0.7, 0.4, 0.4, 0.7, 0.48], 1
    ):  # of the paper's page
        box = re.search(rb"/MediaBox \[ 0 0 (\S+)", (whole.out / "figures" / f"fig{number}.pdf").read_bytes())
        assert float(box[1]) == pytest.approx(share * 508.1, abs=0.1)
    claims = pd.read_csv(whole.out / "claims.csv", index_col="id")
    verdicts = claims.holds[["printed_mean", "winding", "return_times", "off_root"]]
    assert verdicts.tolist() == [False, True, True, False] and pd.isna(claims.holds["bias_within_5_percent"])
    assert claims.index.is_unique and claims["where"].isna().sum() == 5
    assert len(list((whole.out / "figures" / "grids").glob("*.png"))) == 2
    limits, information = (
        pd.read_parquet(whole.out / "theory" / f"{n}.parquet") for n in ("limits", "information")
    )
    assert len(information) == 6 and len(limits) == len(limits.merge(information)) == 4
    assert json.loads((whole.out / "fits" / f"{NAME}.json").read_text())["L_set"] == [5]
    cell = json.loads((whole.out / "morphologies" / "a cell.json").read_text())
    assert cell["tip_depths"] == [3] * 8 and cell["two_starts"]["L"] == 3
    phase = pd.read_parquet(whole.out / "theory" / "phase.parquet").set_index(["L", "p"])
    assert phase.loc[10, 0.4].mean_leaves == pytest.approx(629.98046875)
    shares = pd.read_parquet(whole.out / "theory" / "mode_information.parquet")
    assert (
        shares.share_r2 <= shares.share_weighted + 1e-3
    ).all() and 0.95 < shares.share_weighted.max() < 1.01


def test_only_what_changed_runs_again(own):
    with (own.home / "scripts" / "figures" / "fig2.py").open("a") as file:
        file.write("# edited\n")
    with (own.folder / f"{OTHER}.csv").open("a") as file:
        file.write("3.003,leaf,yes\n")
    assert own.jobs(**CONFIG) == ["dataset", "dataset_summary", "fig2"]
    assert json.loads((own.out / "fits" / f"{OTHER}.json").read_text())["n"] == 501


def test_the_style_is_an_input_of_every_drawing(whole):
    planned = whole.run("--dry-run", "--forceall", "--printshellcmds", **CONFIG)
    drawings = re.findall(r"input: (.*)\n +output: .*\.png", planned)
    assert len(drawings) == len(list(whole.out.rglob("*.png"))) - 2  # two have a copy under their own name
    assert all("canvas.py" in inputs and "treefpt.mplstyle" in inputs for inputs in drawings)


def test_one_more_point_and_other_bounds_leave_the_theory_alone(whole):
    more = {"points": [*CONFIG["points"], {"L": 3, "p": 0.7, "q": 1}], "fit": {"L": [1, 30]}}
    planned = whole.run("--dry-run", **CONFIG | more)
    redrawn = {name for name in [f"fig{i}" for i in range(1, 10)] if f"logs/figures/{name}.log" in planned}
    assert redrawn == {"fig8"} and "logs/information.log" in planned and "logs/limits.log" not in planned
    assert set(stored(whole.out / "examples" / "planes.parquet", "settings")) == {"seed", "walkers", "ecf"}


def test_the_report(own):
    own.run("--report", "report.html", **CONFIG)
    page = (own.folder / "report.html").read_text()
    assert "fig8.png" in page and "claims.html" in page and "$HOME" in page and "<b>$5" not in page
    assert "How often the depth is exact" in page


def test_the_reference_has_the_papers_grid_alone(own):
    own.run("reference", **CONFIG)
    folder = own.folder / "results" / "reference"
    summary = pd.read_csv(folder / "summary.csv")
    assert list(summary.method) == ["ecf", "mle", "mle_two_starts", "moments_two_starts"]
    assert (summary.data_sets == 4).all() and (folder / "grid_geometric.png").exists()


def test_figures_are_skipped_without_their_points(own):
    config = CONFIG | {"grids": None, "points": CONFIG["points"][:1], "outdir": "no grid"}
    figures = [f"no grid/figures/{name}.png" for name in ("fig8", "estimators", "walkers_needed")]
    own.run(*figures, "no grid/claims/sweep.csv", **config)
    assert pd.read_csv(own.folder / "no grid" / "claims" / "sweep.csv").holds.isna().all()
    assert all(imread(own.folder / figure).shape[0] < 400 for figure in figures)
    assert "Skipped" in (own.folder / "no grid" / "logs" / "figures" / "fig8.log").read_text()


def test_prune_removes_the_fits_of_dropped_entries(own):
    (own.out / "fits" / "mine.json").write_text("{}")
    own.run("prune", **CONFIG | {"datasets": {OTHER: CONFIG["datasets"][OTHER]}})
    assert {path.stem for path in (own.out / "fits").iterdir()} == {OTHER, "mine", "summary"}
