"""Variants, plugins, the second start and the rates, from the config to the tables."""

import numpy as np
import pandas as pd
import pytest
import yaml
from folder import ROOT, Folder
from scipy.stats import binomtest

from treefpt import CayleyTree, Geometric, Walk, fit, read_histograms, read_sweep
from treefpt.sweep.config import load
from treefpt.sweep.gather import shares
from treefpt.sweep.slices import slices_of

pytestmark = pytest.mark.usefixtures("registry")

TREE = {"L": 4, "p": 0.6}
VARIANTS = {
    "same": {"estimator": "ecf"},
    "loose": {"estimator": "ecf", "ecf": {"threshold": 2}},
    "alone": {"estimator": "ecf", "ecf": {"polish": False}},
    "memory": {"estimator": "mle_two_starts", "effects": ["memory"]},
    "=wrong": {"estimator": "mle_two_starts", "waiting": "zeta", "L": [2, 9]},
    "clock": {"estimator": "moments_two_starts", "waiting": "exponential"},
}
PLUGIN = """from dataclasses import dataclass
from treefpt import CustomLaw

@dataclass(frozen=True)
class Own(CustomLaw):
    tau: float
    alpha: float

    def laplace(self, s):
        return (1 + self.tau * s) ** -self.alpha
"""


def config(**keys):
    return load({"grids": {"geometric": TREE | {"q": 0.5}, "zeta": None}} | keys, ROOT)


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "own.py").write_text(PLUGIN)
    return tmp_path / "own.py"


def test_variants_fit_the_same_histograms_with_their_own_settings(tmp_path):
    grids = {"geometric": TREE | {"q": 0.25}, "zeta": None}
    Folder(tmp_path).run(grids=grids, variants=VARIANTS, estimators=["ecf"])
    rows = read_sweep(tmp_path).set_index("method")
    assert rows.estimator.to_dict() == {"ecf": "ecf"} | {k: v["estimator"] for k, v in VARIANTS.items()}
    assert rows.objective["same"] == rows.objective["ecf"] < rows.objective["alone"]
    leaves = read_histograms(tmp_path, **TREE, q=0.25)
    loose = fit(leaves, "ecf", "geometric", ecf={"threshold": 2})
    assert rows.objective["loose"] == pytest.approx(loose.objective, rel=1e-3)
    assert rows.objective["loose"] != rows.objective["ecf"]
    both = read_histograms(tmp_path, **TREE, q=0.25, experiment="two_starts")
    assert rows.objective["=wrong"] == fit(both, waiting="zeta", L=(2, 9), robust=False).objective
    assert np.isnan(rows.reached_minimum["=wrong"]) and rows.waiting["=wrong"] == "geometric"
    assert rows.memory_hat.dropna().index.tolist() == ["memory"] and rows.mean_wait_hat["clock"] > 0
    rates = pd.read_csv(tmp_path / "rates.csv")
    assert rates.method.tolist() == [name.replace("=", "'=") for name in rows.index]
    assert rates.exact.tolist() == rows.exact_L.tolist()


def test_which_grids_a_variant_runs_on():
    variants = {name: VARIANTS[name] for name in ("same", "loose")}
    listed = {"geometric": TREE | {"q": 0.5}, "zeta": {"estimators": "loose"}}
    grids = config(variants=variants, grids=listed, estimators="mle").grids
    assert [grid.estimators for grid in grids.values()] == [("mle", "same"), ("loose",)]
    chosen = config(variants=variants, estimators="same")
    assert chosen.warnings == ["variants.loose is not among any grid's estimators"]


def test_a_variants_name_stays_as_typed(tmp_path):
    text = "variants: {1.50: {estimator: ecf}, no: {estimator: mle}}\nestimators: [1.50, no]"
    (tmp_path / "mine.yaml").write_text(text)
    assert load(yaml.safe_load(text), ROOT, [tmp_path / "mine.yaml"]).grids["zeta"].estimators == (
        "1.50",
        "no",
    )


def test_the_second_start_is_an_axis(tmp_path):
    grid = TREE | {"q": 0.5, "second_start": [1, 3], "estimators": "mle_two_starts"}
    folder = Folder(tmp_path)
    folder.run(grids={"geometric": grid, "zeta": None}, two_starts={"walkers": 40_000})
    assert folder.sweep().second_start.tolist() == [1, 3] and "second_start_hat" not in folder.sweep()
    for level in 1, 3:
        _, times = read_histograms(tmp_path, **TREE, q=0.5, second_start=level, experiment="two_starts")
        mean = Walk(CayleyTree(4, 0.6), Geometric(0.5), level).mean()
        assert times.start == level and np.average(times.t, weights=times.count) == pytest.approx(mean, 0.05)
    assert config(grids={"geometric": grid, "zeta": None}).points[0] == config().points[0]


