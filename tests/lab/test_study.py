"""Groups, comparisons and joint fits. benchmarks/studies.py measures their error rates on whole studies."""

import csv
import json
import pickle
import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from matplotlib import pyplot
from matplotlib.image import imread
from scipy import stats

from treefpt import CayleyTree, Exponential, Fit, Gamma, Geometric, Study, Walk, fit, fit_groups, read_times
from treefpt.cli import main
from treefpt.sweep.config import load
from treefpt_lab.commands.request import FitRequest, dataset_request
from treefpt_lab.fitting.record import Parameter
from treefpt_lab.study import study as study_module
from treefpt_lab.study.differences import Measured, difference, holm

ROOT = Path(__file__).parents[2]
BY = ["condition", "cell"]
QUICK = {"waiting": "exponential", "robust": False, "L": (1, 12)}


def cells(condition, count, seed, L=5, p=0.56, law=None, walkers=400, effects=None):
    rng, tables = np.random.default_rng(seed), []
    for cell in range(1, count + 1):
        waits = law or Exponential(0.3 * rng.lognormal(0, 0.2))
        for start in None, 1:
            t = Walk(CayleyTree(L, p), waits, start, effects).sample(walkers, rng)
            tables.append(
                pd.DataFrame({"condition": condition, "cell": cell, "start": str(start or "leaf"), "time": t})
            )
    return pd.concat(tables)


@pytest.fixture(scope="module")
def data():
    return pd.concat([cells("wild", 4, 1), cells("mutant", 4, 2, L=3)])


@pytest.fixture(scope="module")
def study(data):
    return fit_groups(data, BY, **QUICK)


def total(data, **fixed):
    """The sum of the groups' objectives, from ordinary fits."""
    return sum(fit(rows[["start", "time"]], **QUICK | fixed).objective for _, rows in data.groupby(BY))


def test_each_group_is_fitted_as_if_alone(data, study):
    alone = fit(read_times(data, where={"condition": "mutant", "cell": 2}), **QUICK)
    assert (
        study.fits["mutant", "2"].params == alone.params
        and study.fits["mutant", 2] is study.fits["mutant", "2"]
    )
    table = study.table
    assert list(table.columns[:2]) == BY and table.condition.tolist() == ["wild"] * 4 + ["mutant"] * 4
    assert table.loc[5, ["L", "L_set", "p_interval", "n"]].tolist() == [3, alone.L_set, alone.p_interval, 800]
    assert Fit.from_dict(json.loads(json.dumps(study.to_dict()))["groups"][5]).params == alone.params
    assert repr(pickle.loads(pickle.dumps(study))) == repr(study)


def test_a_group_that_cannot_be_fitted_says_why(data):
    bad = pd.DataFrame({"condition": "wild", "cell": [8, 8, 9], "start": "leaf", "time": [1.5, 2.5, -1]})
    study = fit_groups(pd.concat([bad, data]), BY, **QUICK)
    assert study.table.error.notna().tolist() == [True] * 2 + [False] * 8 and len(study.fits) == 8
    assert "too few walkers" in study.errors["wild", "8"] and "not fitted: " in repr(study)
    assert study.to_dict("condition")["comparisons"][0]["groups"] == [4, 4]
    with pytest.raises(ValueError, match=r"no group could be fitted.*too few"):
        fit_groups(bad, "cell")


def test_the_columns_of_a_wide_table_are_groups(data):
    leaves = data.query("start == 'leaf' and cell == 1")
    wide = pd.DataFrame({name: rows.time.to_numpy() for name, rows in leaves.groupby("condition")})
    study = fit_groups(wide, "column", **QUICK)
    assert study.fits["wild"].objective == fit(wide.wild.to_numpy(), **QUICK).objective


def test_a_label_named_like_a_result_keeps_both(data):
    table = fit_groups(data.rename(columns={"condition": "L"}), "L", **QUICK).table
    assert table.L_label.tolist() == ["wild", "mutant"] and table.L.tolist() == [5, 3]


def test_the_comparison_is_over_cells(study):
    found = study.compare("condition")
    assert list(found.index) == ["L", "p", "mean_wait"]
    assert list(found.columns) == ["difference", "low", "high", "pvalue", "plain_pvalue", "limited_by"]
    assert found.pvalue.equals(found.plain_pvalue) and set(found.limited_by) == {"plain"}
    assert found.difference.p == pytest.approx(study.table.p[4:].mean() - study.table.p[:4].mean())
    assert found.low.L < -2 < found.high.L < 0 and found.pvalue.L < 0.001 < 0.05 < found.pvalue.p
    assert "--paired" in repr(found) and "--paired" in found._repr_html_()


