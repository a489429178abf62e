"""What holds for the result of every method: its objective, its unit of time, and its stored form."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from treefpt import CayleyTree, Exponential, Fit, Gamma, Geometric, Tabulated, Times, Walk, Zeta, fit

TREE = CayleyTree(5, 0.56)
METHODS = ["mle", "ecf", "moments"]
RELEASED = json.loads((Path(__file__).parents[1] / "data" / "format-1" / "fits.json").read_text())


def two_starts(law, n=3000, **effects):
    return [Walk(TREE, law, start, effects).histogram(n, rng=i) for i, start in enumerate([None, 1])]


@pytest.mark.parametrize("method", METHODS)
def test_the_objective_of_a_walk_does_not_depend_on_what_the_fit_held_fixed(method):
    data = two_starts(Geometric(0.25))
    free = fit(data, method, "geometric", robust=False)
    walks = [
        Walk(CayleyTree(L, p), Geometric(q)) for L, p, q in [(5, 0.3, 0.25), (5, 0.6, 0.25), (4, 0.9, 0.5)]
    ]
    expected = [free.objective_at(walk) for walk in walks]
    assert len(set(expected)) == 3
    known = (
        {"waiting": Geometric(0.25)} if method != "moments" else {"L": (5, 6)}
    )  # which then tests the hops
    for held in {"p": 0.6}, {"L": 7}, known:
        result = fit(data, method, **{"waiting": "geometric", "robust": False} | held)
        assert [result.objective_at(walk) for walk in walks] == pytest.approx(expected)
    by_level = Walk(CayleyTree(5, [0.6] * 4), Geometric(0.25))
    assert free.objective_at(by_level) == pytest.approx(expected[1], rel=1e-6)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (two_starts(Exponential(1), delay=2), {"delay": "fit"}),
        (two_starts(Geometric(0.5), delay=2), {"delay": "fit"}),
        (two_starts(Exponential(1), delay=2), {"delay": 2, "method": "ecf"}),
        (two_starts(Exponential(1), delay=2), {"delay": 2, "method": "moments"}),
        (two_starts(Gamma(1, 2), delay=2, spill=0.2), {"effects": ["delay", "spill"], "waiting": "gamma"}),
        (two_starts(Geometric(0.5))[:1] + two_starts(Geometric(0.1))[1:], {"waiting": ["geometric"] * 2}),
        (two_starts(Geometric(0.5))[:1] + two_starts(Zeta(2))[1:], {"waiting": ["auto"] * 2}),
    ],
)
def test_the_objective_of_the_fitted_walk_is_the_objective(data, options):
    result = fit(data, **options, robust=False)
    assert result.L == 5 and result.objective_at(result.walk) == pytest.approx(result.objective, rel=1e-7)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=6)
@given(st.sampled_from([1e-12, 1e12, 1000]) | st.floats(1e-9, 1e9))
def test_the_unit_of_time_changes_nothing(method, unit):
    data = two_starts(Exponential(1), 2000)
    one, other = (fit([Times(k * x.t, start=x.start) for x in data], method, robust=False) for k in (1, unit))
    assert (one.L, one.L_set, one.waiting) == (other.L, other.L_set, other.waiting)
    assert (one.p, unit * one.mean_wait) == pytest.approx((other.p, other.mean_wait), rel=1e-3)


@settings(max_examples=3)
@given(st.sampled_from([1, 5, 1 / 12]) | st.floats(1e-6, 1e6))
def test_frames_give_the_same_answer_in_any_unit(dt):
    frames = np.ceil(Walk(CayleyTree(8, 0.55), Exponential(1)).sample(1000, rng=1))
    one, other = (fit(Times(k * frames, dt=k), L=(1, 12)) for k in (0.37, dt))
    assert (one.L_set, one.waiting, one.robust.L_set) == (other.L_set, other.waiting, other.robust.L_set)
    assert not other.walk.discrete


@pytest.mark.parametrize("delay", [5, "fit"])
def test_the_fitted_walk_has_a_delay_that_is_the_only_effect(delay):
    [data, _] = two_starts(Exponential(0.6), delay=5)
    result = fit(data, waiting="exponential", L=5, delay=delay, robust=False)
    for walk in result.walk, Fit.from_dict(result.to_dict()).walk:
        assert walk.effects == {"delay": result.delay} and walk.mean() == pytest.approx(
            data.t.mean(), rel=0.01
        )


def test_a_set_without_arrivals_takes_the_law_of_all():
    result = fit(
        [*two_starts(Geometric(0.25)), Times([4], [50], [False])], waiting=["auto"] * 3, robust=False
    )
    assert result.L == 5 and result.waiting == ("geometric",) * 3


def test_a_tabulated_law_is_stored_wherever_it_stands():
    table = Tabulated([0.5, 0.3, 0.2])
    stored = fit(
        two_starts(Geometric(0.5))[:1] + two_starts(table)[1:], waiting=["geometric", table], robust=False
    ).to_dict()
    assert stored["params"]["probabilities[1]"]["value"] == stored["probabilities"] == [0.5, 0.3, 0.2]


def test_keep_early_keeps_an_outlier_and_the_summary_counts_what_was_used():
    t = np.append(Walk(CayleyTree(7, 0.6)).sample(2000, rng=6), 3)
    without, kept = (fit(Times(t, keep_early=keep), robust=False) for keep in (False, True))
    assert (
        without.L == 7
        and kept.objective > without.objective + 10
        and "kept" in kept.warnings["early_outlier"]
    )
    assert "2,000 walkers" in str(without) and "2,001 walkers" in str(kept)


@pytest.mark.parametrize("name", RELEASED)
def test_a_result_of_the_first_release_opens(name):
    stored = RELEASED[name]
    result = Fit.from_dict(stored)
    assert {
        key: result.to_dict()[key] for key in stored.keys() - {"treefpt_version", "format_version"}
    }.items() <= stored.items()
    assert result.walk.tree.L == result.params["L"].value == stored["L"] and result.robust is None
    assert [key for key in ("shape", "delay") if key in result.params and not result.params[key].fixed] == (
        ["delay"] if name == "fitted delay" else []
    )
    with pytest.warns(UserWarning, match="no data to draw"):
        assert "Depth L" in str(result) and result.plot(Figure().subplots()).get_xlabel() == "depth L"


def test_a_plot_on_the_callers_axes():
    result, ax = fit(two_starts(Exponential(1)), robust=False), Figure().subplots()
    assert result.plot(ax=ax) is ax
    data, line = ax.lines[:2]
    np.testing.assert_allclose(line.get_ydata(), result.walk.cdf(line.get_xdata()), atol=1e-6)
    np.testing.assert_allclose(data.get_ydata(), result.walk.cdf(data.get_xdata()), atol=0.03)


@pytest.mark.parametrize("kind", ["pdf", "sf"])
def test_two_fits_on_one_axes_differ_in_colour(kind):
    ax = Figure().subplots()
    results = [fit(two_starts(Exponential(mean), 20_000), robust=False) for mean in (1, 2)]
    for result, label in zip(results, ["a", "$b$"], strict=True):
        result.plot(ax, label=label, kind=kind)
    assert [line.get_color() for line in ax.lines] == [ax.lines[0].get_color()] * 4 + [
        ax.lines[4].get_color()
    ] * 4
    assert ax.lines[0].get_color() != ax.lines[4].get_color() and (ax.get_yscale() == "log") == (kind == "sf")
    assert ax.get_legend().texts[2].get_text() == "$b$: walkers from the leaves"
    t, y = ax.lines[1].get_data()
    np.testing.assert_allclose(y, getattr(results[0].walk, kind)(t), rtol=0.02, atol=1e-6)
    assert results[0].plot(ax, color="red").lines[-1].get_color() == "red"
