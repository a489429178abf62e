import numpy as np
import pytest

from treefpt import CayleyTree, Geometric, Times, Walk, identities


@pytest.mark.parametrize(
    ("L", "p", "exact", "printed"),
    [(7, 0.6, 23.70233, 25.585), (10, 0.4, 629.98047, 799.98), (20, 0.4, 39791.0808, 49763.85), (9, 1, 9, 9)],
)
def test_the_closed_form_and_its_erratum(L, p, exact, printed):
    assert identities.mean_hops(L, p) == pytest.approx(exact, rel=1e-6)
    assert identities.mean_hops(L, p, as_printed=True) == pytest.approx(printed, rel=1e-4)


@pytest.mark.parametrize(("L", "p"), [(5000, 0.6), (100, 0.4), (30, 0.5)])
def test_the_crossover(L, p):
    assert identities.mean_hops_deep(L, p) == pytest.approx(Walk(CayleyTree(L, p)).mean(), rel=1e-3)


@pytest.mark.parametrize(
    ("L", "p", "start"), [(1, 0.5, 1), (8, 1, 8), (13, 0.5, 13), (40, 0.35, 40), (9, 0.6, 4)]
)
def test_the_winding_number_is_the_start_level(L, p, start):
    assert identities.winding_number(Walk(CayleyTree(L, p), start=start)) == start


def test_parity():
    assert [identities.parity(Times(t)) for t in ([3, 7], [4, 10], [3, 4], [3.5])] == [1, 0, None, None]


@pytest.mark.parametrize("q", [0.5, 0.01, 1e-6])
def test_the_limit_of_small_q_and_its_bound(q):
    walk = Walk(CayleyTree(4, 0.7), Geometric(q))
    moments = walk.factorial_moments(5)
    shortfall = 1 - moments / moments[0] ** np.arange(1, 6) / identities.small_q_limit(walk, 5)
    assert (shortfall[1:] > 0).all() and (shortfall <= identities.small_q_bound(q, 5)).all()
