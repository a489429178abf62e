"""The forward model against exact values, rationals, matrix powers and plain convolutions."""

import csv
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import linalg, stats

from treefpt import CayleyTree, Exponential, Gamma, Geometric, Tabulated, Walk, Zeta

with (Path(__file__).parents[2] / "data" / "reference-values.csv").open() as file:
    REFERENCE = list(csv.DictReader(file))


def level_matrix(L, p):
    up = np.append(np.broadcast_to(p, L - 1), 1.0)
    return np.diag(up[1:], -1) + np.diag(1 - up[:-1], 1)


def survival_by_powers(L, p, q, start, steps):
    step, state = (1 - q) * np.eye(L) + q * level_matrix(L, p), np.eye(L)[start - 1]
    out = [1.0]
    for _ in range(steps):
        state = state @ step
        out.append(state.sum())
    return np.array(out)


def pmf_by_convolution(L, p, start, wait):
    """`wait[t]` is P(W = t) from t = 0."""
    hops = -np.diff(survival_by_powers(L, p, 1, start, len(wait)))
    out, power = np.zeros(len(wait)), np.eye(1, len(wait))[0]
    for chance in hops:
        power = np.convolve(power, wait)[: len(wait)]
        out += chance * power
    return out


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: "-".join(list(row.values())[:7]))
def test_reference_values(row):
    law = Zeta(float(row["s"])) if row["s"] else Geometric(float(row["q"]))
    walk = Walk(CayleyTree(int(row["L"]), float(row["p"])), law, int(row["start"]))
    argument, expected = float(row["argument"]), complex(float(row["real"]), float(row["imag"] or 0))
    if row["quantity"] == "factorial_moment":
        assert walk.factorial_moments(3)[int(argument) - 1] == pytest.approx(expected.real, rel=1e-12, abs=0)
    elif row["quantity"] == "characteristic":
        assert walk.characteristic(argument) == pytest.approx(expected, rel=1e-11, abs=0)
    else:
        assert walk.sf(argument) == pytest.approx(expected.real, rel=2e-8, abs=0)


@given(
    L=st.integers(1, 60),
    p=st.sampled_from([0.5, 1.0, 0.999, 0.01]) | st.floats(0.05, 1),
    q=st.sampled_from([1.0, 0.5, 0.999]) | st.floats(0.05, 1),
    level=st.floats(0, 1),
)
@example(L=41, p=0.999, q=1.0, level=1.0)  # weights of 10^60 on powers that underflow
def test_probabilities_match_matrix_powers(L, p, q, level):
    start = max(1, round(level * L))
    walk, t = Walk(CayleyTree(L, p), Geometric(q), start), np.arange(401)
    expected = survival_by_powers(L, p, q, start, 400)
    np.testing.assert_allclose(walk.sf(t), expected, rtol=1e-8, atol=1e-250)
    np.testing.assert_allclose(walk.pmf(t[1:]), -np.diff(expected), rtol=1e-8, atol=1e-14)


def test_the_earliest_arrivals_keep_their_digits():
    walk = Walk(CayleyTree(40, 0.3), Geometric(0.5))
    assert walk.pmf(40) == pytest.approx(0.3**39 * 0.5**40, rel=1e-12, abs=0)
    assert walk.pmf([0, 39, 40.5, -3, np.inf]).tolist() == [0] * 5


@pytest.mark.parametrize(
    "walk",
    [
        Walk(CayleyTree(60, 0.4)),
        Walk(CayleyTree(41, 0.3), Geometric(0.5), effects={"delay": 7}),
        Walk(CayleyTree(31, [0.2, 0.3] * 15), Geometric(0.9), 29),
    ],
)
def test_the_earliest_shares_keep_their_digits(walk):
    t = np.arange(200)
    expected = np.cumsum(walk.pmf(t))
    np.testing.assert_allclose(walk.cdf(t), expected, rtol=1e-8)
    assert walk.ppf(expected[[60, 100]] * 0.999).tolist() == [60, 100]


def test_small_shares_in_continuous_time_and_at_long_times():
    walk = Walk(CayleyTree(30, 1), Exponential(2))
    assert walk.cdf(1) == pytest.approx(stats.gamma.cdf(1, 30, scale=2), rel=1e-10, abs=0)
    assert walk.ppf(1e-30) == pytest.approx(stats.gamma.ppf(1e-30, 30, scale=2), rel=1e-6)
    for walk in Walk(CayleyTree(101, 0.3), Geometric(0.5)), Walk(CayleyTree(100, 0.3), Gamma(1, 2)):
        assert walk.cdf(1e14) == pytest.approx(1e14 / walk.mean(), rel=1e-8, abs=0)


