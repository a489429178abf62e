"""Every effect and law against a literal walker, and the recurrence against a chain on (level, last hop)."""

import literal
import numpy as np
import pytest
from scipy import integrate, special

from treefpt import (
    CayleyTree,
    Diffusive,
    Exponential,
    Gamma,
    Geometric,
    InverseGaussian,
    MittagLeffler,
    Network,
    Tabulated,
    Times,
    TwoPhase,
    Walk,
    Zeta,
)
from treefpt.model.model import Model
from treefpt.model.parts import EFFECTS

TREE = CayleyTree(5, 0.55)
ALONE = [
    {"memory": 0.6},
    {"memory_entering": -0.5},
    {"bias_slope": 1.2},
    {"wait_slope": 0.9},
    {"leaf_wait": 1.0},
    {"spill": 0.3},
    {"spread": 0.5},
    {"loss": 0.02},
    {"loss_counted": 0.01},
    {"immobile": 0.15},
    {"trap": 0.8, "trap_level": 2},
    {"barrier": 0.7, "barrier_level": 1},
    {"background": 0.1, "horizon": 200},
    {"jitter": 2.0},
    {"delay": 3},
    {"blind": 9},
    {"horizon": 40},
    {"uneven_speed": 0.5},
]
EVERYTHING = {name: size for sizes in ALONE for name, size in sizes.items()} | {"horizon": 150}
CLOCKED = {"jitter", "uneven_speed"}
IN_STEPS = {name: size for name, size in EVERYTHING.items() if name not in CLOCKED}
UNSTRETCHED = {name: size for name, size in IN_STEPS.items() if "wait" not in name and "trap" not in name}
CASES = [
    *((Exponential(2), sizes) for sizes in [*ALONE, EVERYTHING]),
    *((Geometric(0.4), sizes) for sizes in [*ALONE, IN_STEPS] if CLOCKED.isdisjoint(sizes)),
    *((law, UNSTRETCHED) for law in (None, Zeta(2.2), Tabulated([0.5, 0, 0.5]))),
    *((law, IN_STEPS | {"jitter": 2.0}) for law in (Gamma(2, 3), TwoPhase(2, 0.2, 8), MittagLeffler(1, 0.7))),
    (TwoPhase(2, 0.2, 8), {}),
    (InverseGaussian(2, 0.7), {}),
    (InverseGaussian(2, 3), {"wait_slope": 0.5}),
    (MittagLeffler(1, 0.7), {}),
    (MittagLeffler(1, 0.5), {"loss": 0.01}),
    (None, {"memory_entering": 1.5}),
    (Zeta(4.5), {"blind": 8}),
    (Gamma(2, 0.5), {"loss_counted": 0.01, "blind": 2, "jitter": 1}),
    (Diffusive(2), {}),
    (Diffusive(2), {"wait_slope": 0.9, "loss": 0.02}),
    (Exponential(1), {"delay": 2, "jitter": 0.1, "blind": 1}),
]


def as_times(t):
    return Times(np.minimum(t, 1e300), arrived=t < np.inf)


def test_every_effect_is_tried_here():
    assert set(EVERYTHING) == set(EFFECTS)


@pytest.mark.parametrize("start", [None, 1])
@pytest.mark.parametrize(("law", "sizes"), CASES, ids=str)
def test_against_the_literal_walker(law, sizes, start, matches):
    walk, rng = Walk(TREE, law, start, sizes), np.random.default_rng(1)
    t = literal.walk(5, 0.55, law, start, 40_000 + 10_000 * len(sizes), rng, **sizes)
    assert matches(as_times(t), walk.sf) > 1e-4
    assert matches(as_times(walk.sample(40_000, rng)), walk.sf) > 1e-4
    mean, second = walk.factorial_moments(2)
    if np.isinf(t).any() or (walk.law.mean_wait == np.inf and not sizes):
        assert mean == second == np.inf
    else:
        for exact, terms in (mean, t), (second, t * (t - 1)):
            assert abs(exact - terms.mean()) < 4.5 * terms.std() / np.sqrt(len(t))
    assert abs(walk.pgf(0.9) - np.mean(0.9**t)) < 4.5 * np.std(0.9**t) / np.sqrt(len(t))


