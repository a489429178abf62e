"""Fits that name an effect, the robust depth, and plans for it."""

import json
from dataclasses import replace

import flawed
import numpy as np
import pytest
from robust import SIZES

from treefpt import (
    CayleyTree,
    Diffusive,
    Exponential,
    Fit,
    Gamma,
    Geometric,
    MittagLeffler,
    Times,
    TwoPhase,
    Walk,
    fit,
    plan,
)
from treefpt.model.experiment import Experiment
from treefpt.model.parts import EFFECTS, families
from treefpt_lab.trials import imperfect

TREE, WAIT = CayleyTree(6, 0.55), Exponential(1)


def two_starts(n, law=WAIT, seed=0, tree=TREE, cutoff=None, dt=None, **sizes):
    cutoff = 150 if {"loss_counted", "immobile", "background"} & set(sizes) else cutoff
    rng = np.random.default_rng(seed)
    return [Experiment(tree, law, sizes, cutoff, dt).record(n // 2, start, rng) for start in (None, 1)]


def misses(result, truth):
    return [
        name
        for name, x in truth.items()
        if not result.params[name].interval[0] <= x <= result.params[name].interval[1]
    ]


def test_a_fit_that_names_the_effect_recovers_it():
    """Of the 90 intervals about five should miss."""
    assert set(SIZES) == {name for name, effect in EFFECTS.items() if not effect.partner}
    cases = [(law, {name: size}) for law in (WAIT, Geometric(0.4)) for name, size in SIZES.items()]
    cases.remove((Geometric(0.4), {"jitter": 0.5}))
    cases.remove((Geometric(0.4), {"uneven_speed": 0.4}))
    cases.append((Diffusive(1), {}))
    missed = []
    for seed, (law, sizes) in enumerate([*cases, (TwoPhase(1, 0.1, 8), {}), (MittagLeffler(1, 0.7), {})]):
        result = fit(
            two_starts(100_000, law, seed, **sizes), waiting=law.name, effects=list(sizes), robust=False
        )
        truth = {"p": 0.55} | law.values | sizes
        assert result.L == 6 and result.gof_pvalue > 1e-3, (law, sizes)
        for name, value in truth.items():
            assert result.params[name].value == pytest.approx(value, rel=0.3 if name == "loss" else 0.15), (
                law,
                sizes,
            )
        missed += misses(result, truth)
    assert len(missed) <= 9 and len(set(missed) & set(SIZES)) <= 3, missed


def test_effects_are_known_bounded_or_fitted():
    data = two_starts(20_000, memory=0.4, loss=0.02, delay=1)
    result = fit(
        data, effects={"memory": "fit", "loss": "1/50", "delay": (0.5, 5)}, p=(0.4, 0.7), robust=False
    )
    assert list(result.params) == ["L", "p", "mean_wait", "memory", "loss", "delay"]
    assert [name for name, entry in result.params.items() if entry.fixed] == ["loss"]
    assert result.L == 6 and not misses(result, {"memory": 0.4, "delay": 1})
    assert result.walk.effects["loss"] == 0.02 and result.delay == result.params["delay"].value
    bounded = fit(
        data, waiting="exponential", effects={"memory": (0, 0.1), "loss": 0.02, "delay": 1}, L=6, robust=False
    )
    assert bounded.params["memory"].value == 0.1 and "memory" in bounded.warnings["at_bound"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"effects": ["bleach"]}, "'bleach' is no effect"),
        ({"effects": {"loss": (2, 1)}}, "loss: the lower bound"),
        ({"effects": {"spill": 3}}, "spill must be in"),
        ({"effects": 3}, "effects must be"),
        ({"effects": ["jitter"], "waiting": "geometric"}, "jitter .* 'geometric'"),
        ({"effects": {"blind": 4}}, "index 0: the time 3 is before the blind"),
        ({"effects": {"horizon": 30}}, "index 5: the time 34 is not before the horizon"),
        ({"effects": {"delay": 1}, "delay": 2}, "twice"),
        ({"effects": ["memory"], "method": "ecf"}, "cannot fit memory"),
    ],
)
def test_bad_effects_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit([3, 5, 8, 13, 21, 34], **options)


