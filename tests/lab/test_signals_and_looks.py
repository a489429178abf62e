"""A detector's signal, and walkers that arrived between two looks."""

import numpy as np
import pytest

from treefpt import CayleyTree, Exponential, Geometric, Signal, Times, Walk, fit

WALKS = [Walk(CayleyTree(5, 0.58), Exponential(1), start) for start in (None, 1)]


def signal(walk, kind, rng, n=200, noise=0.005):
    t = np.linspace(0, 60, n + 1)[1:]
    y = {"rate": walk.pdf(t), "exposure": np.diff(walk.cdf(t), prepend=0), "accumulated": walk.cdf(t)}[kind]
    return Signal(t, 40 * (y / y.max() + noise * rng.standard_normal(n)) - 3, walk.start)


def looks(walk, n, rng):
    """Each walker is looked at on a schedule of its own, up to the time 60."""
    gap = rng.uniform(1, 8, n)
    phase = gap * rng.random(n)
    upper = np.ceil((walk.sample(n, rng) - phase) / gap) * gap + phase
    lower, seen = (upper - gap).clip(0), upper < 60
    return Times(np.where(seen, upper, np.minimum(lower, 60)), None, seen, walk.start, lower=lower)


def rates(results):
    rows = [(x.L == 5, x.p_interval[0] < 0.58 < x.p_interval[1], x.gof_pvalue > 0.05) for x in results]
    return np.mean(rows, axis=0)


@pytest.mark.parametrize("kind", ["rate", "exposure", "accumulated"])
def test_two_signals_give_the_depth(kind):
    rng = np.random.default_rng(1)
    results = [
        fit([signal(walk, kind, rng) for walk in WALKS], waiting="exponential", robust=False)
        for _ in range(10)
    ]
    assert (rates(results) >= [0.9, 0.8, 0.8]).all()


@pytest.mark.parametrize("effects", [{"loss": 0.03}, {"delay": 2}], ids=str)
def test_a_rate_with_an_effect_reaches_the_minimum(effects):
    walks, rng = (
        [Walk(walk.tree, walk.waiting, walk.start, effects) for walk in WALKS],
        np.random.default_rng(5),
    )
    for _ in range(3):
        result = fit(
            [signal(walk, "rate", rng) for walk in walks],
            waiting="exponential",
            effects=list(effects),
            L=(3, 8),
            robust=False,
        )
        assert result.objective <= result.objective_at(walks[0]) and 5 in result.L_set


def test_a_long_signal_joins_walkers_from_a_second_start():
    rng = np.random.default_rng(2)
    result = fit([signal(WALKS[0], "rate", rng, 50_000, 0.1), WALKS[1].histogram(3000, rng)], L=(3, 8))
    assert (result.L, result.waiting, result.robust.L) == (5, "exponential", 5)
    assert "3,000 walkers and 50,000 readings" in str(result)


def test_a_signal_without_noise_and_with_readings_before_the_release():
    t = np.linspace(-5, 60, 131)
    result = fit([Signal(t, 2 + walk.cdf(t), walk.start) for walk in WALKS], robust=False)
    assert result.L_set == (5,) and result.p == pytest.approx(0.58, abs=1e-4) and not result.warnings


def test_a_signal_with_two_humps_is_rejected():
    t = np.linspace(0.5, 100, 200)
    y = WALKS[0].pdf(t) + WALKS[0].pdf(t - 40) + np.random.default_rng(0).normal(0, 3e-4, 200)
    assert "poor_fit" in fit(Signal(t, y), robust=False).warnings


def test_overlapping_intervals():
    rng = np.random.default_rng(3)
    results = [
        fit([looks(walk, 3000, rng) for walk in WALKS], waiting="exponential", robust=False)
        for _ in range(12)
    ]
    assert (rates(results) >= [0.9, 0.8, 0.8]).all()


@pytest.mark.parametrize("law", [Exponential(1), Geometric(0.5)], ids=repr)
def test_the_objective_of_intervals_is_their_plain_likelihood(law):
    lower, t, count = np.array([[0, 2, 1, 5, 4, 30], [3, 9, 20, 6, 40, 30], [4, 30, 25, 3, 50, 7]])
    walk = Walk(CayleyTree(3, 0.5), law)
    result = fit(Times(t, count, t > lower, lower=lower), waiting=law.name, robust=False)
    chance = walk.sf(lower) - walk.sf(t) * (t > lower)
    assert result.objective_at(walk) == pytest.approx(-count @ np.log(chance), abs=1e-3)


def test_intervals_of_two_populations_are_rejected():
    rng = np.random.default_rng(4)
    quick, slow = (looks(Walk(CayleyTree(L, 0.9), Exponential(1)), 1000, rng) for L in (3, 30))
    joined = {
        name: np.append(getattr(quick, name), getattr(slow, name)) for name in ("t", "arrived", "lower")
    }
    assert "poor_fit" in fit(Times(**joined), waiting="exponential", robust=False).warnings


def test_the_papers_estimators_refuse_both():
    for data in signal(WALKS[0], "rate", np.random.default_rng(0)), Times([3] * 9, lower=1):
        with pytest.raises(ValueError, match="cannot use a signal, or interval-censored times"):
            fit(data, "ecf")