def test_slow_trees_decay_by_their_slowest_mode():
    for walk in Walk(CayleyTree(40, 0.3), Geometric(0.5)), Walk(CayleyTree(200, 0.3)):
        assert walk.sf(walk.mean()) == pytest.approx(np.exp(-1), rel=1e-9)
    walk = Walk(CayleyTree(31, 0.3))
    assert walk.pmf(10**11) == 0
    assert walk.pmf(10**11 + 1) == pytest.approx(2 * walk.sf(10**11) / walk.mean(), rel=1e-6, abs=0)


@pytest.mark.parametrize(("L", "p"), [(200, Fraction(3, 10)), (30, Fraction(1, 2)), (9, Fraction(1))])
def test_mean_matches_rationals(L, p):
    step, total = Fraction(1), Fraction(1)
    for _ in range(L - 1):
        step = (1 + (1 - p) * step) / p
        total += step
    assert Walk(CayleyTree(L, float(p))).mean() == pytest.approx(float(total), rel=1e-12)


@pytest.mark.parametrize("law", [None, Geometric(0.4), Tabulated([0.5, 0, 0.5]), Zeta(40)])
def test_high_moments_match_sums(law):
    walk, t = (
        Walk(CayleyTree(4, 0.8), law, 3),
        np.arange(1.0, 100 if law is None or law.name == "zeta" else 400),
    )
    wait = Walk(CayleyTree(1, 1), law).pmf(np.append(0, t)).round(13)
    pmf = pmf_by_convolution(4, 0.8, 3, wait)[1:]
    expected = [pmf @ np.prod(t - np.arange(k)[:, None], axis=0) for k in range(1, 7)]
    np.testing.assert_allclose(walk.factorial_moments(6), expected, rtol=1e-8)


@pytest.mark.parametrize(("s", "finite"), [(1.5, 0), (2, 0), (2.5, 1), (3, 1), (3.5, 2), (4, 2), (4.01, 3)])
def test_zeta_moments_diverge_from_order_s_minus_one(s, finite):
    moments = Walk(CayleyTree(5, 0.5), Zeta(s)).factorial_moments(4)
    assert np.isfinite(moments[:finite]).all() and (moments[finite:] == np.inf).all()
    if finite:
        assert moments[0] == pytest.approx(25 * float(mpmath.zeta(s - 1) / mpmath.zeta(s)), rel=1e-12)


@pytest.mark.parametrize("s", [1.05, 1.499, 1.5, 2, 2 + 1e-9, 1.9999, 2.0101, 3, 3.005, 6, 12.5, 59.6, 300])
def test_zeta_transform_matches_mpmath(s):
    z = np.array([0.1, -0.45, 0.55j, -1, np.exp(1e-7j), np.exp(-0.02j), 0.9 * np.exp(3j), 0.5 * np.exp(3.1j)])
    with mpmath.workdps(40):
        expected = [complex(mpmath.polylog(s, complex(each)) / mpmath.zeta(s)) for each in z]
    np.testing.assert_allclose(
        Walk(CayleyTree(1, 1), Zeta(s)).pgf(z), expected, atol=1e-9 if s < 1.1 else 1e-12
    )


@pytest.mark.parametrize(
    "law", [Zeta(1.3), Zeta(6), Zeta(15), Tabulated([0, 0, 1]), Tabulated([0.01, 0.98, 0.01])]
)
@pytest.mark.parametrize(("L", "p", "start"), [(10, 0.6, 10), (7, 0.45, 1)])
def test_inversion_matches_convolution(law, L, p, start):
    t = np.arange(1200)
    if law.name == "zeta":
        wait = stats.zipf.pmf(t, law.s)
    else:
        wait = np.bincount([1, 2, 3], law.probabilities, len(t))
    expected, walk = pmf_by_convolution(L, p, start, wait), Walk(CayleyTree(L, p), law, start)
    np.testing.assert_allclose(walk.pmf(t), expected, atol=1e-10)
    np.testing.assert_allclose(walk.sf(t), 1 - np.cumsum(expected), atol=1e-9)