def test_the_means_are_over_cells_and_differ_as_the_comparison_says(study):
    found = study.describe("condition")
    assert list(found.columns) == ["mean", "low", "high", "groups"]
    waits = study.table.mean_wait[4:]
    expected = [waits.mean(), *stats.ttest_1samp(waits, 0).confidence_interval(), 4]
    assert found.loc["mean_wait", "mutant"].tolist() == pytest.approx(expected)
    means = found["mean"].unstack()
    differences = study.compare("condition").difference.to_dict()
    assert (means.mutant - means.wild).to_dict() == pytest.approx(differences)
    assert study.to_dict("condition")["conditions"]["p"]["wild"] == found.loc["p", "wild"].to_dict()
    with pytest.raises(ValueError, match=r"condition, cell.*'dish'"):
        study.describe("dish")


def test_the_methods_hold_for_all_groups(study):
    text = study.methods("condition")
    assert "6,400" in text and "8 groups" in text and "800" not in text
    assert "exponential" in text and "L from 1 to 12" in text and "Kreten" in text
    assert "mutant (n = 4) with wild (n = 4)" in text and "Welch" in text
    assert "Welch" not in study.methods()


def test_a_printed_study_tells_what_was_skipped():
    printed = repr(fit_groups(ROOT / "examples" / "two_starts.csv", "start", **QUICK))
    assert "1,000 used; 1 skipped" in printed


def test_a_printed_comparison_has_the_means_and_the_unit(data, tmp_path, capsys):
    data.rename(columns={"time": "time (ms)"}).to_csv(tmp_path / "s.csv", index=False)
    flags = "--by condition --by cell --compare condition --waiting exponential --no-robust --L 1:8"
    assert main(["fit", str(tmp_path / "s.csv"), *flags.split()]) == 0
    means, differences = capsys.readouterr().out.split("mutant minus wild")
    assert re.search(r"Mean wait \(ms\) +mutant +4 +0\.\d\d \(", means)
    assert re.search(r"Depth L +-2\.0+ \(", differences)


def exact(values):
    return [Measured.of(Parameter(value, (value, value), False)) for value in values]


def test_the_t_tests_are_scipys():
    x, y = [0.51, 0.56, 0.55, 0.61], [0.58, 0.71, 0.62, 0.66]
    for ours, theirs in [
        (difference(exact(x), exact(y)), stats.ttest_ind(y, x, equal_var=False)),
        (difference(exact(x), exact(y), paired=True), stats.ttest_rel(y, x)),
        (difference(exact(x), exact(y[:1])), stats.ttest_ind(y[:1], x)),
    ]:
        assert ours[1:] == pytest.approx((*theirs.confidence_interval(), theirs.pvalue))


def test_depths_that_all_agree_still_have_an_error():
    same, apart = difference(exact([7] * 6), exact([7] * 6)), difference(exact([7] * 2), exact([6] * 2))
    assert same.pvalue == 1 and same.low < -0.3 and apart.pvalue > 0.05
    depths = np.random.default_rng(0).integers(6, 8, (1500, 2, 6)).tolist()
    assert 0.02 < np.mean([difference(exact(a), exact(b)).pvalue < 0.05 for a, b in depths]) < 0.06


def test_a_depth_inside_the_other_groups_set_is_no_difference():
    wide, inside, below = (
        Parameter(L, ends, False) for L, ends in [(6, (6, 12)), (12, (12, 12)), (4, (4, 4))]
    )
    assert difference([Measured.of(wide)], [Measured.of(inside)]).pvalue > 0.05
    assert difference([Measured.of(wide)], [Measured.of(below)]).pvalue < 0.001


def test_holms_adjustment():
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_pairs_are_matched_by_their_labels():
    steps = [0.45, 0.55, 0.65, 0.75]
    parts = [
        cells(name, 1, 10 * i + len(name), L=4, p=p + shift, walkers=5000).assign(cell=i)
        for name, shift, order in [("before", 0, 1), ("after", 0.05, -1)]
        for i, p in list(enumerate(steps))[::order]
    ]
    study = fit_groups(pd.concat(parts), BY, **QUICK)
    assert study.compare("condition", paired=True).pvalue.p < 0.05 < study.compare("condition").pvalue.p


