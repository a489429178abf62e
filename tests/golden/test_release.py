"""What the first release gave, every later one gives: it may add keys and arguments, and drop none."""

import json
from pathlib import Path

import cases
import pytest

RELEASE = json.loads(Path(__file__).with_name("format-1.json").read_text())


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
    assert_same(cases.forward(name), RELEASE["forward"][name], 1e-8)


@pytest.mark.parametrize("name", RELEASE["fits"])
def test_fits(name):
    now, then = cases.fitted(name), dict(RELEASE["fits"][name])
    assert now["format_version"] >= then.pop("format_version")
    assert now["gof_pvalue"] == pytest.approx(then.pop("gof_pvalue"), abs=0.01)
    if name == "moments, zeta":
        # A few zeta walkers depend on the processor's rounding, and χ², which is near 1, feels each of them.
        for row in then, then["profile"]:
            assert row["objective"] == pytest.approx(now["objective"], abs=0.05)
        then |= {"objective": now["objective"], "profile": then["profile"] | {"objective": now["objective"]}}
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