@pytest.mark.parametrize(("L", "p", "start"), [(6, 0.55, 6), (6, 0.55, 1), (40, 0.9, 40), (5, 1.0, 5)])
@pytest.mark.parametrize("stages", [1, 2, 9])
def test_continuous_time_matches_the_matrix_exponential(L, p, start, stages):
    within, onward = np.eye(stages, k=1) - np.eye(stages), np.eye(stages, k=1 - stages)
    generator = (np.kron(np.eye(L), within) + np.kron(level_matrix(L, p), onward)) * stages / 0.3
    walk = Walk(CayleyTree(L, p), Gamma(0.3, stages) if stages > 1 else Exponential(0.3), start)
    t = walk.mean() * np.array([0.01, 0.3, 0.8, 1, 1.3, 4])
    expected = [linalg.expm(generator * each)[(start - 1) * stages].sum() for each in t]
    np.testing.assert_allclose(walk.sf(t), expected, atol=1e-9)
    second = 2 * np.linalg.matrix_power(np.linalg.inv(generator), 2)[(start - 1) * stages].sum()
    assert walk.factorial_moments(2).sum() == pytest.approx(second, rel=1e-9)


def test_generating_function_at_its_special_points():
    for L, p in (40, 0.3), (7, 0.5), (201, 0.3), (1, 0.2), (2000, 0.01):
        assert Walk(CayleyTree(L, p)).pgf([0, 1, -1]) == pytest.approx([0, 1, (-1) ** L], abs=1e-12)
    assert Walk(CayleyTree(2000, 0.01), start=1).pgf(0.5) == pytest.approx((1 - np.sqrt(1 - 0.0099)) / 0.99)


def test_shapes_follow_the_argument():
    walk = Walk(CayleyTree(3, 0.5), Geometric(0.5))
    for function in walk.pmf, walk.sf, walk.characteristic, walk.pgf:
        assert np.ndim(function(1)) == 0
        assert function(np.ones((2, 3))).shape == (2, 3)
        assert function([]).shape == (0,)


def test_a_bias_for_each_level():
    p = [0.7, 0.3, 1.0, 0.55, 0.4]
    walk = Walk(CayleyTree(6, p), Geometric(0.5), 5)
    expected = survival_by_powers(6, p, 0.5, 5, 3000)
    np.testing.assert_allclose(walk.sf(np.arange(3001)), expected, rtol=1e-9)
    assert walk.mean() == pytest.approx(expected.sum())
    assert walk.pgf(0.9) == pytest.approx(-np.diff(expected) @ 0.9 ** np.arange(1, 3001))


def test_from_branching():
    assert CayleyTree.from_branching(4, children=2) == CayleyTree(4, 1 / 3)
    assert CayleyTree.from_branching(4, children=3, energy_kT=np.log(3)).p == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: CayleyTree(0, 0.5), "L"),
        (lambda: CayleyTree(2.5, 0.5), "L"),
        (lambda: CayleyTree(True, 0.5), "L"),
        (lambda: CayleyTree(3, 0), "p"),
        (lambda: CayleyTree(3, float("nan")), "p"),
        (lambda: CayleyTree(3, "half"), "p"),
        (lambda: CayleyTree(3, [0.5]), "p"),
        (lambda: Geometric(1.5), "q"),
        (lambda: Zeta(1), "s"),
        (lambda: Gamma(1, 0), "shape"),
        (lambda: Exponential(-1), "mean"),
        (lambda: Tabulated([0.5, 0.4]), "probabilities"),
        (lambda: Walk(CayleyTree(3, 0.5), start=4), "start"),
        (lambda: Walk(CayleyTree(3, 0.5), start=0), "start"),
        (lambda: Walk(CayleyTree(3, 0.5), 0.5), "waiting"),
        (lambda: Walk(CayleyTree(3, 0.5)).pgf(2), "z"),
        (lambda: Walk(CayleyTree(3, 0.5)).factorial_moments(0), "order"),
        (lambda: Walk(CayleyTree(3, 0.5)).sample(5, rng="a"), "rng"),
        (lambda: Walk(CayleyTree(3, 0.5)).histogram(5, cutoff=0), "cutoff"),
    ],
)
def test_bad_arguments_are_named(make, named):
    with pytest.raises((ValueError, TypeError), match=rf"^{named} "):
        make()