def test_single_groups_are_compared_as_by_their_likelihood_ratio(data):
    pair = data.query("condition == 'wild' and cell <= 2")
    found = fit_groups(pair, "cell", **QUICK).compare("cell")
    assert "one_group" in found.attrs["warnings"] and found.attrs["test"] == "z-test"
    ratio = 2 * (min(total(pair, p=p) for p in np.arange(0.52, 0.6, 0.004)) - total(pair))
    assert found.pvalue.p == pytest.approx(stats.chi2.sf(ratio, 1), rel=0.15)
    assert ((found.low > 0) | (found.high < 0)).tolist() == (found.pvalue < 0.05).tolist()


def test_each_condition_is_compared_with_the_first(data, study):
    three = fit_groups(pd.concat([data, cells("third", 1, 3, L=6)]), BY, **QUICK)
    found = three.compare("condition")
    assert found.loc["L"].difference.round().to_dict() == {"mutant": -2, "third": pytest.approx(1, abs=1)}
    third = three.fits["third", 1]
    assert three.describe("condition").loc["p", "third"].tolist() == [third.p, *third.p_interval, 1]
    alone = study.compare("condition").loc["L"]
    assert (
        found.pvalue["L", "mutant"] == pytest.approx(2 * alone.pvalue)
        and found.low["L", "mutant"] < alone.low
    )
    assert "Holm" in three.methods("condition")


def test_cells_of_one_animal_count_once(data):
    nested = data.assign(animal=data.condition + (data.cell % 2).astype(str))
    study = fit_groups(nested, BY, **QUICK)
    for asked in study.compare, study.describe:
        with pytest.raises(ValueError, match="--by animal before --by cell; or give --ignore-column animal"):
            asked("condition")
    assert (
        fit_groups(nested, BY, ignore_column="animal", **QUICK).compare("condition").attrs["unit"] == "cell"
    )
    for by in ["condition", "animal", "cell"], [*BY, "animal"]:
        study = fit_groups(nested, by, **QUICK)
        [one] = study.to_dict("condition")["comparisons"]
        assert (one["unit"], one["groups"]) == ("animal", [2, 2])
        means = study.table.groupby(["condition", "animal"]).p.mean()
        assert one["params"]["p"]["difference"] == pytest.approx(
            means["mutant"].mean() - means["wild"].mean()
        )


def test_a_column_that_nests_nothing_stops_nothing(data):
    labelled = data.assign(dose=data.condition.str.len(), diameter=data.cell * 1.5, room="A")
    assert fit_groups(labelled, BY, **QUICK).compare("condition").pvalue.L < 0.001


def test_groups_with_different_laws_compare_in_all_parameters():
    data = pd.concat([cells("a", 3, 4, L=3), cells("b", 3, 5, L=3, law=Gamma(0.3, 3))])
    study = fit_groups(data, BY, robust=False, L=(1, 8))
    found = study.compare("condition")
    assert set(study.table.waiting) == {"exponential", "gamma"} and "laws_differ" in found.attrs["warnings"]
    assert (
        found.low["shape"] < 2 < found.high["shape"] and found.pvalue["shape"] < 0.05 < found.pvalue.mean_wait
    )


@pytest.fixture(scope="module")
def bleached():
    treated = cells("b", 3, 7, L=4, walkers=3000, effects={"loss": 0.3})
    return fit_groups(
        pd.concat([cells("a", 3, 6, L=4, walkers=3000), treated]), BY, waiting="exponential", L=(2, 7)
    )


def test_unequal_bleaching_makes_no_difference_in_p(bleached):
    p = bleached.compare("condition").loc["p"]
    assert p.plain_pvalue < 0.05 < p.pvalue and p.low < 0 < p.high and p.limited_by == "loss"
    assert bleached.to_dict("condition")["comparison"]["p"]["flag"] == "--effect loss=0"
    mean = bleached.describe("condition").loc["p", "b"]
    assert mean.low < 0.56 < mean.high and bleached.table.plain_p_low[3:].min() > 0.56


