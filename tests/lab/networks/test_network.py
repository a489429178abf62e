"""General chains against the level chain, dense algebra and closed forms."""

import numpy as np
import pytest
from scipy import sparse, stats

from treefpt import CayleyTree, Exponential, Gamma, Geometric, Network, Tabulated, Times, Walk, Zeta
from treefpt_lab.trials.shapes import irregular_tree


def explicit_tree(L, children, energy):
    """Node by node, with children + 1 stems as in the paper."""
    parent, frontier = [-1], [0]
    for level in range(L):
        first = len(parent)
        parent += [node for node in frontier for _ in range(children + (level == 0))]
        frontier = range(first, len(parent))
    weights = np.zeros((len(parent), len(parent)))
    for node, above in list(enumerate(parent))[1:]:
        weights[node, above], weights[above, node] = np.exp(energy), 1
    return weights / weights.sum(axis=1, keepdims=True)


def dense_survival(matrix, targets, start, steps):
    free = [node for node in range(len(matrix)) if node not in targets]
    state, out = np.eye(len(matrix))[start][free], [1.0]
    for _ in range(steps):
        state = state @ matrix[np.ix_(free, free)]
        out.append(state.sum())
    return np.array(out)


@pytest.mark.parametrize(
    "law", [None, Geometric(0.3), Zeta(4.5), Tabulated([0.5, 0.5]), Exponential(2), Gamma(2, 3)]
)
@pytest.mark.parametrize("start", [None, 1])
def test_an_explicit_tree_agrees_with_the_level_chain(law, start):
    nodes = Walk(Network(explicit_tree(4, 2, 0.4), 0), law, start)
    levels = Walk(CayleyTree.from_branching(4, 2, 0.4), law, start)
    t, omega = np.array([1, 4, 5, 30, 200, 700]), np.array([0, 1e-3, 0.3, 3.1, np.pi])
    np.testing.assert_allclose(nodes.factorial_moments(3), levels.factorial_moments(3), rtol=1e-12)
    np.testing.assert_allclose(nodes.characteristic(omega), levels.characteristic(omega), atol=1e-12)
    np.testing.assert_allclose(nodes.sf(t), levels.sf(t), atol=1e-10)


RING = np.roll(np.eye(4), 1, axis=1)
RING[3] = [0, 0.995, 0, 0]
RING[3, 0] = 0.005  # 1 → 2 → 3 → 1: period 3
TANGLE = np.random.default_rng(0).dirichlet(np.ones(7), 7)
PATH = np.array(
    [[0, 1, 0, 0, 0], [0.3, 0.2, 0.5, 0, 0], [0, 0.6, 0, 0.4, 0], [0, 0, 0.9, 0, 0.1], [0, 0, 0, 0, 0]]
)


