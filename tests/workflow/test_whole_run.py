"""Every rule, on a tiny config with awkward names."""

import json
import os
import re
import shutil
import sys
from fnmatch import fnmatch
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.image import imread
from project import GRID, ROOT, Project

from treefpt.sweep.parquet import stored
from treefpt.sweep.sources import files_of

NAME = 'it\'s {a} <b>$5 & $x "cells"'
STUDY = "=Ж <b>"
OTHER = "a < 'b' $HOME"
SECOND_GRID = {"L": 3, "p": 0.5, "q": "1/4", "memory": [0, 0.3], "estimators": ["robust"]}
VARIANT = "=<b>$5 $x^{"
ZETA = {"L": 5, "p": 0.6, "s": 1.8}
OWN_LAW = {"L": 3, "p": 0.6, "median": 1, "sigma": 0.5, "second_start": 2, "estimators": "moments_two_starts"}
CONFIG = {
    "points": [ZETA, OWN_LAW],
    "plugins": ["my laws.py"],
    "variants": {VARIANT: {"estimator": "ecf", "ecf": {"polish": False}}},
    "grids": {"geometric": GRID | {"L": [5, 8]}, "zeta": None, "<b>$x^": SECOND_GRID},
    "imperfect": {"walkers": 1000, "repeats": 1, "trap_levels": [3]},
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
    "revision": "</script><b>$5",
}
PAPER = CONFIG | {"datasets": {}, "morphologies": [], "grids": CONFIG["grids"] | {"<b>$x^": None}}
PAPER |= {"points": [ZETA], "plugins": [], "imperfect": None}
OWN_SLICE = "points-LogNormal-median-second_start-sigma/L03_median1_p0.6_second_start2_sigma0.5"
# Each job notes the code that its rule declares, and the files that it has loaded.
SITECUSTOMIZE = """
import atexit, json, os, sys

@atexit.register
def note():
    job = getattr(sys.modules["__main__"], "snakemake", None)
    if hasattr(job, "params"):
        loaded = [module.__file__ for name, module in sys.modules.items() if name.startswith("treefpt")]
        with open(os.path.join(os.path.dirname(__file__), "jobs.jsonl"), "a") as file:
            print(json.dumps([job.rule, list(job.params.code), loaded]), file=file)
"""


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    home = tmp_path_factory.mktemp("a home")
    for name in "config", "envs", "profiles", "scripts", "workflow":
        shutil.copytree(ROOT / name, home / name)
    shutil.copy(ROOT / "Snakefile", home)
    project = Project(home / "a folder", home)
    for name in NAME, OTHER:
        shutil.copy(ROOT / "examples" / "two_starts.csv", project.folder / f"{name}.csv")
    shutil.copy(ROOT / "config" / "examples" / "my_laws.py", project.folder / "my laws.py")
    points = (f"{i} {1 if i == 1 else 3} {i} 0 0 1 {i // 2 or -1}\n" for i in range(1, 16))
    (project.folder / "a cell.swc").write_text("".join(points))
    paper = [f"my results/figures/fig{i}.png" for i in range(1, 10)] + ["my results/claims.csv"]
    (home / "sitecustomize.py").write_text(SITECUSTOMIZE)
    noted = {"PYTHONPATH": str(home)}
    timed = noted | {"PYTHONPROFILEIMPORTTIME": "1"}  # every process then names each module that it loads
    project.imports = project.run(*paper, "my results/theory/information.parquet", env=timed, **PAPER)
    project.run(env=noted, **CONFIG)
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
    assert f"{OTHER}: WALKERS FROM ONE LEVEL CANNOT TELL THE DEPTH RELIABLY." in text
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
        "hidden_traps",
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
    assert claims.index.is_unique and claims["where"].isna().sum() == 6 and claims.holds["hidden_trap"]
    assert len(list((whole.out / "figures" / "grids").glob("*.png"))) == 2
    limits, information = (
        pd.read_parquet(whole.out / "theory" / f"{n}.parquet") for n in ("limits", "information")
    )
    assert len(information) == 6 and len(limits) == len(limits.merge(information)) == 4
    assert json.loads((whole.out / "fits" / f"{NAME}.json").read_text())["plain"]["L_set"] == [5]
    cell = json.loads((whole.out / "morphologies" / "a cell.json").read_text())
    assert cell["tip_depths"] == [3] * 8 and cell["two_starts"]["L"] == 3
    phase = pd.read_parquet(whole.out / "theory" / "phase.parquet").set_index(["L", "p"])
    assert phase.loc[10, 0.4].mean_leaves == pytest.approx(629.98046875)
    shares = pd.read_parquet(whole.out / "theory" / "mode_information.parquet")
    assert (
        shares.share_r2 <= shares.share_weighted + 1e-3
    ).all() and 0.95 < shares.share_weighted.max() < 1.01


