"""The samplers against a literal walker, SciPy's own waits, and the exact distribution."""

import numpy as np
import pytest
from scipy import stats
from walker import walk_levels

from treefpt import CayleyTree, Exponential, Gamma, Geometric, Tabulated, Times, Walk, Zeta


def expand(times):
    return np.repeat(*times.arrivals)


def same_law(a, b):
    """A χ² test on quantile bins split by parity."""
    edges = np.unique(np.quantile(np.append(a, b), stats.norm.cdf(np.linspace(-3, 3, 40))))
    table = np.array([np.bincount(2 * np.searchsorted(edges, t) + t % 2, minlength=100) for t in (a, b)])
    table = table[:, table.sum(axis=0) > 0]
    return stats.chi2_contingency(table).pvalue if table.shape[1] > 1 else 1.0


@pytest.mark.parametrize(
    ("L", "p", "q", "start"),
    [
        (1, 0.5, 0.3, 1),
        (1, 0.5, 1, 1),
        (2, 0.5, 1, 2),
        (3, 0.6, 1, 1),
        (7, 0.6, 1, 7),
        (8, 0.45, 1, 1),
        (7, 0.5, 1, 2),
        (7, 0.5, 0.95, 7),
        (9, 0.4, 0.5, 4),
        (10, 0.5, 1 / 16, 10),
        (6, 0.55, 1 / 64, 1),
        (40, 0.8, 0.7, 40),
        (30, 0.9, 1, 13),
        (5, 1.0, 0.5, 4),
        (6, [0.7, 0.3, 1.0, 0.55, 0.4], 0.5, 6),
        (7, [0.6, 0.2, 0.8, 0.55, 0.4, 0.9], 1, 3),
    ],
)
def test_fast_samplers_match_the_literal_walker(L, p, q, start):
    walk = Walk(CayleyTree(L, p), Geometric(q), start)
    literal = walk_levels(
        np.append(np.broadcast_to(p, L - 1), 1.0), float(q), start, 40_000, np.random.default_rng(1)
    )
    for fast in walk.sample(100_000, rng=2), expand(walk.histogram(100_000, rng=3)):
        assert len(fast) == 100_000 and fast.min() >= start
        assert same_law(literal, fast) > 1e-3
        assert q < 1 or not ((fast - start) % 2).any()


@pytest.mark.parametrize("law", [Zeta(1.5), Zeta(2.5), Zeta(7), Tabulated([0.2, 0, 0.5, 0, 0.3])])
def test_sums_of_waits_match_waits_drawn_one_by_one(law):
    rng = np.random.default_rng(4)
    hops = walk_levels(np.array([0.45] * 5 + [1.0]), 1.0, 6, 30_000, rng)
    if law.name == "zeta":
        waits = rng.zipf(law.s, hops.sum()).clip(max=2**50)
    else:
        waits = rng.choice([1, 2, 3, 4, 5], hops.sum(), p=law.probabilities)
    literal = np.add.reduceat(waits, np.cumsum(hops) - hops)
    assert same_law(literal, expand(Walk(CayleyTree(6, 0.45), law).histogram(100_000, rng=5))) > 1e-3


@pytest.mark.parametrize(
    "walk",
    [
        Walk(CayleyTree(20, 0.4), Geometric(2**-10)),
        Walk(CayleyTree(20, 0.4), Geometric(2**-10), 1),
        Walk(CayleyTree(20, 0.5), Geometric(2**-7)),
        Walk(CayleyTree(19, 0.4)),
        Walk(CayleyTree(36, 0.3), Geometric(0.5), 2),
        Walk(CayleyTree(8, 0.5), Geometric(1e-9)),
        Walk(CayleyTree(10, 0.4), Zeta(1.5)),
        Walk(CayleyTree(5, 0.5), Zeta(1.2)),
        Walk(CayleyTree(14, 0.35), Zeta(3.5)),
        Walk(CayleyTree(25, 0.3), Tabulated([0.5, 0.3, 0.2])),
        Walk(CayleyTree(5, 0.56), Exponential(0.3), 1),
        Walk(CayleyTree(5, 0.56), Gamma(0.3, 2.5)),
    ],
    ids=repr,
)
def test_histograms_follow_the_exact_distribution(walk, matches):
    n = 20_000 if walk.law.name == "tabulated" else 400_000
    assert matches(walk.histogram(n, rng=6), walk.sf) > 1e-3


