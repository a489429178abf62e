"""A new law or effect is one class, which is handed to the registry."""

import json
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from treefpt.base.parameters import POSITIVE, SHARE, Linear, Log, Param
from treefpt.cli import main
from treefpt.model import parts
from treefpt.model.effects.effect import LevelEffect
from treefpt.model.waiting.law import ANY_TIME, Law
from treefpt_lab.parts.gamma import Gamma


@dataclass(frozen=True)
class TwoStages(Law):
    stage: float

    name, discrete = "two_stages", False
    params = (
        Param("stage", "Mean stage", "the mean of each stage", POSITIVE, Log(), ANY_TIME, time_power=1),
    )

    def transforms(self, nodes, stage):
        x = stage[:, None] * nodes.u
        w = 1 / (1 + x) ** 2
        return w, x * (2 + x) * w * (1 + w)

    def factorial_moments(self, order):
        return Gamma(2 * self.stage, 2).factorial_moments(order)

    def sample_sum(self, hops, rng):
        return rng.gamma(2 * hops, self.stage)


class SlowDoor(LevelEffect):
    param = Param(
        "door", "Wait at the door", "the log of a factor at level 1", SHARE, Linear(), (0, 1), (0.3,)
    )
    sign, remedy = "a slow door", "oil the door"

    def apply(self, levels, size):
        return levels.plus(log_wait=size[:, None] * (np.arange(levels.L.max()) == 0))


def test_they_are_simulated_fitted_printed_and_planned(monkeypatch, tmp_path, capsys):
    for registry in parts.LAWS, parts.EFFECTS, parts.LAW_PARAMS, parts.PARAMS:
        monkeypatch.setattr(registry, "entries", dict(registry))  # so that no other test sees them
    parts.register(TwoStages, SlowDoor)
    monkeypatch.chdir(tmp_path)

    def treefpt(line):
        assert main(line.split()) == 0
        return capsys.readouterr().out

    treefpt(
        "simulate --L 4 --p 0.6 --stage 1/2 --effect door=0.7 "
        "--walkers 2e4 --start leaf --start 1 --out t.csv"
    )
    text = treefpt("fit t.csv --waiting two_stages --effect door --no-robust --json")
    params = json.loads(text)["params"]
    assert [params[name]["value"] for name in ("L", "stage", "door")] == pytest.approx(
        [4, 0.5, 0.7], rel=0.05
    )
    printed = treefpt("fit t.csv --waiting two_stages --L 2:6")
    assert "Mean stage" in printed and "may be a slow door" in printed and "add --effect door." in printed
    (tmp_path / "pilot.json").write_text(text)
    assert 100 < json.loads(treefpt("plan --from pilot.json --json"))["walkers_two_starts"] < 20_000


def test_only_a_name_that_the_paper_lacks_loads_the_laboratory():
    code = """
import sys
from treefpt.model.parts import LAWS, law_of
print(law_of({"L": 3, "p": 0.5, "s": 2}).name, "treefpt_lab" in sys.modules)
print(law_of({"mean_wait": 2}).name, "treefpt_lab" in sys.modules, len(LAWS) == len(list(LAWS)) > 5)
"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.splitlines() == ["zeta False", "exponential True True"]