@pytest.mark.parametrize(("law", "sizes"), [CASES[i] for i in (0, 7, 9, 10, 14, 24, 29, 30, 36, 37)], ids=str)
def test_cdf_pdf_and_ppf_agree(law, sizes):
    walk, shares = Walk(TREE, law, 1, sizes), np.array([0.05, 0.5, 0.7])
    t = walk.ppf(shares)
    if walk.discrete:
        assert (walk.cdf(t - 1) < shares).all() and (shares <= walk.cdf(t)).all()
        assert walk.pdf(np.arange(t[2] + 1)).sum() == pytest.approx(walk.cdf(t[2]), abs=1e-8)
    else:
        np.testing.assert_allclose(walk.cdf(t), shares, atol=1e-8)
        assert integrate.fixed_quad(walk.pdf, t[1], t[2], n=30)[0] == pytest.approx(0.2, abs=1e-7)


def chain_with_memory(L, p, memory):
    """Node 2i − 1 is level i after a rootward hop, and node 2i after an outward one."""
    matrix = np.zeros((2 * L + 1, 2 * L + 1))
    for level in range(1, L + 1):
        for node, push in (2 * level - 1, memory), (2 * level, -memory):
            inward = 1 if level == L else special.expit(special.logit(p) + push)
            matrix[node, max(2 * level - 3, 0)] = inward
            matrix[node, min(2 * level + 2, 2 * L)] += 1 - inward
    return matrix


@pytest.mark.parametrize("law", [None, Geometric(0.3), Gamma(1, 2)], ids=repr)
def test_memory_is_a_chain_on_level_and_last_hop(law):
    walk = Walk(CayleyTree(7, 0.4), law, 2, {"memory_entering": 0.8})
    chain = Walk(Network(chain_with_memory(7, 0.4, 0.8), 0), law, 4)
    np.testing.assert_allclose(walk.factorial_moments(4), chain.factorial_moments(4), rtol=1e-10)
    np.testing.assert_allclose(walk.sf([2, 9, 80, 900]), chain.sf([2, 9, 80, 900]), atol=1e-9)
    np.testing.assert_allclose(
        walk.characteristic([0.01, 1, 3]), chain.characteristic([0.01, 1, 3]), atol=1e-12
    )


def test_effects_keep_their_digits_on_a_very_slow_tree():
    """The mean is 10^73 hops, and a tiny effect must leave it so."""
    plain, nudged = (Walk(CayleyTree(200, 0.3), effects=sizes) for sizes in ({}, {"memory": 1e-14}))
    assert nudged.mean() == pytest.approx(plain.mean(), rel=1e-10)
    assert nudged.characteristic(1 / plain.mean()) == pytest.approx(1 / (1 + 1j), rel=1e-9)


def test_loss_tilts_an_exponential_and_a_table_finds_its_moments():
    walk = Walk(CayleyTree(1, 1), Exponential(2), effects={"loss": 0.25})
    np.testing.assert_allclose(walk.sf([0.1, 3]), np.exp(-0.75 * np.array([0.1, 3])), atol=1e-9)
    np.testing.assert_allclose(walk.factorial_moments(2), Exponential(4 / 3).factorial_moments(2), rtol=1e-6)


def test_mittag_leffler_of_order_one_half_is_known():
    t = np.array([1e-4, 0.5, 30, 1e8])
    np.testing.assert_allclose(
        Walk(CayleyTree(1, 1), MittagLeffler(2, 0.5)).sf(t), special.erfcx(np.sqrt(t / 2)), atol=1e-9
    )