def test_crowded_steps_have_binomial_scatter():
    walk, t = Walk(CayleyTree(10, 0.5), Geometric(1 / 16)), np.arange(300, 9000)
    times = walk.histogram(10**8, rng=7)
    counts, expected = np.bincount(times.t, times.count)[t], 10**8 * walk.pmf(t)
    assert times.n == 10**8
    assert 1e-3 < stats.chi2.sf(((counts - expected) ** 2 / expected).sum(), len(t)) < 1 - 1e-3


def test_chunks_merge_into_one_histogram(monkeypatch, matches):
    monkeypatch.setattr("treefpt.model.curve._CHUNK", 1000)
    walk = Walk(CayleyTree(5, 0.5), Tabulated([0.5, 0.5]))
    times = walk.histogram(20_500, rng=1)
    assert times.n == 20_500 and not times.n_censored and (np.diff(times.t) > 0).all()
    assert matches(times, walk.sf) > 1e-3


@pytest.mark.parametrize("walk", [Walk(CayleyTree(200, 0.3)), Walk(CayleyTree(50, 0.3), Geometric(0.5))])
def test_times_past_the_horizon_are_refused(walk):
    with pytest.raises(ValueError, match="2\\^53"):
        walk.sample(100, rng=1)


@pytest.mark.parametrize(
    ("walk", "cutoff"),
    [
        (Walk(CayleyTree(5, 0.5), Zeta(1.1)), None),
        (Walk(CayleyTree(43, 0.3), Geometric(0.5)), None),
        (Walk(CayleyTree(200, 0.3), start=1), None),
        (Walk(CayleyTree(7, 0.6), Geometric(0.25)), 100.5),
        (Walk(CayleyTree(7, 0.6)), 12),
        (Walk(CayleyTree(7, 0.6), Exponential(0.5)), 9.3),
    ],
)
def test_walkers_past_the_cutoff_are_recorded(walk, cutoff):
    times = walk.histogram(20_000, rng=8, cutoff=cutoff)
    last = times.t[~times.arrived][0]
    assert times.n == 20_000 and times.t.max() == last <= (cutoff or 2**53)
    assert stats.binomtest(times.n_censored, times.n, walk.sf(last)).pvalue > 1e-3


def test_a_seed_fixes_the_sample():
    walk = Walk(CayleyTree(7, 0.6), Geometric(0.25))
    assert (walk.sample(50, rng=1) == walk.sample(50, rng=np.random.default_rng(1))).all()
    assert (walk.sample(50, rng=1) != walk.sample(50, rng=2)).any()
    assert isinstance(walk.histogram(1, rng=1), Times)


def test_a_geometric_histogram_is_drawn_without_its_walkers(monkeypatch, matches):
    monkeypatch.delattr("treefpt.model.passage.ChainPassage._add_waits")
    walk = Walk(CayleyTree(9, 0.45), Geometric(0.01))
    assert matches(walk.histogram(10**5, np.random.Generator(np.random.SFC64(1))), walk.sf) > 1e-3


@pytest.mark.parametrize("quick_work", [1e9, 0], ids=["from the table", "by crossings"])
def test_a_deep_tree_with_a_bias_for_each_level(monkeypatch, quick_work):
    monkeypatch.setattr("treefpt.model.hops._QUICK_WORK", quick_work)
    monkeypatch.setattr("treefpt.model.cayley._DENSE_DEPTH", 0)
    p = [0.3, 0.7, 0.45] * 20
    literal = walk_levels(np.array([*p, 1.0]), 1.0, 7, 5000, np.random.default_rng(1))
    assert same_law(literal, Walk(CayleyTree(61, p), start=7).sample(20_000, rng=2)) > 1e-3