@pytest.mark.parametrize("sizes", [{"spill": 0.2}, {"wait_slope": 0.69}], ids=str)
def test_the_robust_set_holds_where_the_plain_one_is_confidently_wrong(sizes):
    results = [
        fit(two_starts(5000, seed=seed, tree=CayleyTree(7, 0.56), **sizes), waiting="exponential")
        for seed in range(4)
    ]
    assert sum(7 not in result.plain.L_set and result.plain.gof_pvalue > 0.01 for result in results) >= 2
    assert all(7 in result.L_set and len(result.L_set) < 12 for result in results)
    assert not any(misses(result, {"p": 0.56, "mean_wait": 1}) for result in results)


def test_many_walkers_name_the_effect_and_the_depth():
    result = fit(two_starts(100_000, bias_slope=0.6))
    robust = result.robust
    assert "poor_fit" in result.plain.warnings and not result.warnings and result.gof_pvalue > 0.01
    assert (
        result.walk.effects == {"bias_slope": result.params["bias_slope"].value}
        and not result.plain.walk.effects
    )
    assert (
        not misses(result, {"L": 6, "p": 0.55, "mean_wait": 1, "bias_slope": 0.6}) and result.obstacle is None
    )
    assert str(result).count("confidence set") == 1 and "confidence set" not in str(result.plain)
    assert (robust.L, robust.L_set, robust.effects, robust.waiting) == (
        6,
        (6,),
        ("bias_slope",),
        "exponential",
    )
    row = max(robust.table, key=lambda row: row["evidence"])
    assert row["interval"][0] < 0.6 < row["interval"][1] and row["L_set"] == (6,)
    assert "a bias that changes with the level" in " ".join(str(result).split())


def test_clean_data_call_for_nothing_and_every_model_is_tried():
    results = [fit(two_starts(5000, seed=seed, cutoff=cutoff)) for seed, cutoff in enumerate([None, 90] * 2)]
    assert [result.robust.effects for result in results] == [()] * 4
    tried = {row["model"] for result in results for row in result.robust.table}
    laws = {name for name, law in families().items() if not law.discrete} - {"exponential"}
    assert {name for name in tried if " at level " not in name} == {"plain", *SIZES, *laws}
    assert {f"{kind} at level {level}" for kind in ("trap", "barrier") for level in range(1, 7)} < tried
    assert "target at level 1" in tried
    assert not any(result.obstacle for result in results)


def test_bleaching_stays_inside_the_bias():
    result = fit(two_starts(20_000, loss=0.02))
    assert result.plain.gof_pvalue > 0.01 and result.plain.p_interval[0] > 0.55 > result.p_interval[0]


def test_one_start_is_answered_widely_and_without_holes():
    result = fit(Walk(TREE, WAIT, effects={"delay": 3}).histogram(5000, rng=1), waiting="exponential")
    assert (
        6 not in result.plain.L_set
        and result.L_set == tuple(range(result.L_set[0], 41))
        and 6 in result.L_set
    )
    assert "40 or more" in str(result) and "release walkers from level 1" in str(result)


def test_steps_without_waits_keep_their_parity():
    result = fit(Walk(CayleyTree(12, 0.5)).sample(60, rng=2), waiting="none", robust=False)
    assert len(result.L_set) > 1 and set(np.diff(result.L_set)) == {2}


def test_a_bound_that_nobody_chose_moves():
    data = two_starts(20_000, tree=CayleyTree(55, 0.62))
    assert 55 in fit(data, waiting="exponential", robust=False).L_set
    assert "at_bound" in fit(data, waiting="exponential", L=(1, 40), robust=False).warnings


def test_early_rows_stay_if_the_rest_does_not_fit_either():
    for seed in range(4):
        result = fit(two_starts(4000, seed=seed, delay=0.8), waiting="exponential", robust=False)
        assert result.n_left_out == 0 and "poor_fit" in result.warnings


def test_log_normal_waits_keep_their_bias():
    truth, data = flawed.cell(5, 0.56, "log-normal waits", {}, 8000, np.random.default_rng(4))
    assert not misses(fit(data, L=(3, 9)), truth._asdict())


def test_walkers_that_never_move_are_found():
    result = fit(two_starts(4000, immobile=0.15), waiting="exponential", L=(4, 9))
    assert "poor_fit" in result.plain.warnings and not misses(result, {"L": 6, "immobile": 0.15})


