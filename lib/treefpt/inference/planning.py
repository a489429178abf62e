"""How many walkers it takes to get the depth right 95% of the time."""

import math

import numpy as np

from treefpt.base.values import MAX_WALKERS
from treefpt.inference.information import LEAVES, TWO_STARTS, rivals
from treefpt.model.experiment import Experiment

SUCCESS = 0.95
FEWEST = 20  # below this the Gaussian approximation means nothing


def walkers_needed(walkers_to_win: np.ndarray) -> float:
    return max(float(np.quantile(walkers_to_win, SUCCESS)), FEWEST)


def plan(experiment: Experiment) -> dict[str, int | None]:
    """Walkers in all, rounded up to two digits; None if no feasible number will do."""
    out: dict[str, int | None] = {}
    for key, starts in ("walkers_leaves", LEAVES), ("walkers_two_starts", TWO_STARTS):
        needed = walkers_needed(rivals(experiment, starts).walkers_to_win())
        step = 10 ** max(math.floor(math.log10(needed)) - 1, 0)
        step = math.lcm(step, len(starts))
        out[key] = math.ceil(needed / step) * step if needed <= MAX_WALKERS else None
    return out
