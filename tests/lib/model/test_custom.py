"""A law of your own, against SciPy's distributions, literal walkers and the laws that the library knows."""

import json
from dataclasses import dataclass, make_dataclass

import numpy as np
import pytest
from scipy import stats

from treefpt import (
    CayleyTree,
    CustomLaw,
    Diffusive,
    Fit,
    Gamma,
    Geometric,
    MittagLeffler,
    Times,
    Walk,
    Zeta,
    fit,
    plan,
)
from treefpt.numerics.nodes import Nodes


@dataclass(frozen=True)
class InverseGaussian(CustomLaw):
    mean: float
    shape: float

    def laplace(self, s):
        return np.exp(self.shape * (1 - np.sqrt(1 + 2 * self.mean * s / self.shape)))


def family(formula, fields=("scale",), method="laplace"):
    namespace = {method: lambda self, s: formula(s, *vars(self).values())}
    return make_dataclass("Own", fields, bases=(CustomLaw,), namespace=namespace, frozen=True)


def literal_times(start, n, rng):
    """On CayleyTree(4, 0.6) with InverseGaussian(0.5, 2). A sum of k waits is inverse Gaussian too."""
    hops = Walk(CayleyTree(4, 0.6), start=start).sample(n, rng)
    return Times(rng.wald(0.5 * hops, hops**2), start=start)


def test_one_wait_is_scipys():
    walk, wait = Walk(CayleyTree(1, 1), InverseGaussian(0.5, 2)), stats.invgauss(0.5, scale=1)
    t = np.array([0.05, 0.3, 1, 4])
    np.testing.assert_allclose([walk.sf(t), walk.pdf(t)], [wait.sf(t), wait.pdf(t)], atol=1e-8)
    expected = [wait.expect(lambda t, k=k: np.prod(t - np.arange(k))) for k in range(1, 5)]
    np.testing.assert_allclose(walk.factorial_moments(4), expected, rtol=1e-7)


def test_samples_match_summed_waits():
    drawn = Walk(CayleyTree(4, 0.6), InverseGaussian(0.5, 2)).sample(30_000, rng=1)
    assert stats.ks_2samp(drawn, literal_times(None, 30_000, np.random.default_rng(2)).t).pvalue > 1e-3


@pytest.mark.parametrize(
    ("own", "known"),
    [
        (family(lambda s, scale: (1 + scale * s / 3) ** -3)(1e-9), Gamma(1e-9, 3)),
        (family(lambda s, scale: 1 / np.cosh(np.sqrt(2 * scale * s)))(2), Diffusive(2)),  # overflows far out
    ],
)
@pytest.mark.parametrize("tree", [CayleyTree(5, 0.6), CayleyTree(40, 0.3), CayleyTree(6, 0.5).with_target(2)])
def test_long_walks_keep_their_digits(own, known, tree):
    walk, expected = Walk(tree, own), Walk(tree, known)
    t = expected.mean() * np.array([1e-9, 0.1, 1, 5])
    np.testing.assert_allclose(walk.sf(t), expected.sf(t), atol=1e-9)
    np.testing.assert_allclose(walk.factorial_moments(3), expected.factorial_moments(3), rtol=1e-8)


def test_heavy_tails():
    own = family(lambda s, scale: 1 / (1 + (scale * s) ** 0.7))(2)
    walk, expected = (Walk(CayleyTree(5, 0.6), law) for law in (own, MittagLeffler(2, 0.7)))
    np.testing.assert_allclose(walk.sf([1, 100, 1e5]), expected.sf([1, 100, 1e5]), atol=1e-8)
    assert walk.mean() == np.inf
    with_a_mean = family(lambda s, scale: 1 / (1 + scale * s / (1 + (scale * s) ** 0.5)))(2)
    assert with_a_mean.factorial_moments(2).tolist() == pytest.approx([2, np.inf])


def test_it_is_fitted_printed_stored_plotted_and_planned_for(tmp_path):
    rng = np.random.default_rng(3)
    data = [literal_times(start, 20_000, rng) for start in (None, 1)]
    known = fit(data, waiting=InverseGaussian(0.5, 2), L=(2, 8), robust=False)
    assert known.L == 4 and known.params["shape"].fixed
    result = fit(data, waiting=InverseGaussian, L=(2, 8), robust=False)
    assert (result.L, result.waiting) == (4, "InverseGaussian") and result.gof_pvalue > 1e-3
    assert [result.params[name].value for name in ("mean", "shape")] == pytest.approx([0.5, 2], rel=0.05)
    assert "InverseGaussian" in repr(result)
    assert Fit.from_dict(json.loads(json.dumps(result.to_dict()))).params == result.params
    result.save_plot(tmp_path / "fit.png")
    assert (tmp_path / "fit.png").stat().st_size > 10_000
    assert 20 < plan(result.walk)["walkers_two_starts"] < 20_000


LogNormal = family(lambda t, m, sigma: np.exp(-0.5 * (np.log(t / m) / sigma) ** 2) / t, ("m", "sigma"), "pdf")
Stretched = family(lambda t, tau, beta: np.exp(-((t / tau) ** beta)), ("tau", "beta"), "pmf")
STEPS = np.arange(1, 20_000)
CHANCES = np.exp(-np.sqrt(STEPS / 5)) / np.exp(-np.sqrt(STEPS / 5)).sum()


