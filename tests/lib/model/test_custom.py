"""A law given by its transform alone, against SciPy's distributions and the laws that the library knows."""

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
    fit,
    plan,
)


@dataclass(frozen=True)
class InverseGaussian(CustomLaw):
    mean: float
    shape: float

    def laplace(self, s):
        return np.exp(self.shape * (1 - np.sqrt(1 + 2 * self.mean * s / self.shape)))


def family(laplace, fields=("scale",)):
    namespace = {"laplace": lambda self, s: laplace(s, *vars(self).values())}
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
        (lambda: InverseGaussian(0.5, -1), "shape must be greater than 0"),
        (lambda: InverseGaussian(0.5, 1).factorial_moments(9), "order must be at most 8"),
    ],
)
def test_mistakes_are_named(make, words):
    with pytest.raises((ValueError, TypeError), match=words):
        make()