def test_each_rule_declares_the_code_that_it_loads(whole):
    bookkeeping = {"__init__", "job", "records", "sources", "provenance", "installation", "atomic"}
    harmless = {*bookkeeping, "values", "recipes", "tables"}  # from which they take only names and types
    # These load more than they run: to unpickle a grid, to order the columns, or with sweep/theory.py.
    exempt = {"fig8", "fig_estimators", "fig_grid", "check_claims", "gather", "phase", "moments"}
    jobs = [json.loads(line) for line in (whole.home / "jobs.jsonl").read_text().splitlines()]
    undeclared = set()
    for rule, names, loaded in jobs:
        files = [files_of(name) for name in names if name.startswith("treefpt")]
        assert all(files), names
        rest = set(map(Path, loaded)).difference(*files)
        undeclared |= {(rule, file.stem) for file in rest if file.stem not in harmless and rule not in exempt}
    assert len(jobs) > 50 and not undeclared


def planned_after(project, edit):
    """The plan for the moved copy of a checkout, once `edit` has changed it."""
    for name in "lib", "lab":
        shutil.copytree(ROOT / name, project.home / name, ignore=shutil.ignore_patterns("__pycache__"))
    edit(project.home)
    return project.planned(path=[str(project.home / name) for name in ("lib", "lab")], **CONFIG)


def append(path, text):
    """Keeps the file's date."""
    then = path.stat()
    with path.open("a") as file:
        file.write(text)
    os.utime(path, (then.st_atime, then.st_mtime))


def test_comments_docstrings_dates_and_a_new_version_rerun_nothing(own):
    def edit(home):
        for path in (
            *home.glob("l*/**/*.py"),
            *home.glob("scripts/*/*.py"),
            *home.rglob("*.mplstyle"),
            own.folder / "my laws.py",
        ):
            path.write_text(re.sub(r'\A"""', '"""Edited. ', path.read_text()) + "# edited\n")
        append(home / "lib/treefpt/base/installation.py", "__version__ = '9'\n")
        for path in *own.folder.glob("*.csv"), *own.folder.glob("*.swc"):
            path.touch()

    assert not planned_after(own, edit)


SWEEP = ["gather", "claims/sweep", "claims", "figures/fig8", "figures/estimators", "figures/grids/*"]
TREES = ["irregular", "morphologies/*", "figures/morphologies/*", "figures/irregular_*", "figures/arbors"]
LAB = [
    "fits/*",
    "fits_summary",
    "imperfect",
    "figures/wrong_answers",
    *TREES,
    *SWEEP,
    "fit/_b__x_*",
    "fit/*LogNormal*",
]
LAB += ["hidden_traps", "figures/hidden_traps", "claims/traps"]
EXAMPLES = ["landscapes", "off_root", "claims/examples", "figures/fig[67]", "figures/off_root"]
LIMITS = ["limits", "*information", "figures/walkers_needed"]


@pytest.mark.parametrize(
    ("file", "patterns"),
    [
        ("lib/treefpt/model/direct.py", ["*"]),
        ("lib/treefpt/inference/ecf.py", ["fit/*", *LAB, *EXAMPLES, *LIMITS]),
        ("lib/treefpt/canvas.py", ["figures/*", "fits/*", "fits_summary"]),
        ("lab/treefpt_lab/parts/on_levels.py", ["simulate/_b__x_*", "simulate/*LogNormal*", *LAB]),
    ],
)
def test_an_edit_reruns_exactly_what_uses_it(own, file, patterns):
    logs = own.out / "logs"
    jobs = {str(log.relative_to(logs)).removesuffix(".log") for log in logs.rglob("*.log")}
    expected = {job for job in jobs for pattern in patterns if fnmatch(job, pattern)}
    planned = planned_after(own, lambda home: append(home / file, "EDITED = True\n"))
    assert planned == expected - {"provenance", "summary/all"}