def test_diffusive_waits_on_an_even_tree_are_one_wait_on_a_longer_link():
    """Free diffusion has no scale. The survival in a channel is a known series."""
    t, odd = np.array([2.0, 10, 50]), np.arange(1, 200, 2)[:, None]
    series = 4 / np.pi * (-1) ** (odd // 2) / odd * np.exp(-((odd * np.pi) ** 2) * t / (8 * 18))
    walk = Walk(CayleyTree(6, 0.5), Diffusive(0.5))
    np.testing.assert_allclose(walk.sf(t), series.sum(axis=0), atol=1e-9)
    np.testing.assert_allclose(walk.factorial_moments(5), Diffusive(18).factorial_moments(5), rtol=1e-10)


@pytest.mark.parametrize(("L", "p", "sigma"), [(5, 0.55, 1.0), (20, 0.9, 0.5)])
def test_uneven_speed_is_an_average_over_speeds(L, p, sigma):
    plain = Walk(CayleyTree(L, p), Exponential(1))
    uneven = Walk(plain.tree, plain.waiting, effects={"uneven_speed": sigma})
    z, t = np.linspace(-8, 8, 801), plain.mean() * np.array([0.3, 1, 4])
    average = np.average(plain.sf(t[:, None] * np.exp(sigma * z)), axis=1, weights=np.exp(-(z**2) / 2))
    np.testing.assert_allclose(uneven.sf(t), average, atol=1e-8)


@pytest.mark.parametrize("unit", [1e-15, 1e15])
def test_the_unit_of_continuous_time_changes_nothing(unit):
    def mean(unit):
        return Walk(TREE, Exponential(unit), effects={"horizon": 80 * unit, "blind": 9 * unit}).mean() / unit

    assert mean(unit) == pytest.approx(mean(1.0), rel=1e-6)


def test_a_sample_of_long_walks_keeps_its_parity(matches):
    walk = Walk(CayleyTree(21, 0.36), effects={"memory": -0.2})
    times = walk.histogram(20_000, rng=1)
    assert np.median(times.t) > 1e5 and (times.t % 2 == 1).all() and matches(times, walk.sf) > 1e-3


def test_background_fills_the_record_up_to_the_cutoff():
    times = Walk(CayleyTree(30, 1), effects={"background": 0.2}).histogram(10**6, rng=1, cutoff=50)
    assert times.t.tolist() == list(range(1, 51))
    np.testing.assert_allclose(np.delete(times.count, 29), 0.2e6 / 50, rtol=0.07)


def test_the_record_of_a_network_has_effects_too():
    ring = Network([[1, 0, 0], [0.2, 0, 0.8], [0.1, 0.9, 0]], target=0)
    t, plain = np.arange(1, 400), Walk(ring, Geometric(0.5), 2)
    kept = plain.pmf(t) * np.exp(-0.05 * t) * (t >= 4)
    np.testing.assert_allclose(
        Walk(ring, Geometric(0.5), 2, {"loss": 0.05, "blind": 4}).pmf(t), kept / kept.sum(), atol=1e-9
    )


@pytest.mark.parametrize("law", [Exponential(1), Gamma(1, 3), Gamma(1, 6), MittagLeffler(1, 0.6)], ids=repr)
@pytest.mark.parametrize(("L", "p", "memory"), [(3, 0.5, 0.1), (12, 0.45, 3), (40, 0.95, 1)])
def test_the_quick_inversion_of_a_fit_agrees_with_the_careful_one(law, L, p, memory):
    walk = Walk(CayleyTree(L, p), law, None, {"memory": memory})
    model, t = Model(law, walk.model.effects), walk.ppf([1e-4, 0.01, 0.3, 0.9, 0.999])
    quick = model.curve(walk.rows, None, model.inverter(t[0], 128)).survival(t)[0]
    np.testing.assert_allclose(quick, walk.sf(t), atol=1e-5)


@pytest.mark.parametrize(
    ("tree", "law", "sizes", "message"),
    [
        (TREE, None, {"memry": 1}, "'memry' is no effect"),
        (TREE, None, {"jitter": 1}, "jitter has no meaning .* 'none'"),
        (TREE, Geometric(0.5), {"uneven_speed": 0.2}, "uneven_speed has no meaning .* 'geometric'"),
        (TREE, Zeta(2), {"wait_slope": 1}, "wait_slope .* 'zeta'"),
        (TREE, Geometric(0.9), {"leaf_wait": -1}, "leaf_wait .* less than one step"),
        (TREE, Geometric(0.5), {"delay": 0.5}, "delay must be whole"),
        (TREE, None, {"spill": 2}, "spill must be in"),
        (TREE, None, {"loss": -1}, "loss must not be negative"),
        (TREE, None, {"loss": 500}, "loss, hardly any"),
        (TREE, None, {"horizon": 4}, "horizon, hardly any"),
        (TREE, Exponential(1), {"blind": 9, "horizon": 5}, "blind, horizon, hardly any"),
        (Network([[1, 0], [1, 0]], 0), None, {"memory": 1}, "memory .* Network"),
        (TREE, None, ["memory"], "effects must map"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(tree, law, sizes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Walk(tree, law, effects=sizes)


def test_an_effect_is_absent_at_zero_and_may_be_typed():
    sizes = dict.fromkeys(set(EFFECTS) - {"horizon"}, 0)
    assert (Walk(TREE, Zeta(3), effects=sizes).sample(99, 1) == Walk(TREE, Zeta(3)).sample(99, 1)).all()
    assert Walk(CayleyTree("5", "0.55"), Geometric("1/4"), effects={"loss": "1/50"}) == Walk(
        TREE, Geometric(0.25), effects={"loss": 0.02}
    )
