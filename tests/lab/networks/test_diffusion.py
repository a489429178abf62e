"""Diffusion along branches against the closed forms on a line and a fine lattice on a fork."""

import numpy as np
import pytest
from scipy import stats

from treefpt import Exponential, Network, Walk

D = 2.5
LINE = ["1 1 0 0 0 5 -1", "2 3 3 0 0 1 1", "3 3 3 4 0 1 2"]  # 7 long
FORK = ["1 1 0 0 0 5 -1", "2 3 2 0 0 1 1", "3 3 2 1 0 1 2", "4 3 5 0 0 1 2", "5 3 0 0 1.5 1 1"]


@pytest.fixture
def load(tmp_path):
    def write_and_read(lines, **options):
        (tmp_path / "cell.swc").write_text("\n".join(lines))
        return Network.from_swc(tmp_path / "cell.swc", **{"diffusion": D} | options)

    return write_and_read


def line_survival(t):
    odd = 2 * np.arange(200)[:, None] + 1
    return (4 / np.pi * (-1) ** (odd // 2) / odd * np.exp(-D * t * (odd * np.pi / 14) ** 2)).sum(axis=0)


def test_a_line_has_its_closed_forms(load):
    line, s = load(LINE, diffusion="5/2"), np.array([0, 1e-12, 0.3, 2j, 40 - 7j])
    np.testing.assert_allclose(line.laplace(s, None), 1 / np.cosh(7 * np.sqrt(s / D)), rtol=1e-13)
    assert line.laplace(np.array([1e12]), None) == 0
    scale = 49 / D
    np.testing.assert_allclose(line.raw_moments(3, None), [scale / 2, 5 / 12 * scale**2, 61 / 120 * scale**3])
    sample = line.sample_times(100_000, np.random.default_rng(1), None)
    assert stats.kstest(sample[:5000], lambda t: 1 - line_survival(t)).pvalue > 0.01
    assert abs(sample.mean() - scale / 2) < 4 * stats.sem(sample)


@pytest.mark.parametrize("level", [None, 1])
def test_a_fork_agrees_with_a_fine_lattice(load, level):
    fork, step = load(FORK), 0.005
    parent, node_of = [-1], {0: 0}
    for node in range(1, fork.size):
        parent += [node_of[fork.parent[node]], *len(parent) + np.arange(round(fork.length[node] / step) - 1)]
        node_of[node] = len(parent) - 1
    start = level and tuple(fork.level(level).tolist())
    lattice = Walk(
        Network.from_parents(np.array(parent)),
        Exponential(step**2 / (2 * D)),
        level and [*map(node_of.get, start)],
    )
    omega = np.array([0.05, 1, 20])
    np.testing.assert_allclose(fork.laplace(1j * omega, start), lattice.characteristic(omega), atol=1e-5)
    first, second = lattice.factorial_moments(2)
    np.testing.assert_allclose(fork.raw_moments(2, start), [first, second + first], rtol=1e-5)


def test_a_walk_takes_it_without_a_law(load, matches):
    walk, t = Walk(load(LINE)), np.array([0.5, 3, 10, 60])
    np.testing.assert_allclose(walk.sf(t), line_survival(t), atol=1e-9)
    assert walk.mean() == pytest.approx(49 / (2 * D))
    fork = Walk(load(FORK))
    assert matches(fork.histogram(200_000, rng=1), fork.sf) > 1e-3
    with pytest.raises((TypeError, ValueError), match=r"law|waiting"):
        Walk(load(LINE), Exponential(1))


def test_a_repeated_point_changes_nothing(load):
    split = [*FORK, "6 3 2 0 0 1 2", "7 3 2 0 2 1 6", "8 3 2 0 -1 1 6"]
    plain = [*FORK, "7 3 2 0 2 1 2", "8 3 2 0 -1 1 2"]
    np.testing.assert_allclose(load(split).raw_moments(2, None), load(plain).raw_moments(2, None), rtol=1e-7)


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (LINE, {"diffusion": 0}, "diffusion must be greater than 0"),
        (LINE, {"bias": 2}, "takes the place"),
        (["1 1 0 0 0 5 -1", "2 3 nan 0 0 1 1"], {}, "line 2: diffusion needs positions"),
        (["1 1 0 0 0 5 -1", "2 3 0 0 0 1 1"], {}, "line 2: diffusion needs positions"),
    ],
)
def test_refusals(load, lines, options, message):
    with pytest.raises(ValueError, match=message):
        load(lines, **options)