def test_a_stored_study_compares_as_the_live_one(bleached):
    stored = Study.from_dict(json.loads(json.dumps(bleached.to_dict())))
    assert stored.to_dict("condition") == bleached.to_dict("condition") and repr(stored) == repr(bleached)
    figure = stored.plot("condition")
    pyplot.close(figure)
    assert "no data" in figure.axes[-1].texts[0].get_text()
    with pytest.raises(ValueError, match="not the result of a study"):
        Study.from_dict(bleached.fits["a", 1].to_dict())


def test_a_shared_depth_allows_for_a_flaw_that_all_cells_have():
    data = cells("a", 3, 3, L=7, walkers=300, effects={"wait_slope": 0.8})
    study = fit_groups(data, BY, share="L", waiting="exponential", L=(4, 14))
    assert 7 in study.shared.L_set and study.shared.allowed and set(study.table.L_set) == {study.shared.L_set}
    assert 7 not in fit_groups(data, BY, share="L", **QUICK).shared.L_set


def test_a_shared_depth_is_the_minimum_of_the_summed_profiles():
    data = cells("a", 5, 8, L=7, walkers=60)
    study, sums = fit_groups(data, BY, share="L", **QUICK), {L: total(data, L=L) for L in range(4, 12)}
    best = min(sums, key=sums.get)
    assert study.shared.allowed and set(study.table.L) == {best}
    assert set(study.table.L_set) == {tuple(L for L in sums if sums[L] < sums[best] + 1.97)}
    assert study.table.objective.sum() == pytest.approx(sums[best], abs=0.02)
    assert fit_groups(data, BY, **QUICK).table.L.nunique() > 1


def test_a_shared_bias_has_the_profile_of_fits_with_it_fixed(data):
    study = fit_groups(data, BY, share=["p"], **QUICK)
    p = study.shared.params["p"]
    assert set(study.table.p) == {p.value} and set(study.table.L) == {3, 5} and study.shared.allowed
    assert study.describe("condition").loc["p", "wild"].tolist() == [p.value, *p.interval, 4]
    lowest = study.table.objective.sum()
    assert [total(data, p=end) - lowest for end in (p.value, *p.interval)] == pytest.approx(
        [0, 1.92, 1.92], abs=0.1
    )


def test_sharing_everything_is_one_fit_to_all_rows():
    data = cells("a", 3, 9, law=Geometric(0.25))
    options = QUICK | {"waiting": "geometric"}
    shared = fit_groups(data, BY, share=["L", "p", "q"], **options).shared
    pooled = fit(
        [times for _, rows in data.groupby("cell") for times in read_times(rows[["start", "time"]])],
        **options,
    )
    for name, entry in pooled.params.items():
        ours = shared.params[name]
        assert (ours.value, *ours.interval) == pytest.approx((entry.value, *entry.interval), rel=0.005)


def test_a_sharing_that_the_data_reject(data):
    study = fit_groups(data, BY, share="L", **QUICK)
    assert not study.shared.allowed and study.shared.pvalue < 1e-6 and "REJECT THAT" in repr(study)
    assert "L" not in study.compare("condition").index


def test_a_joint_fit_remembers_that_the_law_was_chosen(data):
    study = fit_groups(data.query("condition == 'wild'"), "cell", share="L", robust=False, L=(3, 7))
    assert "chosen from the data" in study.methods() and "jointly with L in common" in study.methods()


def test_the_figure_names_the_difference_and_only_the_marks_that_it_has(study):
    figure = study.plot("condition")
    pyplot.close(figure)
    assert any(text.get_text().startswith("−2.0") for text in figure.axes[0].texts)
    marks = [text.get_text() for text in figure.subfigs[0].legends[0].texts]
    assert marks == ["estimate", "95% range, plain model", "mean"]
    assert [len(ax.lines) for ax in figure.axes[3:]] == [16, 16] and "Mean wait" in figure.axes[2].get_title(
        "left"
    )


def test_long_work_shows_progress(data, monkeypatch, capsys):
    monkeypatch.setattr(study_module, "_PATIENCE", -1)
    fit_groups(data, "condition", **QUICK)
    assert capsys.readouterr() == ("", "1 of 2 groups fitted\n")


