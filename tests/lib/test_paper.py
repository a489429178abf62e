"""The fast code against the paper's formulas as they are printed."""

import ast
from pathlib import Path

import mpmath
import numpy as np
import pytest

from treefpt import CayleyTree, Geometric, Times, Walk, Zeta, fit, paper
from treefpt.inference.modes import significant_modes

TREES = [(1, 0.3), (2, 0.5), (5, 0.6), (7, 0.5), (10, 0.4), (20, 0.55), (6, 1.0)]
LAWS = [(Geometric(1), paper.geometric), (Geometric(1 / 16), paper.geometric)]
LAWS += [(Zeta(s), paper.zeta) for s in (1.5, 2, 3.5)]
Z = np.outer([1, 0.7], np.exp(-1j * np.array([0.003, 0.1, 1, 2, 3.1]))).ravel()


@pytest.mark.parametrize(("L", "p"), TREES)
@pytest.mark.parametrize(("law", "w_hat"), LAWS)
def test_transforms(L, p, law, w_hat):
    [parameter] = law.values.values()
    tree = CayleyTree(L, p)
    assert Walk(tree, law).pgf(Z) == pytest.approx(paper.f_hat(Z, L, p, w_hat, parameter), rel=1e-6, abs=0)
    if L > 1:
        printed = paper.hops_from_level_1(w_hat(Z, parameter), L, p)
        assert Walk(tree, law, start=1).pgf(Z) == pytest.approx(printed, rel=1e-6, abs=0)


def test_the_integral_is_the_polylogarithm():
    exact = [complex(mpmath.polylog(1.8, z) / mpmath.zeta(1.8)) for z in Z]
    assert paper.zeta(Z, 1.8) == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize(("L", "p"), TREES)
@pytest.mark.parametrize("q", [1, 0.25])
def test_moments(L, p, q):
    tau = 1 / q, 2 * (1 - q) / q**2, 6 * (1 - q) ** 2 / q**3
    for level, hops in enumerate(paper.hop_moments(L, p, 3).T, 1):
        fast = Walk(CayleyTree(L, p), Geometric(q), level).factorial_moments(3)
        assert fast == pytest.approx(paper.moments_with_waiting(hops, tau), rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("q", [1, 0.25])
def test_the_modes_are_those_of_the_whole_fft(q):
    t = Walk(CayleyTree(10, 0.45), Geometric(q)).sample(100_000, rng=1)
    omega, f = paper.significant_modes(t, 4 / np.sqrt(len(t)))
    fast_omega, fast_f = significant_modes(Times(t), 4, 512)
    order, half = np.argsort(fast_omega), omega <= np.pi * (1 + 1e-12)  # the rest are their conjugates
    assert t.max() > 2 * 512  # or the fast code would take the whole FFT too
    assert fast_omega[order] == pytest.approx(omega[half]) and fast_f[order] == pytest.approx(
        f[half], abs=1e-7
    )


@pytest.mark.parametrize(("L", "p", "q"), [(5, 0.6, 0.5), (8, 0.52, 0.25)])
def test_the_fit_finds_the_same_minimum(L, p, q):
    t = Walk(CayleyTree(L, p), Geometric(q)).sample(200_000, rng=2)
    fast = fit(t, "ecf", "geometric")
    printed = paper.fit(t, paper.geometric, range(L - 2, L + 3), [(0.3, 0.8), (0.05, 1)])
    assert (fast.L, fast.p, fast.q) == pytest.approx(printed, rel=2e-3)
    modes = paper.significant_modes(t, 4 / np.sqrt(len(t)))
    at_the_fast_minimum = paper.R_squared(*modes, fast.L, fast.p, paper.geometric, fast.q)
    assert fast.objective == pytest.approx(at_the_fast_minimum, rel=1e-4)


def test_it_stands_on_numpy_and_scipy_alone():
    nodes = list(ast.walk(ast.parse(Path(paper.__file__).read_text("utf-8"))))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert {name.split(".")[0] for name in modules} == {"collections", "typing", "numpy", "scipy"}