def test_a_script_and_data_files_rerun_their_jobs_whatever_their_dates(own):
    append(own.home / "scripts" / "figures" / "fig2.py", "EDITED = True\n")
    append(own.folder / f"{OTHER}.csv", "3.003,leaf,yes\n")
    append(own.folder / "a cell.swc", "16 3 16 0 0 1 8\n")
    neuron = {"morphologies/a cell", "figures/morphologies/a cell", "figures/arbors"}
    assert own.planned(**CONFIG) == {"figures/fig2", f"fits/{OTHER}", "fits_summary", *neuron}


def test_an_edit_to_a_plugin_reruns_its_slices_alone(own):
    append(own.folder / "my laws.py", "EDITED = True\n")
    planned = {job for job in own.planned(**CONFIG) if not any(fnmatch(job, each) for each in SWEEP)}
    assert planned == {f"{rule}/{OWN_SLICE}" for rule in ("simulate", "fit")}


def test_variants_and_plugins_reach_the_rates(whole):
    rates = pd.read_csv(whole.out / "rates.csv").set_index(["grid", "method"])
    assert rates.fits["geometric", f"'{VARIANT}"] == 4
    assert f"geometric {VARIANT} 4 " in " ".join(
        (whole.out / "summary" / "all.txt").read_text("utf-8").split()
    )
    [row] = whole.sweep().query("waiting == 'LogNormal'").itertuples()
    assert row.second_start == 2 and row.median_hat > 0


def test_no_file_holds_a_path_that_is_not_its_own_business(whole):
    for path in filter(Path.is_file, whole.out.rglob("*")):
        text = path.read_bytes().replace(CONFIG["datasets"][STUDY]["files"].encode(), b"as typed")
        assert not any(os.fsencode(folder) in text for folder in (ROOT, whole.home, sys.prefix)), path
        assert path.suffix != ".parquet" or not re.search(rb"\.csv|\.swc|as typed", text), path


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
    page = page.replace(CONFIG["datasets"][STUDY]["files"], "as typed")
    assert str(ROOT) not in page and str(own.home) not in page


def test_the_reference_has_the_papers_grid_alone(own):
    own.run("reference", **CONFIG)
    folder = own.folder / "results" / "reference"
    summary = pd.read_csv(folder / "summary.csv")
    assert list(summary.method) == [VARIANT, "ecf", "mle", "mle_two_starts", "moments_two_starts"]
    assert (summary.data_sets == 4).all() and (folder / "grid_geometric.png").exists()


def test_figures_are_skipped_without_their_points(own):
    figures = [f"my results/figures/{name}.png" for name in ("fig8", "estimators", "walkers_needed")]
    own.run(*figures, "my results/claims/sweep.csv", **CONFIG | {"grids": None})
    assert pd.read_csv(own.out / "claims" / "sweep.csv").holds.isna().all()
    assert all(imread(own.folder / figure).shape[0] < 400 for figure in figures)
    assert "Skipped" in own.log("figures/fig8")


def test_prune_removes_the_fits_of_dropped_entries_and_nothing_of_the_users(own):
    mine = [own.out / name for name in ("fits/mine.json", "logs/fits/mine.log", f"fits/{STUDY}.pdf")]
    for path in mine:
        path.write_text("by hand")
    own.run("prune", "--config", "prune=force", **CONFIG | {"datasets": {OTHER: CONFIG["datasets"][OTHER]}})
    kept = {path.name for path in (own.out / "fits").iterdir() if path not in mine}
    assert kept == {f"{OTHER}.json", f"{OTHER}.png", "summary.csv", "summary.html"}
    assert all(path.exists() for path in mine)
