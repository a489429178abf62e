"""A target that is not the root, against the tree written out node by node, and against rationals."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from treefpt import CayleyTree, Exponential, Gamma, Geometric, Walk, Zeta


def enumerated(L, p, level, children, toward, start):
    """The chances of hops among all nodes but the target, and those of the start. A node is its path."""
    nodes = [()]
    for node in nodes:
        if len(node) < L:
            nodes += [(*node, k) for k in range(children + (node == ()))]
    target = (0,) * level
    chances = np.zeros((len(nodes), len(nodes)))
    for row, node in zip(chances, nodes, strict=True):
        near = [
            i for i, other in enumerate(nodes) if other != node and (other[:-1] == node or other == node[:-1])
        ]
        ancestor = node == target[: len(node)] and len(node) < level
        favoured = (*node, 0) if toward == "target" and ancestor else node[:-1]
        row[near] = 1 / len(near)
        if len(near) > 1 and favoured != node:
            row[near] = (1 - p) / (len(near) - 1)
            row[nodes.index(favoured)] = p
    free = np.array([node != target for node in nodes])
    release = np.array([len(node) == (L if start is None else start) for node in nodes])[free]
    return chances[free][:, free], release / release.sum()


@pytest.mark.parametrize("toward", ["root", "target"])
@pytest.mark.parametrize(
    ("L", "p", "level", "children", "start"),
    [
        (1, 0.5, 1, 2, None),
        (4, 0.55, 1, 2, None),
        (4, 0.4, 2, 2, 3),
        (4, 0.45, 3, 2, 3),
        (4, 0.35, 4, 2, None),
        (3, 0.3, 3, 3, 1),
        (3, 0.5, 2, 3, 0),
        (6, 0.6, 4, 1, 5),
        (3, 1.0, 1, 2, None),
    ],
)
def test_hops_match_the_enumerated_tree(L, p, level, children, toward, start, matches):
    walk = Walk(CayleyTree(L, p).with_target(level, children, toward), start=start)
    hop, release = enumerated(L, p, level, children, toward, start)
    one, leave = np.eye(len(hop)), 1 - hop.sum(axis=1)

    z = np.array([0.3, -0.999, 0.6 + 0.7j, np.exp(0.01j)])
    expected = [each * release @ np.linalg.solve(one - each * hop, leave) for each in z]
    np.testing.assert_allclose(walk.pgf(z), expected, rtol=1e-11)

    first = np.linalg.solve(one - hop, np.ones(len(hop)))
    second = np.linalg.solve(one - hop, 2 * hop @ first)
    third = np.linalg.solve(one - hop, 3 * hop @ second)
    np.testing.assert_allclose(walk.factorial_moments(3), np.array([first, second, third]) @ release, 1e-11)

    t = np.array([0, 1, 2, 5, 8, 31, 200, 1001, 5000])
    survival = [(release @ np.linalg.matrix_power(hop, each)).sum() for each in t]
    np.testing.assert_allclose(walk.sf(t), survival, atol=1e-9)
    assert (walk.cdf(t) == 0).tolist() == np.isclose(survival, 1, rtol=1e-13, atol=0).tolist()
    assert matches(walk.histogram(20_000, rng=1), walk.sf) > 1e-4


@pytest.mark.parametrize("law", [Geometric(0.3), Zeta(2.5), Exponential(0.5), Gamma(2, 3)])
def test_any_waiting_law(law, matches):
    tree = CayleyTree(5, 0.5).with_target(2)
    walk = Walk(tree, law, 3)
    times = walk.histogram(20_000, rng=2)
    assert times.start == 3 and matches(times, walk.sf) > 1e-3
    assert walk.mean() == pytest.approx(Walk(tree, start=3).mean() * law.mean_wait)


def mean_from_the_root(L, p, level, children):
    """With the bias toward the root. Crossing an edge takes 1 + 2·(the weight behind it)/(its weight)."""
    ratio = (1 - p) / p / children
    branch = {L + 1: 0}  # the weight of an edge into a level, with all edges below it
    for i in range(L, 0, -1):
        branch[i] = ratio**i + children * branch[i + 1]
    return sum(2 * ((children + 1) * branch[1] - branch[i]) / ratio**i + 1 for i in range(1, level + 1))


@pytest.mark.parametrize(("L", "p", "level"), [(300, "3/10", 2), (400, "1/2", 150), (300, "3/5", 300)])
def test_deep_trees_keep_their_digits(L, p, level):
    walk = Walk(CayleyTree(L, p).with_target(level), Exponential(1), start=0)
    assert walk.mean() == pytest.approx(float(mean_from_the_root(L, Fraction(p), level, 2)), rel=1e-11)
    assert walk.pgf([1, 0]).tolist() == pytest.approx([1, 0], abs=1e-13)


def test_a_deep_slow_tree_has_exponential_times():
    """The walker forgets its start long before it has searched 2^100 nodes."""
    walk = Walk(CayleyTree(300, 0.45).with_target(100))
    assert walk.sf(1e15) == pytest.approx(1, abs=1e-9)
    assert walk.characteristic(1 / walk.mean()) == pytest.approx(1 / (1 + 1j), rel=1e-9)
    hops = walk.tree.sample_hops(2000, np.random.default_rng(3), None)
    assert stats.kstest(hops / walk.mean(), "expon").pvalue > 1e-3


def test_a_deep_quick_tree_matches_its_samples(matches):
    walk = Walk(CayleyTree(300, 0.7).with_target(200, toward="target"), Geometric(0.5))
    assert matches(walk.histogram(3000, rng=4), walk.sf) > 1e-3


def test_the_root_as_the_target_is_the_tree_itself():
    assert CayleyTree(5, 0.5).with_target(0) == CayleyTree(5, 0.5)


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda tree: tree.with_target(4), "level"),
        (lambda tree: tree.with_target(1, children=0), "children"),
        (lambda tree: tree.with_target(1, toward="leaves"), "toward"),
        (lambda tree: CayleyTree(3, [0.5, 0.6]).with_target(1), "p"),
        (lambda tree: CayleyTree(3, 1).with_target(2), "p"),
        (lambda tree: Walk(tree.with_target(1), start=4), "start"),
        (lambda tree: Walk(tree.with_target(1), effects={"memory": 0.5}), "memory"),
    ],
)
def test_bad_arguments_are_named(make, named):
    with pytest.raises(ValueError, match=rf"^{named} "):
        make(CayleyTree(3, 0.5))
