"""`fit_arbor` on trees from a generator that shares nothing with its own, and its parts against `Walk`."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from treefpt import CayleyTree, Exponential, Gamma, Geometric, Network, Signal, Times, Walk, fit_arbor
from treefpt.cli import main
from treefpt.model.experiment import Experiment
from treefpt_lab.arbor import atlas, growth, spans
from treefpt_lab.networks.branches import diffusion_ports, hop_ports
from treefpt_lab.networks.diffusion import Diffusion
from treefpt_lab.networks.ray import Ray
from treefpt_lab.trials.shapes import irregular_tree, true_sizes

WAITS = Exponential(0.3)


def neuron(seed):
    """Parents and lengths. Tips fork at random, and in some cells the newest ones more readily."""
    rng = np.random.default_rng(seed)
    parent = [-1] + [0] * rng.integers(1, 8)
    tips, eagerness = list(range(1, len(parent))), rng.uniform(1, 2.5)
    for _ in range(rng.integers(10, 90)):
        parent += [tips.pop(int(len(tips) * rng.random() ** (1 / eagerness)))] * 2
        tips += [len(parent) - 2, len(parent) - 1]
    return np.array(parent), rng.exponential(40, len(parent))


def two_starts(tree, law=WAITS, walkers=10_000, seed=0, **record):
    rng = np.random.default_rng(seed)
    return [Experiment(tree, law, **record).record(walkers // 2, start, rng) for start in (None, 1)]


def score(arbors, truths, size):
    """The median error, the coverage and the median half-width."""
    found = np.array([[getattr(arbor, size), *getattr(arbor, f"{size}_interval")] for arbor in arbors])
    value, low, high = found.T / [truth[size] for truth in truths]
    return np.median(abs(value - 1)), np.mean((low <= 1) & (high >= 1)), np.median(high - low) / 2


NEURONS = [neuron(seed) for seed in range(8)]
TRUTHS = [true_sizes(*cell) for cell in NEURONS]
CELL = Network.from_parents(NEURONS[0][0])


@pytest.mark.parametrize(("bias", "law"), [(1, WAITS), (2, Geometric(0.25))])
def test_depth_and_size_are_found(bias, law):
    arbors = [fit_arbor(two_starts(Network.from_parents(parent, bias=bias), law)) for parent, _ in NEURONS]
    for size, most_error, widest in ("mean_depth", 0.05, 0.25), ("branches", 0.08, 0.35):
        error, coverage, width = score(arbors, TRUTHS, size)
        assert error < most_error and coverage > 0.85 and width < widest
    assert not any(arbor.warnings or arbor.regular or arbor.length for arbor in arbors)


def test_diffusion_gives_lengths_and_is_no_walk_of_like_waits():
    data = [two_starts(Diffusion(*cell, 0.25), None) for cell in NEURONS]
    arbors = [fit_arbor(times, diffusion="1/4") for times in data]
    for size in "mean_distance", "length":
        error, coverage, width = score(arbors, TRUTHS, size)
        assert error < 0.25 and coverage > 0.85 and width < 0.9
    assert all("poor_fit" in fit_arbor(times).warnings for times in data[:4])
    assert "poor_fit" in fit_arbor(two_starts(CELL), diffusion=1).warnings


def flawed(tree, spill, loss, seed):
    """Two starts. `loss` is a rate, times the mean time from the tips."""
    rng = np.random.default_rng(seed)
    tips, stems, beyond = (Experiment(tree, WAITS).walk(start).sample(5000, rng) for start in (None, 1, 2))
    stems = np.where(rng.random(5000) < spill, beyond, stems)
    tips, stems = (t[loss * t / tips.mean() < rng.exponential(size=5000)] for t in (tips, stems))
    return [Times(tips), Times(stems, start=1)]


@pytest.mark.parametrize(("spill", "loss"), [(0.25, 0), (0, 1)])
def test_the_interval_allows_for_spill_and_loss(spill, loss):
    parents = [irregular_tree(5, 0.7, np.random.default_rng(seed)) for seed in range(4)]
    arbors = [fit_arbor(flawed(Network.from_parents(parent), spill, loss, 1)) for parent in parents]
    _, coverage, width = score(arbors, [true_sizes(parent) for parent in parents], "mean_depth")
    assert coverage == 1 and width < 0.35
    assert not any(arbor.warnings for arbor in arbors)


def test_a_regular_tree_with_spill_and_loss_keeps_whole_depths():
    arbor = fit_arbor(flawed(CayleyTree(6, 0.6), 0.2, 0.5, 1))
    low, high = arbor.mean_depth_interval
    assert arbor.regular and arbor.mean_depth % 1 == 0 and low <= 6 <= high


def test_less_information_widens_the_interval():
    rich = two_starts(CELL, walkers=200_000)
    poorer = {
        "few": two_starts(CELL, walkers=200),
        "one start": rich[0],
        "frames": two_starts(CELL, dt=3),
        "censored": two_starts(CELL, cutoff=3),
        "gamma": two_starts(CELL, Gamma(1, 2), 2000),
        "steps as frames": two_starts(CELL, Geometric(0.5), 2000, dt=1),
    }
    sharp = score([fit_arbor(rich)], TRUTHS[:1], "branches")[2]
    for name, data in poorer.items():
        arbor = fit_arbor(data)
        assert list(arbor.warnings) == ["one_start"] * (name == "one start"), name
        assert score([arbor], TRUTHS[:1], "mean_depth")[1] == 1, name
        _, covers, width = score([arbor], TRUTHS[:1], "branches")
        assert covers and width > 1.5 * sharp, name


@pytest.mark.parametrize(("L", "p", "law"), [(1, 0.5, WAITS), (7, 0.6, Geometric(1 / 16)), (12, 0.5, None)])
def test_a_regular_tree_gives_its_depth(L, p, law):
    arbor = fit_arbor(two_starts(CayleyTree(L, p), law, 100_000))
    assert arbor.regular and arbor.mean_depth == L and not arbor.warnings


def test_the_form_and_unit_of_the_data_change_nothing():
    tips, stems = two_starts(CELL, dt=0.25)
    expected = fit_arbor([tips, stems]).branches_interval
    scaled = [Times(x.t * 1e-7, x.count, start=x.start, dt=0.25e-7) for x in (tips, stems)]
    halves = [Times(tips.t[part], tips.count[part], dt=0.25) for part in (slice(50), slice(50, None))]
    for data in scaled, [*halves, stems]:
        assert fit_arbor(data).branches_interval == pytest.approx(expected, rel=0.01)
    looks = [Times(x.t, x.count, start=x.start, lower=x.t - 0.25) for x in (tips, stems)]
    assert fit_arbor(looks).branches == pytest.approx(fit_arbor([tips, stems]).branches)
    t = Walk(CELL, WAITS).sample(500, rng=1)
    assert fit_arbor(pd.DataFrame({"time": t})).mean_depth == fit_arbor(t).mean_depth


def test_swapped_starts_are_a_poor_fit():
    tips, stems = two_starts(CELL)
    arbor = fit_arbor([Times(tips.t, start=1), Times(stems.t)])
    assert "poor_fit" in arbor.warnings and "DOES NOT FIT" in repr(arbor)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (Times(np.arange(1, 99) / 7, start=2), {}, "level 2"),
        (Signal(np.arange(1, 99), np.arange(98) % 7), {}, "signal"),
        (Times(np.arange(5, 99), lower=np.arange(1, 95)), {}, "overlap"),
        (np.array([1.5, 2.7, 3.1, 4.9, 6.2]), {}, "too few"),
        (Times([3.5] * 9, arrived=[False] * 9), {}, "arrived"),
        (np.arange(1, 99) / 7, {"diffusion": -1}, "diffusion"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(ValueError, match=message):
        fit_arbor(data, **options)


def test_the_command(tmp_path, capsys):
    cell, times, plot = (str(tmp_path / name) for name in ("cell.swc", "times.csv", "arbor.png"))
    (tmp_path / "cell.swc").write_text("1 1 0 0 0 5 -1\n2 3 20 0 0 1 1\n3 3 20 30 0 1 2\n4 3 70 0 0 1 2\n")
    starts = ["--start", "leaf", "--start", "1"]
    assert main(["simulate", "--swc", cell, "--diffusion", "2", *starts, "--out", times]) == 0
    capsys.readouterr()
    assert main(["arbor", times, "--diffusion", "2", "--json", "--plot", plot]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["mean_distance_interval"][0] < 60 < found["mean_distance_interval"][1]
    assert found["n"] == 2000 and found["source"] and (tmp_path / "arbor.png").stat().st_size > 10_000
    assert main(["arbor", times, "--plot", times]) == 2


def test_the_atlas_holds_the_curves_and_sizes_of_its_cells(monkeypatch):
    monkeypatch.setattr(atlas, "BATCH", 4)
    found = atlas.PICTURES["hops"]["unbiased"].solve(np.random.default_rng(3))
    cells = growth.grow(4, np.random.default_rng(3))
    for number in range(4):
        nodes = np.flatnonzero(cells.cell == number)
        parent = (cells.parent[nodes] - nodes[0]).clip(-1)
        np.testing.assert_allclose(np.exp(found.sizes[number]), list(true_sizes(parent).values()))
        for row, start in enumerate([None, 1]):
            walk = Experiment(Network.from_parents(parent), Exponential(1)).walk(start)
            survival = np.exp(-np.exp(found.curves[row, number, 20:76].astype(float)))
            np.testing.assert_allclose(survival, walk.sf(np.exp(atlas.LOG_TIMES[20:76])), atol=5e-5)


@pytest.mark.parametrize(("spill", "loss"), [(0.3, 0), (0, 1.5), (0.5, 0.2)])
def test_spill_and_loss_agree_with_the_master_equation(spill, loss):
    parent = np.array([-1, 0, 0, 0, 2, 2, 3, 3, 3, 4, 4])  # the stems have no, two and three daughters
    cells = growth.Cells(parent, np.zeros(11, int), np.array([7, 1, 3, 3, 2, 1, 1, 1, 1, 1, 1]))
    ray = Ray.covering(atlas._TIMES[0], atlas._TIMES[-1] / 100, 1e-5)
    batch = atlas.Batch(cells, cells.cell, hop_ports(np.ones(1), 1 / (1 + ray.s)), ray, [np.ones(1)])
    curves = atlas._solved(batch, np.array([spill]), np.array([loss])).curves[:, 0, :70]

    links = np.zeros((11, 11))
    links[range(1, 11), parent[1:]] = links[parent[1:], range(1, 11)] = 1
    hops = (links / links.sum(axis=1, keepdims=True))[1:]
    rates, times = hops[:, 1:] - np.eye(10), atlas._TIMES[:70]
    tips = np.array([1, 0, 0, 0, 1, 1, 1, 1, 1, 1]) / 7
    stems = np.array([1, 1 - spill, 1 - spill, *[spill / 2] * 2, *[spill / 3] * 3, 0, 0]) / 3
    median = min(times, key=lambda t: abs((tips @ expm(rates * t)).sum() - 0.5))
    rates -= loss / median * np.eye(10)
    arrives = np.linalg.solve(-rates, hops[:, 0])  # the chance of that, from each node
    for start, curve in zip((tips, stems), curves, strict=True):
        expected = [start @ expm(rates * t) @ arrives / (start @ arrives) for t in times]
        np.testing.assert_allclose(np.exp(-np.exp(curve.astype(float))), expected, atol=5e-5)


def test_loss_in_diffusion_agrees_with_the_series_for_one_branch():
    t, odd = np.geomspace(0.005, 3, 30), np.arange(1, 400, 2)
    decay = (odd * np.pi / 2) ** 2 + 2  # of each mode, with a loss of 2
    expected = np.exp(-np.outer(t, decay)) @ (np.pi * odd * (-1) ** (odd // 2) / decay) * np.cosh(2**0.5)
    ray = Ray.covering(t[0], t[-1], 1e-8)
    transform = diffusion_ports(np.ones(1), ray.s)[0, 0]
    np.testing.assert_allclose(ray.survival_with_loss(transform, t, np.array([2.0])), expected, atol=1e-6)


def test_steps_become_the_same_walk_in_continuous_time():
    steps = Walk(CayleyTree(4, 0.5), Geometric(0.25), start=1).histogram(10**10, rng=1)
    smooth = spans.in_continuous_time(spans.curve([steps]), 1)
    expected = Walk(CayleyTree(4, 0.5), Exponential(4), start=1).sf(smooth.t)
    np.testing.assert_allclose(smooth.survival, expected, atol=3e-4)


def test_the_cache_may_be_damaged_or_unwritable(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(atlas, "BATCH", 20)
    monkeypatch.setitem(atlas.PICTURES, "small", {"one": atlas.Family(atlas._diffusing, 1, 1)})

    def load(folder):
        monkeypatch.setenv("TREEFPT_CACHE", str(folder))
        return atlas.load.__wrapped__("small")["one"].curves.tobytes(), capsys.readouterr().err

    first, said = load(tmp_path)
    assert "generating" in said and load(tmp_path) == (first, "")
    [stored] = tmp_path.iterdir()
    whole = stored.read_bytes()
    for damaged in b"", whole[:5000], whole[:5000] + bytes(100) + whole[5100:]:
        stored.write_bytes(damaged)
        assert load(tmp_path) == (first, said)
    curves, said = load(stored / "no folder")
    assert curves == first and "TREEFPT_CACHE" in said
