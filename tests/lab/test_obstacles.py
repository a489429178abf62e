"""Traps and barriers: their walks against literal walkers, and what fits, studies and plans make of them."""

import json
import math

import flawed
import numpy as np
import pandas as pd
import pytest

from treefpt import CayleyTree, Exponential, Fit, Geometric, Times, Walk, fit, fit_groups, plan

FIVEFOLD = math.log(5)
QUICK = {"waiting": "exponential", "L": (3, 10)}


def literal(L, p, q, start, kind, size, level, rng, n=20_000):
    """One time step after another."""
    hop, up = np.full(L + 1, q), np.append(np.full(L, p), 1)
    if kind == "trap":
        hop[level] /= math.exp(size)
    else:
        up[level] = p / (p + (1 - p) * math.exp(size))
    place, t = np.full(n, start or L), np.zeros(n, int)
    while (walking := np.flatnonzero(place)).size:
        t[walking] += 1
        hopping = walking[rng.random(len(walking)) < hop[place[walking]]]
        place[hopping] += np.where(rng.random(len(hopping)) < up[place[hopping]], -1, 1)
    return Times(t, start=start)


@pytest.mark.parametrize(
    ("kind", "level"), [("trap", 1), ("trap", 3), ("trap", 5), ("barrier", 1), ("barrier", 4)]
)
def test_the_walk_is_that_of_literal_walkers(kind, level, matches):
    rng, effects = np.random.default_rng([level, 1]), {kind: 1.2, f"{kind}_level": level}
    _, on_a_clock = flawed.cell(5, 0.6, kind, effects, 40_000, rng)
    for times in on_a_clock:
        assert matches(times, Walk(CayleyTree(5, 0.6), Exponential(1), times.start, effects).sf) > 1e-3
        walk = Walk(CayleyTree(5, 0.6), Geometric(0.7), times.start, effects)
        assert matches(literal(5, 0.6, 0.7, times.start, kind, 1.2, level, rng), walk.sf) > 1e-3
        assert matches(walk.histogram(20_000, rng), walk.sf) > 1e-3


def test_a_trap_and_a_barrier_keep_their_own_levels():
    both = {"trap": 1, "trap_level": 4, "barrier": math.log(1.5), "barrier_level": 2}
    by_hand = Walk(CayleyTree(4, [0.6, 0.5, 0.6]), Exponential(1), effects={"leaf_wait": 1})
    assert Walk(CayleyTree(4, 0.6), Exponential(1), effects=both).mean() == pytest.approx(by_hand.mean())


@pytest.mark.parametrize(
    ("effects", "message"),
    [
        ({"trap": 1}, "trap needs trap_level"),
        ({"trap": 1, "trap_level": 2, "barrier": 1}, "barrier needs barrier_level"),
        ({"trap": 1, "trap_level": 6}, "at most 5"),
        ({"barrier": 1, "barrier_level": 5}, "at most 4"),
        ({"trap": 1, "trap_level": 2.5}, "whole"),
        ({"trap": -1, "trap_level": 2}, "trap must be in"),
    ],
)
def test_an_obstacle_needs_a_level_of_the_tree(effects, message):
    with pytest.raises(ValueError, match=message):
        Walk(CayleyTree(5, 0.6), Exponential(1), effects=effects)


def cell(walkers, seed=0, **effects):
    return flawed.cell(7, 0.56, "", effects, walkers, np.random.default_rng(seed))[1]


@pytest.mark.parametrize(("kind", "size", "level"), [("trap", FIVEFOLD, 3), ("barrier", 1.1, 2)])
def test_the_default_fit_places_it(kind, size, level):
    result = fit(cell(100_000, **{kind: size, f"{kind}_level": level}), **QUICK)
    found = result.obstacle
    assert (found.kind, found.level, found.levels, result.L) == (kind, level, (level,), 7)
    assert found.interval[0] < size < found.interval[1] and result.p_interval[0] < 0.56 < result.p_interval[1]
    assert (
        f"There is a {kind} at level {level}" in str(result) and result.walk.effects[f"{kind}_level"] == level
    )
    assert ("times as long" in str(result)) == (kind == "trap") and result.plain.obstacle is None
    assert Fit.from_dict(json.loads(json.dumps(result.to_dict()))) == result