def test_two_processes_give_what_one_gives():
    rows = [(cell, t) for cell in (1, 2) for t in Walk(CayleyTree(3, 0.6)).sample(300, cell)]
    table = pd.DataFrame([*rows, (3, 5)], columns=["cell", "time"])
    one, two = (fit_groups(table, "cell", waiting="none", L=(1, 6), cores=cores) for cores in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert list(two.fits) == ["1", "2"] and "too few walkers" in two.errors["3"]
    with pytest.raises(ValueError, match="cores"):
        fit_groups(table, "cell", cores=0)


def test_the_command_keeps_labels_as_text(data, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {"wild": "=1+$x^$", "mutant": "<b>Ж細胞"}
    data.assign(condition=data.condition.map(names)).to_csv("s.csv", index=False)
    line = "fit s.csv --by condition --by cell --compare condition --waiting exponential --no-robust"
    assert main(f"{line} --json --table t.csv --plot p.png".split()) == 0
    stored = json.loads(capsys.readouterr().out)
    assert stored["groups"][4]["labels"] == {"condition": "<b>Ж細胞", "cell": "1"}
    assert stored["comparison"]["L"].keys() == {
        "difference",
        "low",
        "high",
        "pvalue",
        "plain_pvalue",
        "limited_by",
        "flag",
    }
    rows = list(csv.DictReader(Path("t.csv").read_text("utf-8-sig").splitlines()))
    assert [rows[0]["condition"], rows[4]["condition"], rows[4]["L_set"]] == ["'=1+$x^$", "<b>Ж細胞", "[3]"]
    assert imread("p.png").shape[0] > 400
    study = fit_groups("s.csv", BY, **QUICK)
    assert "<b>Ж" not in study._repr_html_() and "&lt;b&gt;Ж" in study._repr_html_()
    figure = study.plot()
    assert "=1+$x^$" in [text.get_text() for text in figure.axes[0].texts]
    pyplot.close(figure)


def test_a_row_skipped_above_all_groups_is_told_once(capsys):
    example = str(ROOT / "examples" / "two_starts.csv")
    assert main(["fit", example, "--by", "start", "--waiting", "exponential", "--no-robust"]) == 0
    printed = capsys.readouterr().out
    assert "1,000 used; 1 skipped" in printed and printed.count("skipped") == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--compare condition", "--compare must be one of the columns given to --by"),
        ("--share L", "--share needs --by"),
        ("--by cell --share depth", "'depth' is no parameter"),
        ("--by condition --by cell --share q", "'q' is not among the fitted parameters"),
        ("--by cell --by cell", "different names"),
        ("--by dish", "dish"),
        ("--by cell --compare cell --paired", "--paired needs"),
        ("--by condition --where condition=wild --compare condition", "nothing to compare"),
        ("--by cell --table s.csv", "would overwrite"),
        ("--by cell --table t.xlsx", "name it .csv"),
        ("--by cell --table no/t.csv", "no folder"),
    ],
)
def test_refusals(data, flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    data.query("cell <= 2").to_csv("s.csv", index=False)
    assert main(f"fit s.csv --waiting exponential --no-robust {flags}".split()) == 2
    assert message in capsys.readouterr().err and [path.name for path in tmp_path.iterdir()] == ["s.csv"]


def test_a_misspelt_keyword_is_refused(data):
    with pytest.raises(TypeError, match="'wating'"):
        fit_groups(data, BY, wating="gamma")


def test_share_is_also_a_parameter_of_a_law():
    options = {"files": "a.csv", "by": "cell", "share": ["L", "1/4"], "mean_wait": 1, "ratio": 5}
    request = FitRequest(options, str)
    assert request.study.share == ("L",) and request.arguments["waiting"].values["share"] == 0.25


def test_an_arbor_takes_no_option_of_a_regular_tree():
    assert FitRequest({"files": "a.csv", "diffusion": "1/2"}, str).diffusion == 0.5
    with pytest.raises(ValueError, match="L is for a regular tree"):
        FitRequest({"files": "a.csv", "arbor": True, "L": 5}, str)


def test_the_manual(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    blocks = dict(
        re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / "studies.md").read_text("utf-8"), re.DOTALL)
    )
    exec(blocks["python"], {})
    assert "-2.000000" in capsys.readouterr().out
    entries = load(yaml.safe_load(blocks["yaml"]), ROOT).datasets
    datasets = {name: dataset_request(name, spec) for name, spec in entries.items()}
    assert datasets["drug"].study.compare == "condition" and datasets["neuron"].arbor


def test_the_example_is_what_its_script_makes(tmp_path):
    runpy.run_path(str(ROOT / "examples" / "make_study.py"))["main"](tmp_path / "study.csv")
    assert (tmp_path / "study.csv").read_text() == (ROOT / "examples" / "study.csv").read_text()