def literal_walkers(level, n, wait, rng):
    """Hop by hop, on a tree of depth 4 with p = 0.6."""
    levels, t = np.full(n, level), np.zeros(n)
    while (moving := np.flatnonzero(levels)).size:
        t[moving] += wait(rng, len(moving))
        levels[moving] += np.where((levels[moving] == 4) | (rng.random(len(moving)) < 0.6), -1, 1)
    return t


@pytest.mark.parametrize(
    ("law", "wait"),
    [
        (LogNormal(0.3, 0.8), lambda rng, n: rng.lognormal(np.log(0.3), 0.8, n)),
        (Stretched(5, 0.5), lambda rng, n: rng.choice(STEPS, n, p=CHANCES)),
    ],
    ids=["pdf", "pmf"],
)
def test_a_law_without_a_transform_against_literal_walkers(law, wait, matches):
    rng = np.random.default_rng(5)
    data = [Times(literal_walkers(start or 4, 30_000, wait, rng), start=start) for start in (None, 1)]
    for times in data:
        assert matches(times, Walk(CayleyTree(4, 0.6), law, times.start).sf) > 1e-3
    walk = Walk(CayleyTree(4, 0.6), law)
    assert matches(walk.histogram(30_000, rng), walk.sf) > 1e-3
    result = fit(data, waiting=type(law), L=(3, 6), robust=False)
    assert result.L == 4 and result.gof_pvalue > 1e-3
    assert {name: result.params[name].value for name in law.values} == pytest.approx(law.values, rel=0.15)


@pytest.mark.parametrize(
    ("own", "known"),
    [
        (family(lambda t, mean: t**2 * np.exp(-3 * t / mean), method="pdf")(1e-9), Gamma(1e-9, 3)),
        (family(lambda t, tau: np.exp(-t / tau), method="pmf")(300), Geometric(-np.expm1(-1 / 300))),
        (family(lambda t, tau: t**-3.5, method="pmf")(1), Zeta(3.5)),  # whose third moment diverges
    ],
)
@pytest.mark.parametrize(
    ("tree", "loss"), [(CayleyTree(5, 0.6), 0), (CayleyTree(5, 0.6), 1), (CayleyTree(20, 0.3), 0)]
)
def test_the_panels_agree_with_closed_forms(own, known, tree, loss):
    mean = Walk(tree, known).mean()
    walk, expected = (Walk(tree, law, effects={"loss": loss / mean}) for law in (own, known))
    t = mean * np.array([0.1, 1, 5])
    np.testing.assert_allclose(walk.sf(t), expected.sf(t), atol=1e-7)
    np.testing.assert_allclose(own.factorial_moments(3), known.factorial_moments(3), rtol=1e-7)


def test_rows_with_their_own_shifts_are_each_their_own_law():
    nodes = Nodes(np.array([0, 2j, 1 + 30j])).shifted(np.array([3.0, 0.01, 0.5]))
    columns = np.array([0.1, 1, 50]), np.array([1.0, 2, 8])
    own = family(lambda t, mean, k: t ** (k - 1) * np.exp(-k * t / mean), ("mean", "k"), "pdf")(1, 1)
    np.testing.assert_allclose(
        own.transforms(nodes, *columns), Gamma(1, 1).transforms(nodes, *columns), atol=1e-9
    )


def test_a_jump_gets_a_warning():
    with pytest.warns(UserWarning, match="has a jump"):
        family(lambda t, end: 1.0 * (t < end), method="pdf")(1.1)


def test_a_known_class_is_its_family():
    times = Walk(CayleyTree(4, 0.6), Geometric(0.5)).histogram(5000, rng=4)
    assert fit(times, waiting=Geometric).params == fit(times, waiting="geometric").params


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: family(lambda s, scale: 1 / (scale + s))(2), "must be 1 at s = 0, not 0.5"),
        (lambda: family(lambda s, scale: s * np.nan)(1), "must be finite"),
        (lambda: family(lambda s, scale: np.where(abs(s) < 5, 1 / (1 + s), np.inf))(1), "must be finite"),
        (lambda: family(lambda s, scale: 1 + s)(1), "must fall from 1"),
        (lambda: family(lambda s, scale: 1)(1), "must fall from 1"),
        (lambda: family(lambda s, scale, p: 1 / (1 + s), ("scale", "p"))(1, 1), "'p' is taken"),
        (lambda: family(lambda s: 1 / (1 + s), ())(), "first field is a time"),
        (lambda: family(lambda t, scale: 1 - t, method="pdf")(1), "must not be negative"),
        (lambda: family(lambda t, scale: t * np.nan, method="pmf")(1), "positive somewhere"),
        (lambda: family(lambda t, scale: t, method="density")(1), "must define laplace or pdf"),
        (lambda: InverseGaussian(0.5, -1), "shape must be greater than 0"),
        (lambda: InverseGaussian(0.5, 1).factorial_moments(9), "order must be at most 8"),
    ],
)
def test_mistakes_are_named(make, words):
    with pytest.raises((ValueError, TypeError), match=words):
        make()