def test_a_misfit_is_said_and_widens_the_set():
    t = [
        np.append(*(Walk(CayleyTree(L, p), WAIT, start).sample(20_000, L) for L, p in ((3, 0.8), (9, 0.5))))
        for start in (None, 1)
    ]
    result = fit([Times(t[0]), Times(t[1], start=1)], waiting="exponential")
    assert result.robust.gof_pvalue < 1e-6 and result.robust.dispersion > 10
    assert " + " not in max(result.robust.table, key=lambda row: row["evidence"])["model"]
    assert "NO MODEL TRIED FITS" in str(result) and "widened" in str(result)


def test_what_the_user_named_holds_in_every_model():
    result = fit(
        two_starts(5000, Gamma(1, 2), loss=0.01),
        waiting="gamma",
        p=0.55,
        L=(4, 9),
        effects={"loss": 0.01, "spill": 0},
    )
    table = result.robust.table
    assert {row["waiting"] for row in table} == {"gamma"} and {
        row["params"]["p"]["value"] for row in table
    } == {0.55}
    assert (
        not {"loss", "loss_counted", "spill"} & {row["model"] for row in table} and not result.robust.effects
    )
    assert all(4 <= L <= 9 for row in table for L in row["L_set"])


def test_frames_whose_zeros_were_deleted():
    frames = [
        np.floor(Walk(CayleyTree(4, 0.6), WAIT, start).sample(5000, 1) / 0.5) * 0.5 for start in (None, 1)
    ]
    data = [Times(t[t > 0], start=start, dt=0.5) for t, start in zip(frames, (None, 1), strict=True)]
    result, named = fit(data, L=(1, 9)), fit(data, effects=["blind"], robust=False)
    assert result.plain.L_set == (3,) and 4 in result.L_set
    assert named.L == 4 and "t = 0" in named.warnings["frames"] and not misses(named, {"mean_wait": 1})


def test_a_list_of_auto_tries_the_other_laws_too():
    data = two_starts(50_000, TwoPhase(1, 0.1, 8))
    assert fit(data, waiting=["auto", "auto"], L=(5, 7)).robust.waiting == ("two_phase", "two_phase")


def test_walkers_that_are_lost_for_ever_do_not_set_the_time_scale():
    data = [
        Walk(TREE, Geometric(0.25), start, {"loss_counted": 0.005}).histogram(5000, 1) for start in (None, 1)
    ]
    result = fit(data, waiting="geometric", effects=["loss_counted"], robust=False)
    assert result.L == 6 and result.gof_pvalue > 0.01


def test_a_stored_result_comes_back():
    result = fit(
        two_starts(2000, TwoPhase(1, 0.2, 5), loss=0.01),
        waiting="two_phase",
        effects={"loss": 0.01},
        L=(4, 8),
    )
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    again = Fit.from_dict(stored)
    assert again.plain == result.plain and again.summary().equals(result.summary())
    assert again == result and again.robust == result.robust and str(again) == str(result)
    assert again.to_dict() == stored and set(stored["params"]["share"]) == {"value", "interval", "fixed"}
    with pytest.raises(ValueError, match="does not hold its data"):
        again.objective_at(again.walk)


def test_users_text_stays_text_in_a_notebook():
    result = replace(fit(two_starts(500), robust=False), warnings={"odd": "<script>a & b"})
    assert "&lt;script&gt;a &amp; b" in result._repr_html_() and result._repr_html_().startswith("<div")


@pytest.mark.parametrize("kind", ["clean, in steps", "two biases"])
def test_imperfect_experiments_are_scored(kind):
    tree, data = imperfect.experiment(1, kind, 20_000, 0)
    right, wrong = imperfect.score(tree.L, data), imperfect.score(30, data)
    assert not right["robust_missed"] and wrong["robust_missed"] and wrong["plain_missed"]
    assert [times.n for times in data] == [10_000, 10_000]


def test_two_flaws_are_found_together():
    data = two_starts(200_000, bias_slope=0.6, spill=0.2)
    robust = fit(data, waiting="exponential", L=(3, 12)).robust
    row = max(robust.table, key=lambda row: row["evidence"])
    first, second = row["model"].split(" + ")
    assert row["effect"] == first and {first, second} == {"bias_slope", "spill"} == set(robust.effects)
    assert {first, second} < set(row["params"]) and robust.L == 6 and 6 in robust.L_set


