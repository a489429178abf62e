"""The likelihood: its cells against the forward model, its minima against SciPy's, and its calibration."""

import json
import pickle
from dataclasses import FrozenInstanceError
from functools import partial

import numpy as np
import pytest
from scipy import optimize

from treefpt import CayleyTree, Exponential, Gamma, Geometric, Tabulated, Times, Walk, Zeta
from treefpt import fit as default_fit
from treefpt.inference.observed.binned import Binned
from treefpt.model.experiment import Experiment

fit = partial(default_fit, robust=False)  # these tests are of one model


def two_starts(experiment, n, seed=0):
    rng = np.random.default_rng(seed)
    return [experiment.record(n, start, rng) for start in (None, 1)]


@pytest.mark.parametrize(
    "walk",
    [
        Walk(CayleyTree(9, 0.5), Geometric(0.97)),
        Walk(CayleyTree(8, 0.45), start=1),
        Walk(CayleyTree(40, 0.85), Geometric(0.1)),
        Walk(CayleyTree(13, 0.5), Zeta(9)),
        Walk(CayleyTree(5, 0.6), Zeta(2.6), 1),
        Walk(CayleyTree(6, 0.5), Tabulated([0.1, 0.2, 0.7])),
    ],
    ids=repr,
)
def test_the_objective_is_the_sum_of_the_pmf_over_each_cell(walk):
    times = walk.histogram(3000, rng=1)
    bins = Binned(times, True)
    t = np.arange(int(bins.edges[-1]) + 1)
    pmf, expected = walk.pmf(t), 0.0
    for below, above, parity, count, _ in zip(*bins.cells, strict=True):
        if above < 0:
            chance, seen = 1 - pmf.sum(), times.t > t[-1]
        else:
            low, high = bins.edges[[below, above]]
            chance = pmf[(t > low) & (t <= high) & ((-1) ** t != -parity)].sum()
            seen = (times.t > low) & (times.t <= high) & ((-1) ** times.t != -parity)
        assert count == times.count[seen].sum()
        expected -= count * np.log(chance) if count else 0
    result = fit(times, waiting=walk.law if walk.law.name == "tabulated" else walk.law.name, L=walk.tree.L)
    assert result.objective_at(walk) == pytest.approx(expected, abs=0.01)


def test_minimum_and_interval_match_a_general_optimiser():
    result = fit(Walk(CayleyTree(6, 0.55), Geometric(0.2)).histogram(400, rng=2), waiting="geometric", L=6)

    def profile(p):
        def objective(q):
            return result.objective_at(Walk(CayleyTree(6, p), Geometric(q)))

        return optimize.minimize_scalar(objective, bounds=(0.01, 1), options={"xatol": 1e-7}).fun

    assert optimize.minimize_scalar(profile, bounds=(0.3, 0.9)).fun == pytest.approx(
        result.objective, abs=1e-3
    )
    for end in result.p_interval:
        assert profile(end) - result.objective == pytest.approx(1.92 * (1 + 15 / 400), abs=0.02)


def test_binning_keeps_the_information_on_the_depth():
    """The divergence from the nearest rival, on the cells and on every single time."""
    walk = Walk(CayleyTree(8, 0.5), Geometric(0.25))
    t = np.arange(8, 6000)
    pmf = walk.pmf(t)
    result = fit(Times(t, np.rint(1e7 * pmf)), waiting="geometric", L=7)
    binned = result.objective - result.objective_at(walk)
    assert 0.95 < binned / (1e7 * pmf @ np.log(pmf / result.walk.pmf(t))) <= 1.01


@pytest.mark.parametrize("q", [1, 0.99, 0.84, 0.707, 0.5, 2**-5, 2**-10])
@pytest.mark.parametrize(("L", "p"), [(5, 0.6), (12, 0.5), (19, 0.41), (20, 0.58)])
def test_two_starts_find_the_depth(L, p, q):
    result = fit(two_starts(Experiment(CayleyTree(L, p), Geometric(q)), 50_000), waiting="geometric")
    assert result.L == L and result.p == pytest.approx(p, rel=0.02) and result.q == pytest.approx(q, rel=0.05)
    assert "one_start" not in result.warnings


@pytest.mark.parametrize(
    ("walkers", "starts"), [(100, [None]), (1000, [None]), (200, [None, 1]), (10**5, [None])]
)
def test_coverage_and_the_size_of_the_fit_test(walkers, starts):
    rng, rows = np.random.default_rng(3), []
    for _ in range(300):
        L, p, q = int(rng.integers(5, 21)), rng.uniform(0.4, 0.6), 2.0 ** -rng.integers(0, 8)
        experiment = Experiment(CayleyTree(L, p), Geometric(q))
        result = fit([experiment.record(walkers, start, rng) for start in starts], waiting="geometric")
        (p_low, p_high), (q_low, q_high) = result.p_interval, result.waiting_intervals["q"]
        rows.append((L in result.L_set, p_low <= p <= p_high, q_low <= q <= q_high, result.gof_pvalue > 0.05))
    rates = np.mean(rows, axis=0)
    assert (rates > 0.92).all() and (rates < 0.995).all()


