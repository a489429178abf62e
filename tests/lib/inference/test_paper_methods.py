"""The Fourier estimator, the moments, and planning."""

from functools import partial

import numpy as np
import pytest

from treefpt import CayleyTree, Exponential, Geometric, Tabulated, Times, Walk, Zeta
from treefpt import fit as default_fit
from treefpt.inference.modes import significant_modes
from treefpt.model.experiment import Experiment
from treefpt_lab.robust.planning import plan

fit = partial(default_fit, robust=False)  # these tests are of one model

TREE = CayleyTree(7, 0.6)


@pytest.mark.parametrize(
    "walk", [Walk(TREE), Walk(CayleyTree(13, 0.4)), Walk(CayleyTree(10, 0.4), Geometric(1 / 16))]
)
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_modes_are_those_of_the_dense_fft(walk, seed):
    times = walk.histogram(100_000, rng=seed)
    dense = np.fft.rfft(np.bincount(times.t, times.count)) / times.n
    wanted = np.flatnonzero(abs(dense) > 4.5 / np.sqrt(times.n))[1:]
    omega, f = significant_modes(times, 4.5, 1024)
    k = np.rint(omega * (times.t.max() + 1) / (2 * np.pi)).astype(int)
    assert sorted(k) == wanted.tolist()
    np.testing.assert_allclose(f, dense[k], atol=1e-8)


def test_heavy_tails_thin_the_modes_but_keep_them_exact():
    walk = Walk(CayleyTree(5, 0.5), Zeta(1.2))
    times = walk.histogram(20_000, rng=1)
    (t, count), (omega, f) = times.arrivals, significant_modes(times, 4, 256)
    assert times.n_censored and 50 < len(omega) <= 256
    period = round(2 * np.pi / omega[0])
    np.testing.assert_allclose(f, np.exp(-1j * np.outer(omega, t % period)) @ count / times.n, atol=1e-7)
    result = fit(times, "ecf", "zeta")
    assert result.n_censored == times.n_censored and result.objective <= result.objective_at(walk)


def test_evolution_reaches_the_minimum():
    rng, reached = np.random.default_rng(0), []
    for _ in range(100):
        walk = Walk(
            CayleyTree(rng.integers(5, 21), rng.uniform(0.4, 0.6)), Geometric(2 ** (-rng.integers(15) / 2))
        )
        result = fit(walk.histogram(10**6, rng), "ecf", "geometric")
        reached.append(result.objective <= result.objective_at(walk))
    assert sum(reached) >= 99


@pytest.mark.parametrize("seed", range(4))
def test_evolution_restarts_out_of_a_local_minimum(seed):
    assert fit(Walk(CayleyTree(38, 0.97)).histogram(20_000, rng=seed), "ecf", "none", rng=seed).L == 38


@pytest.mark.parametrize("law", [Geometric(1 / 16), Zeta(1.8), Zeta(3.5), Exponential(0.3)], ids=repr)
def test_the_fourier_fit_finds_the_papers_example(law):
    times = Walk(TREE, law).histogram(10**6, rng=1)
    result = fit(times, "ecf", law.name)
    assert result.L == 7 and result.p == pytest.approx(0.6, abs=0.005) and result.L_set is None
    omega, f = significant_modes(times, 4, 1024)
    assert result.objective == pytest.approx(np.mean(abs(result.walk.characteristic(omega) - f) ** 2))


@pytest.mark.parametrize(
    ("law", "waiting", "starts"),
    [
        (None, "none", [None]),
        (None, "auto", [None, 1]),
        (Geometric(0.1), Geometric(0.1), [None]),
        (Tabulated([0.5, 0, 0.5]), Tabulated([0.5, 0, 0.5]), [None]),
        (Geometric(0.1), "geometric", [None, 1]),
        (Exponential(0.01), "exponential", [None, 1]),
    ],
)
def test_moments(law, waiting, starts):
    result = fit(
        [Walk(TREE, law, start).histogram(400_000, rng=i) for i, start in enumerate(starts)],
        "moments",
        waiting,
    )
    assert result.L == 7 and result.p == pytest.approx(0.6, abs=0.005)
    assert result.walk.law.mean_wait == pytest.approx(law.mean_wait if law else 1, rel=0.02)


def test_moments_of_several_scenarios():
    """One known law gives the tree. Two unknown geometric ones give the same equation twice."""
    data = [Walk(TREE, Geometric(q)).histogram(10**6, rng=i) for i, q in enumerate((0.5, 0.05))]
    result = fit(data, "moments", [Geometric(0.5), "geometric"])
    assert result.L == 7 and result.q[1] == pytest.approx(0.05, rel=0.02)
    assert "depth_unresolved" in fit(data, "moments", ["geometric", "geometric"]).warnings


def test_a_known_law_is_removed_exactly():
    """On counts without noise, the triangular solve leaves the moments of the hops alone."""
    walk, t = Walk(TREE, Geometric(0.3)), np.arange(7, 4000)
    result = fit(Times(t, np.rint(9e11 * walk.pmf(t))), "moments", Geometric(0.3))
    assert result.L == 7 and result.p == pytest.approx(0.6, abs=1e-7)


@pytest.mark.parametrize(
    ("data", "method", "waiting", "message"),
    [
        (Walk(TREE, Zeta(1.8)).histogram, "moments", "zeta", "diverges"),
        (Walk(TREE, Zeta(3)).histogram, "moments", Zeta(3), "diverges"),
        (Walk(TREE, Geometric(0.5)).histogram, "moments", "geometric", "level 1"),
        (lambda n, rng: Walk(TREE).histogram(n, rng, cutoff=30), "moments", "none", "had not arrived"),
        (lambda n, rng: Walk(TREE).histogram(n, rng, cutoff=30), "ecf", "none", "had not arrived"),
        (lambda n, rng: Times(np.arange(1, 99) / 10, dt=0.1), "ecf", "auto", "frames"),
        (lambda n, rng: Times(np.arange(1, 9)), "ecf", "none", "modes"),
    ],
)
def test_a_method_says_what_it_cannot_use(data, method, waiting, message):
    with pytest.raises(ValueError, match=message):
        fit(data(5000, 1), method, waiting)


@pytest.mark.parametrize(
    "experiment",
    [
        Experiment(TREE, Geometric(1 / 16)),
        Experiment(CayleyTree(4, 0.56), Exponential(0.3), cutoff=6, dt=1 / 30),
    ],
)
def test_a_plan_comes_true(experiment):
    rng, needed = (
        np.random.default_rng(1),
        plan(experiment.walk(), cutoff=experiment.cutoff, dt=experiment.dt),
    )
    for n, starts in (needed["walkers_leaves"], [None]), (needed["walkers_two_starts"] // 2, [None, 1]):
        data = ([experiment.record(n, start, rng) for start in starts] for _ in range(250))
        right = np.mean([fit(each, waiting=experiment.waiting.name).L == experiment.tree.L for each in data])
        assert 0.91 < right < 0.99
