"""The verdicts on a sweep, from made-up tables in which the answer is known."""

import itertools
import runpy
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from project import ROOT

from treefpt.sweep.claims import all_hold, exceeds, read_claims, share_exceeds
from treefpt.sweep.gather import summary
from treefpt.sweep.points import Grid
from treefpt.sweep.tables import paper_rows

AXES = {"L": list(range(14, 21)), "p": [0.4, 0.42, 0.44, 0.6], "q": list(2.0 ** -np.arange(10))}
GRIDS = {"geometric": Grid("geometric", "geometric", AXES, ("ecf",))}


def sweep(slope, grid="geometric"):
    """Fourier fits whose error in L changes by `slope` levels for each halving of q, with noise."""
    table = pd.DataFrame(itertools.product(*AXES.values()), columns=list(AXES))
    noise = np.random.default_rng(1).integers(0, 4, len(table))
    return table.assign(
        **dict.fromkeys(["s", "s_hat", "objective", "objective_at_truth", "gof_pvalue"], np.nan),
        **dict.fromkeys(["L_set", "p_interval"]),
        L_hat=table.L + 10 + noise - slope * np.log2(table.q),
        p_hat=table.p,
        q_hat=table.q,
        waiting="geometric",
        method="ecf",
        replicate=0,
        n_walkers=10**6,
        grids=[[grid]] * len(table),
    )


def claims_of(table, folder):
    table.to_parquet(folder / "sweep.parquet")
    job = SimpleNamespace(
        input=SimpleNamespace(sweep=folder / "sweep.parquet"),
        params=SimpleNamespace(settings={"grids": GRIDS, "deepest": 40}),
        output=[folder / "claims.csv"],
        log=[folder / "log"],
        config={},
    )
    script = (ROOT / "scripts" / "claims" / "sweep.py").read_text("utf-8")
    (folder / "script.py").write_text(script.replace("run(main, globals())", ""), "utf-8")
    runpy.run_path(str(folder / "script.py"))["main"](job)
    return {claim.id: claim for claim in read_claims(job.output[0])}


def verdict(table, folder):
    return claims_of(table, folder)["error_grows_as_q_falls"].holds


@pytest.mark.parametrize(("slope", "holds"), [(1, True), (-1, False), (0, None)])
def test_a_trend_is_found_refuted_or_left_open(slope, holds, tmp_path):
    assert verdict(sweep(slope), tmp_path) is holds


def test_a_failure_with_fewer_walkers_than_the_papers_refutes_nothing(tmp_path):
    assert verdict(sweep(-1).assign(n_walkers=1000), tmp_path) is None


def test_refused_fits_are_named_and_are_no_misses(tmp_path):
    table = sweep(1)
    table.loc[table.L < 18, ["L_hat", "p_hat", "q_hat"]] = np.nan
    claim = claims_of(table, tmp_path)["bias_within_5_percent"]
    assert claim.holds and claim.measured == "100.0% of 120 data sets; 160 of 280 refused and left out"
    [rates] = summary(table.assign(L_hat=table.L.where(table.L_hat.notna()))).itertuples()
    assert (rates.exact_L, rates.p_within_5_percent, rates.refused) == (1, 1, 160 / 280)


def test_another_grid_makes_no_trend(tmp_path):
    other = sweep(5, "mine").assign(p=0.41)
    assert verdict(pd.concat([sweep(-1), other]), tmp_path) is False


def test_the_papers_rows_have_no_effect_and_only_the_grids_own_estimators():
    grids = {
        "geometric": Grid("geometric", "geometric", AXES | {"loss": [0, 1], "walkers": [5, 9]}, ("ecf",))
    }
    rows = pd.DataFrame(
        itertools.product([0, 1], [5, 9], ["ecf", "robust"], [["geometric", "mine"], ["mine"], []]),
        columns=["loss", "walkers", "method", "grids"],
    ).assign(waiting="geometric")
    kept = paper_rows(rows, grids, "geometric")
    assert kept.to_numpy().tolist() == [[0, 9, "ecf", ["geometric", "mine"], "geometric"]]
    assert paper_rows(rows, grids, "zeta").empty


def test_noise_decides_nothing():
    assert [exceeds(value, 1, 0.1) for value in (0.7, 0.9, 1.1, 1.3)] == [False, None, None, True]
    assert [share_exceeds(n, 100, 0.75) for n in (60, 74, 76, 90)] == [False, None, None, True]
    assert [all_hold(each) for each in ([True], [True, None], [None, False])] == [True, None, False]
