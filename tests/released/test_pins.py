"""A later release may add names, and drops none. A pinned result may change only where it was wrong."""

import json
from pathlib import Path

import pins
import pytest

from treefpt import CayleyTree, Exponential, Walk, plan

PINNED = json.loads(Path(__file__).with_name("pins.json").read_text())


def test_every_documented_name_is_there():
    assert not set(PINNED["names"]) - set(pins.names())


@pytest.mark.parametrize("name", pins.FITS)
def test_fits(name):
    now, then = pins.fitted(name), PINNED["fits"][name]
    assert all(now[key] == then[key] for key in ("waiting", "L_set", "warnings")), now
    assert now["objective"] == pytest.approx(then["objective"], rel=1e-3, abs=1e-9)
    assert now["params"].keys() == then["params"].keys()
    for key, entry in then["params"].items():
        assert now["params"][key]["value"] == pytest.approx(entry["value"], rel=2e-3), key
        assert (now["params"][key]["interval"] or []) == pytest.approx(entry["interval"] or [], rel=1e-2), key


def test_a_plan():
    needed = plan(Walk(CayleyTree(3, 0.6), Exponential(0.3)), cutoff=12, dt="1/30")
    assert [needed["walkers_leaves"], needed["walkers_two_starts"]] == pytest.approx([4200, 370], rel=0.06)
