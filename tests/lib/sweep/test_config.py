from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from treefpt.base import values
from treefpt.base.settings import METHODS, EcfSettings
from treefpt.inference.estimators import ESTIMATORS
from treefpt.sweep.config import load
from treefpt.sweep.histograms import simulate, walk_of
from treefpt.sweep.points import Point, mean_hops
from treefpt.sweep.slices import distinct_times, slices_of
from treefpt_lab.commands.request import dataset_request

ROOT = Path(__file__).parents[3]


def config(text):
    return load(yaml.safe_load(text) or {}, ROOT)


def test_the_default_is_the_papers_grid():
    default = config("")
    geometric = [point for point in default.points if point.q]
    assert (len(geometric), len(default.points)) == (7056, 7092) and default.sampling["walkers"] == 10**6
    assert Point(20, 0.43, 2**-10, None) in geometric and Point(5, 0.6, 0.0883883476483, None) in geometric
    assert default.fitting["ecf"] == vars(EcfSettings())


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("grids: {geometric: {L: {to: 6}}, zeta: null}", 2 * 21 * 21),
        ("grids: {geometric: {q: {from: 0.1, to: 0.3, step: 0.1}}, zeta: null}", 16 * 21 * 3),
        ("grids: {geometric: null, mine: {L: 3, p: [0.5, '0.50', 1/2], s: 2}}", 37),
        ("points: [{L: 7, p: 0.43, q: 2^-3.5}, {L: 7, p: 0.4300001, q: 1}]", 7093),
        (
            "{grids: null, replicates: 3, points: [{L: 7, p: 0.5, q: 1}], two_starts: null, irregular: null}",
            3,
        ),
        ("{points: null, datasets: null}", 7092),
    ],
)
def test_merging(text, count):
    assert len(config(text).points) == count


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("walker: 5", "walker is no key.*walkers"),
        ("walker: null", "walker is no key"),
        ("fit: {ecf: {treshold: 3}}", "fit.ecf.treshold is no key"),
        ("grids: {geometric: {L: {form: 3}}}", "grids.geometric.L.form is no key"),
        ("grids: {geometrik: {L: [5]}}", "grids.geometrik needs"),
        ("grids: {geometric: {p: [0.5, 1.2]}}", r"grids.geometric.p must be in \(0, 1\], not 1.2"),
        ("grids: {geometric: {q: [0]}}", r"grids.geometric.q must be in \(0, 1\], not 0"),
        ("grids: {zeta: {s: [1]}}", "grids.zeta.s must be greater than 1, not 1"),
        ("grids: {geometric: {L: [2.5]}}", "grids.geometric.L must be a whole number.*2.5"),
        ("grids: {geometric: {p: {step: 0.03}}}", "grids.geometric.p.step = 0.03 steps past"),
        ("grids: {geometric: {p: {step: -0.01}}}", "grids.geometric.p.step = -0.01 does not lead"),
        ("grids: {geometric: {p: {step: 1e-12}}}", "limit of 1,000,000"),
        ("grids: {geometric: {p: {step: 1e-5}}}", "grids.geometric has 6,720,336 points"),
        ("replicates: 1000", "replicates.*limit"),
        ("points: [{L: 50, p: 0.3, q: 0.5}]", r"points\[0\]: the times at L=50, p=0.3, q=0.5 would overflow"),
        ("points: [{L: 5, p: 0.5}]", r"points\[0\] needs either q or s"),
        ("points: [{L: 5, p: yes, q: 1}]", r"points\[0\].p"),
        (
            "points: [{L: 5, p: 0.5, q: 1, mean_wait: 1}]",
            r"points\[0\].q and .*mean_wait belong to different",
        ),
        ("points: [{L: 5, p: 0.5, shape: 2}]", r"points\[0\].shape needs points\[0\].mean_wait"),
        ("grids: {geometric: {memroy: 1}}", "grids.geometric.memroy is no key.*did you mean memory"),
        ("grids: {geometric: {loss: [0, -1]}}", "grids.geometric.loss must not be negative"),
        ("grids: {geometric: {jitter: 1}}", "grids.geometric.jitter: jitter has no meaning"),
        ("grids: {geometric: {walkers: [2.5]}}", "grids.geometric.walkers must be a whole number"),
        ("grids: {geometric: {mean_wait: 1, walkers: 1e9}}", "grids.geometric: in continuous time"),
        ("grids: {zeta: {estimators: [mle, best]}}", "grids.zeta.estimators: 'best' is no estimator"),
        ("{two_starts: null, grids: {zeta: {estimators: robust}}}", "grids.zeta: .*two_starts: null"),
        ("fit: {effects: [jitter]}", "fit.effects on grids.geometric: jitter has no meaning"),
        ("fit: {effects: {memroy: fit}}", "fit.effects: 'memroy' is no effect"),
        ("walkers: __import__('os')", "walkers must be a number"),
        ("walkers: 1/0", "walkers must be a finite number"),
        ("seed: -1", "seed must be"),
        ("outdir: a </script > b", "outdir must not contain"),
        ("datasets: {../a: {files: [README.md]}}", "file name"),
    ],
)
def test_refusals_name_the_key_and_the_value(text, message):
    with pytest.raises(ValueError, match=message):
        config(text)