@pytest.mark.parametrize(
    ("matrix", "targets", "start"), [(RING, [0], 1), (TANGLE, [0, 4], 5), (PATH, [0, 4], 2)]
)
def test_loops_periods_and_several_targets(matrix, targets, start, matches):
    walk, t = Walk(Network(sparse.csr_matrix(matrix), targets), start=start), np.arange(20_001)
    survival = dense_survival(matrix, targets, start, 20_000)
    pmf = np.append(0, -np.diff(survival))
    np.testing.assert_allclose(walk.pmf(t[:3000]), pmf[:3000], atol=1e-14)
    np.testing.assert_allclose(walk.factorial_moments(2), [pmf @ t, pmf @ (t * (t - 1))], rtol=1e-9)
    assert walk.characteristic(2.1) == pytest.approx(pmf @ np.exp(-2.1j * t))
    inverted = Walk(walk.tree, Tabulated([1]), start)  # the same walk, by way of its transform
    np.testing.assert_allclose(inverted.pmf(t[2000:2010]), pmf[2000:2010], atol=1e-10)
    for n in 3, 50_000:  # by walking, and by the table
        sample = np.concatenate([walk.sample(n, rng=seed) for seed in range(300 // min(n, 300))])
        assert (pmf[sample] > 0).all()
        assert abs(sample.mean() - walk.mean()) < 4 * stats.sem(sample)
    assert matches(walk.histogram(50_000, rng=1), lambda t: survival[t]) > 1e-3


def test_a_long_path_needs_no_recursion_and_loses_no_digits():
    def path(L, p):
        return Network(sparse.diags_array([[p] * (L - 1) + [1], [1] + [1 - p] * (L - 1)], offsets=[-1, 1]), 0)

    assert Walk(path(100_000, 0.5)).mean() == pytest.approx(1e10, rel=1e-9)
    slow, levels = Walk(path(200, 0.3)), Walk(CayleyTree(200, 0.3))
    np.testing.assert_allclose(slow.factorial_moments(3), levels.factorial_moments(3), rtol=1e-10)
    assert slow.characteristic(1e-74) == pytest.approx(levels.characteristic(1e-74), rel=1e-10)
    with pytest.raises(ValueError, match="cannot sample"):
        slow.sample(10, rng=0)


def test_the_mean_on_an_irregular_tree_has_its_closed_form():
    """Crossing an edge toward the root takes 2·(edges below it) + 1 hops on average."""
    parent = irregular_tree(7, 0.9, np.random.default_rng(1))
    below, total = np.zeros(len(parent)), np.zeros(len(parent))
    for node in range(len(below) - 1, 0, -1):
        below[parent[node]] += below[node] + 1
    for node in range(1, len(below)):
        total[node] = total[parent[node]] + 2 * below[node] + 1
    assert (below == 0).sum() == 2**7
    assert Walk(Network.from_parents(parent)).mean() == pytest.approx(total[below == 0].mean(), rel=1e-12)


def test_a_generated_tree_without_irregularity_is_regular():
    network = Network.from_parents(irregular_tree(5, 0, np.random.default_rng(0)))
    assert Walk(network, start=network.level(2)).mean() == pytest.approx(
        Walk(CayleyTree(5, 1 / 3), start=2).mean()
    )


@pytest.mark.parametrize(
    ("matrix", "target", "start", "message"),
    [
        ([[1, 0, 0], [0.5, 0, 0.4], [0, 1, 0]], 0, 1, "row 1 sums to 0.9"),
        ([[1, 0, 0], [0.5, 0, 0.5], [0, 0, 1]], 0, 1, "target cannot be reached from node 2"),
        ([[1, 0], [1.5, -0.5]], 0, 1, "row 1 holds -0.5"),
        ([[1, 0], [np.nan, 1]], 0, 1, "row 1 holds nan"),
        ([[1, 0, 0], [1, 0, 0]], 0, 1, "square"),
        ([[1, 0], [1, 0]], 2, 1, "target"),
        ([[1, 0], [1, 0]], 0, 0, "start"),
        (TANGLE, 0, None, "no tips"),
    ],
)
def test_refusals(matrix, target, start, message):
    with pytest.raises(ValueError, match=message):
        Walk(Network(matrix, target), start=start)


def linked(ends, size):
    links = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(size, size))
    links = links + links.T
    return sparse.diags_array(1 / links.sum(axis=1)) @ links, links


def path_with_links(size, extra):
    path = [np.arange(size - 1), np.arange(1, size)]
    return linked(tuple(np.hstack([path, np.random.default_rng(0).integers(0, size, (2, extra))])), size)


@pytest.mark.parametrize(("size", "extra"), [(50_000, 50_000), (20_000, 40)], ids=["iteration", "LU"])
def test_large_networks_with_loops_obey_kacs_formula(size, extra):
    """The mean time of return to a node is the sum of all degrees over its own."""
    transitions, links = path_with_links(size, extra)
    walk = Walk(Network(transitions, 0), start=links[[0]].indices)
    assert 1 + walk.mean() == pytest.approx(links.sum() / links[[0]].sum(), rel=1e-7)


def test_the_iterated_transform_agrees_with_the_table():
    walk = Walk(Network(path_with_links(2500, 2500)[0], 0), start=1)
    z, t = np.array([0.9, -0.95, 0.6 + 0.7j]), np.arange(800)
    np.testing.assert_allclose(walk.pgf(z), z[:, None] ** t @ walk.pmf(t), atol=1e-9)


def test_a_network_past_both_solvers_is_refused(monkeypatch):
    monkeypatch.setattr("treefpt_lab.networks.solvers.LU_LOOPS", 20)
    monkeypatch.setattr("treefpt_lab.networks.solvers.LU_WIDTH", 100)
    monkeypatch.setattr("treefpt_lab.networks.solvers._ITERATIONS", 10)
    with pytest.raises(ValueError, match="too large to solve"):
        Walk(Network(path_with_links(5000, 1000)[0], 0), start=1).mean()
    for extra in 5, 25:  # few loops; and more, but a narrow network
        transitions, links = path_with_links(5000, extra)
        assert 1 + Walk(Network(transitions, 0), start=1).mean() == pytest.approx(links.sum())


@pytest.mark.parametrize("level", [None, 1])
def test_long_walks_on_a_tree_are_sampled_from_the_transform(level, matches):
    network = Network.from_parents(irregular_tree(7, 1, np.random.default_rng(2)))
    walk = Walk(network, start=level and network.level(level))
    hops = network._sample_long(400_000, np.random.default_rng(1), walk.start).astype(int)
    assert matches(Times(hops), walk.sf) > 1e-3
    counts, t = np.bincount(hops), np.arange(180, 230)  # across the seam, and by parity
    expected = 400_000 * walk.pmf(t)
    assert not counts[t[expected == 0]].any()
    assert (abs(counts[t] - expected) <= 4.5 * np.sqrt(expected)).all()