def test_a_plugins_fields_are_axes_with_their_own_domain(tmp_path, plugin):
    """The built-in parameter named alpha ends at 1."""
    grid = TREE | {"waiting": "Own", "tau": 0.2, "alpha": 2, "estimators": ["ecf", "mle_two_starts"]}
    Folder(tmp_path).run(
        grids={"geometric": grid | {"q": None, "walkers": 2e4}, "zeta": None}, plugins=[str(plugin)]
    )
    row = read_sweep(tmp_path).iloc[1]
    assert (row.waiting, row.L_hat) == ("Own", 4) and max(row.error_tau, row.error_alpha) < 0.2
    with pytest.raises(ValueError, match=r"alpha must be in"):
        config(points=[TREE | {"waiting": "mittag_leffler", "scale": 1, "alpha": [0.5, 2]}])


def test_a_plugin_that_is_only_assumed_counts_for_the_fit_alone(plugin):
    def settings():
        variants = {"own": {"estimator": "mle", "waiting": "Own"}}
        [each] = slices_of(config(plugins=str(plugin), variants=variants)).values()
        return each.simulation["plugins"].spec, each.estimation["plugins"].spec, each.fit_folders()

    assert settings() == ([], [str(plugin)], ["treefpt/model/waiting", "treefpt_lab/parts"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("alpha: float", "alpha float", "own.py, line 7: SyntaxError"),
        ("from treefpt", "from nowhere", "own.py, line 2: ModuleNotFoundError"),
        ("self.tau", "self.tua", "own.py, line 10: AttributeError"),
        ("laplace", "lapalce", "own.py, line 5: .* must define laplace or pdf"),
        ("(1 + ", "(2 + ", "own.py, line 5: .* must be 1 at s = 0"),
        ("@dataclass(frozen=True)", "", "own.py, line 5: .* must be a frozen dataclass"),
        ("alpha", "q", "own.py, line 5: .* 'q' is taken"),
        ("Own", "gamma", "own.py, line 5: .* already a law named gamma"),
        ("(CustomLaw)", "", "own.py defines no subclass"),
    ],
)
def test_a_broken_plugin_is_refused_with_its_line(plugin, old, new, message):
    plugin.write_text(PLUGIN.replace(old, new))
    with pytest.raises(ValueError, match=message):
        config(plugins=[str(plugin)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("plugins: [nowhere.py]", "plugins: there is no file nowhere.py"),
        ("variants: {mle: {estimator: ecf}}", "not that of an estimator"),
        ("variants: {a: {estimator: fourier}}", "variants.a.estimator must be one of"),
        ("variants: {a: {estimator: ecf, threshold: 2}}", "variants.a.threshold is no key"),
        ("variants: {a: {estimator: ecf, ecf: {treshold: 2}}}", "variants.a.ecf.treshold is no setting"),
        ("variants: {a: {estimator: ecf, ecf: {polish: 0}}}", "polish must be true or false"),
        ("variants: {a: {estimator: ecf, effects: [loss]}}", "variants.a.effects means nothing to ecf"),
        ("variants: {a: {estimator: mle, waiting: tabulated}}", "variants.a.waiting must be one of"),
        (
            "{variants: {a: {estimator: mle, waiting: zeta}}, points: [{L: 3, p: 1, mean_wait: 1}]}",
            "counts steps",
        ),
        (
            "points: [{L: [2, 5], p: 0.5, q: 1, second_start: 3}]",
            "second_start must be a level of every tree",
        ),
        ("{points: [{L: 5, p: 0.5, q: 1, second_start: 3}], fit: {L: [1, 2]}}", "fit.L must reach"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        config(**yaml.safe_load(text))


def test_the_intervals_are_scipys():
    hits = pd.Series([1, 0, 1, np.nan, 0, 0, 1], index=list("aaaabbc"))
    expected = [binomtest(*counts).proportion_ci(method="wilson") for counts in [(2, 3), (0, 2), (1, 1)]]
    np.testing.assert_allclose(shares(hits.groupby(level=0))[["low", "high"]], expected, atol=1e-4)


def test_stored_sweeps_are_read_and_a_wrong_folder_is_named(tmp_path):
    paths = sorted(ROOT.glob("tests/data/**/sweep.parquet"))
    assert paths and all(read_sweep(path.parent).exact_L.notna().any() for path in paths)
    with pytest.raises(ValueError, match=r"has no sweep\.parquet"):
        read_sweep(tmp_path)