@pytest.mark.parametrize(
    "law",
    [Geometric(1), Geometric(0.3), Geometric(0.002), Zeta(1.8), Exponential(0.3), Gamma(0.3, 2)],
    ids=repr,
)
def test_auto_finds_the_law(law):
    result = fit(two_starts(Experiment(CayleyTree(5, 0.56), law), 10_000))
    assert (result.L, result.waiting) == (5, "none" if law == Geometric(1) else law.name)
    assert not result.warnings
    for name, (low, high) in result.waiting_intervals.items():
        assert low <= getattr(law, name) <= high


def test_auto_says_when_the_data_cannot_choose():
    result = fit(Walk(CayleyTree(6, 0.55), Exponential(1)).sample(100, rng=1))
    assert {"waiting_unresolved", "depth_unresolved", "one_start", "at_bound"} <= set(result.warnings)
    assert (
        "may be greater" in result.warnings["at_bound"] and "level 1" in result.warnings["depth_unresolved"]
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_local_minimum_is_not_reported_as_a_poor_fit(seed):
    walk = Walk(CayleyTree(3, 0.5), Gamma(14, 0.3))
    result = fit(walk.histogram(200_000, rng=seed), waiting="gamma")
    assert result.objective <= result.objective_at(walk) and 3 in result.L_set


def test_a_depth_with_two_valleys_in_p():
    assert fit(two_starts(Experiment(CayleyTree(25, 1), Gamma(0.01, 0.3)), 50_000), waiting="gamma").L == 25


def test_known_laws_bounds_and_fixed_values():
    law = Tabulated([0.5, 0.3, 0.2])
    times = Walk(CayleyTree(7, 0.6), law).histogram(5000, rng=0)
    assert fit(times, waiting=law).L_set == (7,)
    fixed = fit(times, waiting=law, p=0.6)
    assert (fixed.L, fixed.p, fixed.p_interval) == (7, 0.6, (0.6, 0.6))
    bounded = fit(times, waiting=law, L=(2, 5), p=(0.55, 0.9))
    assert (bounded.L, bounded.p) == (5, pytest.approx(0.55)) and "at_bound" in bounded.warnings
    assert [entry["L"] for entry in fit(times, L=4).profile] == [4]


def test_scenarios_share_the_tree():
    tree = CayleyTree(6, 0.55)
    data = [Walk(tree, law).histogram(20_000, rng=1) for law in (Geometric(0.6), Geometric(0.05), Zeta(2.2))]
    result = fit(data, waiting=[Geometric(0.6), "geometric", "auto"])
    assert result.L == 6 and result.waiting == ("geometric", "geometric", "zeta")
    assert result.q[1] == pytest.approx(0.05, rel=0.03) and result.s[2] == pytest.approx(2.2, rel=0.02)
    assert set(result.waiting_intervals) == {"q[1]", "s[2]", "mean_wait[1]", "mean_wait[2]"}


@pytest.mark.parametrize("each_its_own", [False, True])
def test_walkers_that_had_not_arrived_leave_no_bias(each_its_own):
    rng = np.random.default_rng(5)
    t = Walk(CayleyTree(6, 0.55), Geometric(0.25)).sample(300_000, rng)
    cutoff = np.ceil(rng.exponential(250, len(t))) if each_its_own else np.quantile(t, 0.7)
    result = fit(Times(np.minimum(t, cutoff), arrived=t <= cutoff), waiting="geometric")
    assert result.n_censored == (t > cutoff).sum() > 0.25 * len(t)
    assert result.L == 6 and result.p == pytest.approx(0.55, abs=0.004) and result.gof_pvalue > 0.01


def test_the_unit_of_time_changes_nothing():
    data = two_starts(Experiment(CayleyTree(5, 0.56), Gamma(0.3, 2)), 2000)
    seconds, milliseconds = fit(data), fit([Times(1000 * times.t, start=times.start) for times in data])
    assert seconds.L == milliseconds.L and seconds.p == pytest.approx(milliseconds.p, abs=1e-4)
    assert 1000 * seconds.mean_wait == pytest.approx(milliseconds.mean_wait, rel=1e-3)


def test_frames_are_intervals_even_when_rounded():
    dt = 1 / 29.97
    data = two_starts(Experiment(CayleyTree(5, 0.56), Exponential(0.05), dt=dt), 20_000)
    rounded = fit([Times(times.t.round(2), times.count, start=times.start, dt=dt) for times in data])
    assert rounded.objective == pytest.approx(fit(data).objective) and not rounded.warnings
    assert rounded.L == 5 and rounded.mean_wait == pytest.approx(0.05, rel=0.03)
    with pytest.raises(ValueError, match="no multiples"):
        fit([Times(times.t, times.count, start=times.start, dt=0.05) for times in data])


@pytest.mark.parametrize("frame", [1, 2, 40, 1000 / 29.97])
def test_whole_milliseconds_are_not_hop_counts(frame):
    data = two_starts(Experiment(CayleyTree(5, 0.56), Gamma(300, 3), dt=frame), 5000)
    result = fit([Times(times.t.round(), times.count, start=times.start) for times in data])
    assert (result.L, result.waiting) == (5, "gamma") and ("frames" in result.warnings) == (frame > 2)


@pytest.mark.parametrize(
    ("law", "delay"), [(Gamma(0.3, 2), 0.7), (Exponential(0.3), 0.2), (Geometric(0.25), 4)]
)
def test_a_dead_time_is_found_or_reported(law, delay):
    data = two_starts(Experiment(CayleyTree(5, 0.56), law, {"delay": delay}), 20_000)
    for result in fit(data, delay="fit"), fit(data, delay=delay):
        assert (result.L, result.waiting) == (5, law.name) and "poor_fit" not in result.warnings
        assert result.delay == pytest.approx(delay, rel=0.02)
        assert result.shape in (None, pytest.approx(2, rel=0.1))
    assert "--delay" in fit(data).warnings["poor_fit"]


@pytest.mark.parametrize(
    ("law", "early"), [(Geometric(0.25), 2), (Geometric(1), 2), (Exponential(0.3), 0.002)]
)
@pytest.mark.parametrize("n", [1000, 50_000])
def test_an_impossible_early_time_is_named(law, early, n):
    t = Walk(CayleyTree(7, 0.6), law).sample(n, rng=6)
    clean, spoilt = fit(t), fit(np.insert(t, 17, early))
    assert "early_outlier" not in clean.warnings and "index 17" in spoilt.warnings["early_outlier"]
    assert spoilt.n == n + 1 and (spoilt.L == clean.L or "decides" in spoilt.warnings["early_outlier"])


def test_two_populations_are_a_poor_fit():
    t = [Walk(CayleyTree(L, p), Geometric(0.25)).sample(1000, rng=L) for L, p in ((4, 0.6), (12, 0.5))]
    result = fit(np.concatenate(t))
    assert result.gof_pvalue < 1e-4 and "poor_fit" in result.warnings and "DOES NOT FIT" in str(result)


@pytest.mark.parametrize(
    ("t", "expected"),
    [
        ([7] * 60, {"L": 7, "p": 1, "waiting": "none"}),  # straight to the root
        ([1] * 60, {"L": 1, "waiting": "none"}),
        ([2.5] * 60, {"L_set": tuple(range(1, 41))}),  # one bin says nothing
        ([3, 4, 9, 15, 40], {"n": 5, "waiting": "geometric"}),
        ([1e-9, 1, 2, 3, 1e15], {"n": 5, "waiting": "gamma"}),
    ],
)
def test_degenerate_data_give_a_result(t, expected):
    result = fit(t)
    assert {key: getattr(result, key) for key in expected} == expected
    assert ("few_walkers" in result.warnings) == (len(t) < 50)
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_hundred_million_walkers():
    result = fit(Walk(CayleyTree(10, 0.5), Geometric(1 / 16)).histogram(10**8, rng=1))
    assert (result.L_set, result.waiting) == ((10,), "geometric") and result.gof_pvalue > 0.01
    assert result.p == pytest.approx(0.5, abs=2e-4)


def test_the_result_is_frozen_and_portable():
    result = fit(Walk(CayleyTree(5, 0.6), Zeta(1.5)).histogram(2000, rng=1))
    assert result.mean_wait is None and result.q is None and result.walk.waiting == Zeta(result.s)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    with pytest.raises(FrozenInstanceError):
        result.L = 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "mlee"}, "method"),
        ({"waiting": "geom"}, "waiting"),
        ({"waiting": 0.5}, "waiting"),
        ({"waiting": ["auto", "auto"]}, "waiting"),
        ({"waiting": "geometric", "delay": 0.5}, "whole numbers"),
        ({"L": (5, 2)}, "^L: the lower bound 5 is above the upper bound 2"),
        ({"L": 2.5}, "^L must be a whole number .* not 2.5"),
        ({"L": (1, 10**6)}, "^L must be a whole number from 1 to 1,000, not 1000000"),
        ({"p": 0}, r"^p must be in \(0, 1\], not 0"),
        ({"p": (0, 2)}, r"^p must be in \(0, 1\], not 2"),
        ({"delay": "auto"}, "delay"),
        ({"delay": 4}, "index 0.*delay"),
        ({"ecf": {"treshold": 3}}, "ecf.treshold"),
        ({"data": [3, 4]}, "too few"),
        ({"data": [3, 4, 0, 5, 6]}, "data: index 2"),
        ({"data": ["3"] * 9}, "^3: no such file"),
        ({"data": Times([9] * 9, start=5), "L": 3}, "start level"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit(**{"data": [3, 5, 8, 13, 21, 34]} | options)