def test_a_second_effect_is_not_taken_for_a_waiting_law():
    """With one effect only, two-phase waiting imitates the slow leaves."""
    data = two_starts(200_000, tree=CayleyTree(3, 0.55), blind=0.2, leaf_wait=0.4)
    robust = fit(data, L=(2, 5)).robust
    singles = [row for row in robust.table if " + " not in row["model"]]
    assert max(singles, key=lambda row: row["evidence"])["waiting"] == "two_phase"
    assert (robust.L, robust.waiting, robust.effects) == (3, "exponential", ("leaf_wait", "blind"))


def test_free_diffusion_keeps_its_depth():
    """With all walkers one level further out, twice the depth would fit as well."""
    result = fit(two_starts(100_000, Diffusive(1), tree=CayleyTree(3, 0.5)), L=(1, 8))
    assert (result.waiting, result.robust.L_set, result.robust.effects) == ("diffusive", (3,), ())


def test_an_effect_that_hid_the_law_is_tried_with_it():
    walks = [Walk(CayleyTree(5, 0.55), Diffusive(1), start, {"uneven_speed": 0.3}) for start in (None, 2)]
    result = fit([walk.histogram(20_000, walk.start or 0) for walk in walks], L=(4, 6))
    robust = result.robust
    assert result.plain.waiting == "gamma"
    assert (robust.waiting, robust.effects, robust.L) == ("diffusive", ("uneven_speed",), 5)


def test_walkers_that_all_came_before_the_first_look_fit_any_fast_tree():
    looks = Times([20.0, 50.0, 70.0], [14, 10, 16], lower=[0, 0, 0])
    result = fit(looks, waiting="exponential", L=(1, 6))
    assert result.gof_pvalue > 0.5 and result.robust.gof_pvalue > 0.5
    assert result.robust.L_set == (1, 2, 3, 4, 5, 6)


def test_a_plan_for_the_robust_depth_comes_true():
    experiment, starts = Experiment(CayleyTree(4, 0.56), Geometric(0.1)), [None, 1, 2]
    needed = plan(experiment.walk(), starts=starts)
    rng = np.random.default_rng(0)

    def runs(walkers):
        data = ([experiment.record(walkers // 3, start, rng) for start in starts] for _ in range(12))
        return [fit(each, waiting="geometric", L=(2, 7)).robust for each in data]

    few, many = runs(needed["walkers_robust"]), runs(needed["walkers_robust_set"])
    assert sum(robust.L == 4 for robust in few) >= 10
    alone = [sum(robust.L_set == (4,) for robust in each) for each in (few, many)]
    assert alone[0] < 4 <= alone[1] <= 10


def test_a_plan_asks_for_fewer_walkers_when_effects_are_ruled_out():
    absent = {name: effect.absent for name, effect in EFFECTS.items()}
    needed = plan(Walk(CayleyTree(7, 0.6), Geometric(1 / 16), effects=absent))
    assert needed["walkers_robust_set"] < 2 * needed["walkers_two_starts"] == 3800


def test_a_plan_does_not_keep_the_wrong_law_that_few_walkers_choose():
    """In simulation, 2,700 walkers gave the depth in 22 of 24 runs."""
    walk = Walk(CayleyTree(5, 0.6), Gamma(0.3, 2), effects={"delay": 0.5})
    assert 1300 < plan(walk, cutoff=12, dt=1 / 29.97)["walkers_robust"] < 6000


@pytest.mark.parametrize("starts", [[], 3, [None, 9], [0]], ids=str)
def test_a_plan_refuses_starts_that_the_tree_lacks(starts):
    with pytest.raises(ValueError, match="start"):
        plan(Walk(TREE, WAIT), starts=starts)


def test_the_walkers_needed_change_smoothly_with_the_bias():
    """From level 1 a single cell once spanned the plateau of the survival, and made a kink here."""
    from treefpt.inference.information import rivals
    from treefpt_lab.robust.planning import walkers_needed

    experiments = (Experiment(CayleyTree(14, p), Geometric(0.5)) for p in (0.41, 0.42, 0.43))
    needed = [walkers_needed(rivals(one, (None, 1)).walkers_to_win()) for one in experiments]
    np.testing.assert_allclose(needed, [9160, 9295, 9346], rtol=0.03)