def test_bounds_that_yaml_would_misread(tmp_path):
    (tmp_path / "mine.yaml").write_text("fit:\n  L: 1:40\n")
    assert load({"fit": {"L": 100}}, ROOT, [tmp_path / "mine.yaml"]).fitting["L"] == (1, 40)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("time_colum", "datasets.a.time_colum is no key.*did you mean time_column"),
        ("method", "a.method must be"),
        ("time-column", "did you mean time_column"),
        ("effect", "did you mean effects"),
        ("no_robust", "did you mean robust"),
    ],
)
def test_a_data_set_is_checked_before_its_file_exists(option, message):
    assert dataset_request("a", {"files": "not yet.csv", "robust": False}).arguments["robust"] is False
    with pytest.raises(ValueError, match=message):
        dataset_request("a", {"files": "not yet.csv", option: "x"})


def test_the_slices_hold_each_point_once():
    overlapping = "mine: {L: [5, 21], p: 0.4, q: 1, loss: [0, 0.1]}"
    loaded = config(f"{{replicates: 3, grids: {{{overlapping}}}, points: [{{L: 5, p: [0.4, 0.7], q: 1}}]}}")
    slices = slices_of(loaded)
    held = [point for each in slices.values() for point in each.points]
    assert len(held) == len(loaded.points) and set(held) == set(loaded.points)
    sizes = {name: len(each.points) for name, each in slices.items() if "L05" in name}
    assert list(sizes.values()) == [1000, 323, 36, 3, 3]
    assert list(sizes)[:4] == ["geometric/L05", "geometric/L05-2", "zeta/L05", "mine/L05"]


def test_a_new_entry_or_depth_changes_no_other_slice():
    entry = "{L: 7, p: 0.555, q: 1/16}"
    before = slices_of(config(f"points: [{entry}]"))
    after = slices_of(
        config(f"{{points: [{{L: 7, p: 0.7, q: 1}}, {entry}], grids: {{zeta: {{L: [4, 5, 7, 10]}}}}}}")
    )
    assert after.keys() - before.keys() == {"points/L07_p0.7_q1", "zeta/L04"}
    assert all(after[name].estimation == each.estimation for name, each in before.items())


def test_a_grid_outside_the_bounds_is_named():
    [warning] = config("points: [{L: [30, 60], p: 0.6, q: 1}]").warnings
    assert "points[0] has L = 60, outside fit.L = [1, 40]" in warning and not config("").warnings


@given(st.floats(1e-3, 1e3), st.floats(-20, 20))
def test_numbers_as_typed(a, b):
    assert values.parse_number(f"{a!r}^{b!r}", "x") == a**b == values.parse_number(f" {a!r} ** ({b!r})", "x")
    assert values.parse_number(f"{b:e}/{a!r}", "x") == float(f"{b:e}") / a


def test_the_options_know_every_method():
    assert set(METHODS) == set(ESTIMATORS)


@pytest.mark.parametrize(
    "point", [Point(10, 0.5, 1 / 16, None), Point(20, 0.4, 0.01, None), Point(7, 0.5, None, 1.5)]
)
def test_the_estimate_of_memory_is_generous(point):
    [times] = simulate(point, {"seed": 1, "walkers": 10**6}, ["leaves"])["leaves"]
    assert len(times.t) <= distinct_times(point, 10**6) < 6 * len(times.t)
    assert mean_hops(point) == pytest.approx(walk_of(point).tree.factorial_moments(1, None)[0])