def test_a_trap_is_found_beside_a_stronger_flaw():
    result = fit(cell(100_000, trap=FIVEFOLD, trap_level=3, delay=1), **QUICK)
    assert result.obstacle.level == 3 and set(result.robust.effects) == {"trap", "delay"}


def test_where_either_kind_fits_the_result_says_so():
    result = fit(cell(20_000, barrier=1.1, barrier_level=4), **QUICK)
    assert result.obstacle.kinds == ("trap", "barrier") and "either" in str(result.obstacle)


def test_a_trap_can_be_named_fixed_or_ruled_out():
    data = cell(20_000, trap=FIVEFOLD, trap_level=3)
    named = fit(data, effects=["trap"], robust=False, **QUICK)
    assert (named.L, named.params["trap_level"].value) == (7, 3)
    assert named.params["trap"].interval[0] < FIVEFOLD < named.params["trap"].interval[1]
    assert fit(data, effects={"trap_level": 3}, robust=False, **QUICK).objective == pytest.approx(
        named.objective
    )
    without = fit(data, effects={"trap": 0, "barrier": 0}, **QUICK)
    assert without.obstacle is None and not any(row["place"] for row in without.robust.table)


def test_cells_that_each_show_too_little_place_it_together():
    rows = [
        pd.DataFrame(
            {"line": line, "cell": f"{line}{i}", "start": str(times.start or "leaf"), "time": times.t}
        )
        for line, effects in (("wild", {}), ("sick", {"trap": FIVEFOLD, "trap_level": 3}))
        for i in range(4)
        for times in cell(2000, [i, len(effects)], **effects)
    ]
    study = fit_groups(pd.concat(rows), ["line", "cell"], **QUICK)
    found = study.obstacles("line")
    assert pd.isna(found.kind["wild"]) and (found.kind["sick"], found.level["sick"]) == ("trap", 3)
    assert sum(bool(one.obstacle) for one in study.fits.values()) <= 2
    depth = study.compare("line").loc["L"]
    assert depth.plain_pvalue < 0.05 < depth.pvalue


def test_a_plan_gives_the_walkers_that_place_it():
    """With 6,700 literal walkers the default fit placed this trap in 28 of 30 runs, and with 2,000 in 8."""
    walk = Walk(CayleyTree(7, 0.56), Exponential(1), effects={"trap": FIVEFOLD, "trap_level": 3})
    assert 5000 < plan(walk)["walkers_obstacle"] < 10_000


@pytest.mark.parametrize(("level", "toward"), [(1, "root"), (3, "target")])
def test_a_fit_that_is_told_the_target_finds_the_tree(level, toward):
    rng = np.random.default_rng(level)
    hops = [flawed.hops_to_a_node(6, 0.6, level, toward == "target", start, 10_000, rng) for start in (6, 1)]
    data = [Times(rng.gamma(n), start=start) for n, start in zip(hops, (None, 1), strict=True)]
    result = fit(data, target=level, toward=toward, **QUICK)
    assert (
        result.L == 6 and result.p_interval[0] < 0.6 < result.p_interval[1] and not result.target.from_parent
    )
    assert result.objective_at(result.walk) == pytest.approx(result.objective)
    assert Fit.from_dict(result.to_dict()) == result and "memory" not in {
        row["model"] for row in result.robust.table
    }


def test_the_start_1_may_mean_next_to_the_target():
    tree = CayleyTree(6, 0.6).with_target(1)
    leaves, root = (Walk(tree, Exponential(1), start).sample(5000, 1) for start in (None, 0))
    result = fit([Times(leaves), Times(root, start=1)], target=1, robust=False, **QUICK)
    assert result.L == 6 and result.target.from_parent and "node next to it" in " ".join(str(result).split())
    unasked, root_only = (
        fit([Times(leaves), Times(root, start=1)], target=level, **QUICK) for level in (None, 0)
    )
    assert 6 in unasked.L_set and unasked.target == result.target and unasked.plain.target is None
    assert not any(row["target"] for row in root_only.robust.table)
    assert Fit.from_dict(unasked.to_dict()).plain == unasked.plain
