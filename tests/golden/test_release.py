"""What the first release gave, every later one gives: it may add keys and arguments, and drop none."""

import json
from pathlib import Path

import cases
import pytest

RELEASE = json.loads(Path(__file__).with_name("format-1.json").read_text())
# Long sums of zeta waits come from tables whose last bit depends on the processor, and decides some walkers.
# RELEASE was recorded with AVX-512. These are the cases in which the same release differs with AVX2.
AVX2 = json.loads(Path(__file__).with_name("format-1-avx2.json").read_text())


def recorded(kind, name, is_like):
    """What the release gave on the kind of processor that this one is like."""
    other = AVX2[kind].get(name)
    return other if other and is_like(other) else RELEASE[kind][name]


def assert_same(now, then, tolerance, place=""):
    if isinstance(then, dict):
        for key in then:
            assert_same(now[key], then[key], tolerance, f"{place}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for pair in zip(now, then, strict=True):
            assert_same(*pair, tolerance, place)
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=tolerance, abs=1e-9), place
    else:
        assert now == then, place


@pytest.mark.parametrize("name", RELEASE["forward"])
def test_seeded_samples_and_probabilities(name):
    now = cases.forward(name)
    assert_same(now, recorded("forward", name, lambda then: then["histogram"] == now["histogram"]), 1e-8)


@pytest.mark.parametrize("name", RELEASE["fits"])
def test_fits(name):
    now = cases.fitted(name)
    then = dict(recorded("fits", name, lambda then: abs(then["objective"] - now["objective"]) < 1e-3))
    assert now["format_version"] >= then.pop("format_version")
    assert now["gof_pvalue"] == pytest.approx(then.pop("gof_pvalue"), abs=0.01)
    assert_same(now, then, 1e-3)


@pytest.mark.parametrize("command", RELEASE["flags"])
def test_flags(command):
    assert set(cases.flags(command)) >= set(RELEASE["flags"][command])


@pytest.mark.parametrize("name", RELEASE["arguments"])
def test_arguments_keep_their_names_and_defaults(name):
    assert cases.arguments(name).items() >= RELEASE["arguments"][name].items()


@pytest.mark.parametrize("options", RELEASE["plans"])
def test_plans(options):
    for key in "walkers_leaves", "walkers_two_starts":
        assert cases.planned(options)[key] == pytest.approx(RELEASE["plans"][options][key], rel=0.06)


@pytest.mark.parametrize("options", RELEASE["simulations"])
def test_simulated_files(options, tmp_path):
    assert cases.simulated(options, tmp_path / "t.csv") == RELEASE["simulations"][options]
