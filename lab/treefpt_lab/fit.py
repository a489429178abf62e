"""`fit`: checks the arguments, lays out what to search, and hands it to an estimator."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from treefpt.base.times import Times
from treefpt.inference import advice
from treefpt.inference.candidates import Waiting
from treefpt.inference.choice import Solution
from treefpt.inference.estimators import estimate
from treefpt.inference.likelihood import Likelihood
from treefpt.inference.sample import Sample
from treefpt.model.effects.sizes import read_effects, read_size
from treefpt.model.walk import Seed
from treefpt_lab.data import data_sets, reader_warnings, sources
from treefpt_lab.observed.kinds import observe
from treefpt_lab.observed.signal import Signal
from treefpt_lab.result import Fit, make_fit
from treefpt_lab.robust.alternatives import Laws
from treefpt_lab.robust.depth import robust_depth

_FEWEST_FRAMES = 10
_OFF_A_FRAME = 0.35  # in frames
_SHARE_OFF = 0.15  # half of what times that know no frames would give


def fit(
    data: Any,
    method: str = "mle",
    waiting: Waiting | Sequence[Waiting] = "auto",
    L: Any = (1, 40),
    p: Any = (0, 1),
    delay: Any = 0,
    rng: Seed = 0,
    *,
    ecf: Mapping[str, Any] | None = None,
    effects: Mapping[str, Any] | Sequence[str] | None = None,
    robust: bool = True,
) -> Fit:
    """The depth, bias and waiting law of the regular tree that best explains arrival times.

    data: an array of times from the leaves, a `Times`, a `Signal`, a DataFrame, or a list for one joint fit.
    method: `mle`, `ecf` (the paper's) or `moments`.
    waiting: `auto`, a family such as `geometric`, or a known law such as `Geometric(q=0.25)`. A list gives
        each data set its own waiting on the same tree.
    L, p: a pair bounds the search, and a number fixes the value.
    effects: for each name a known size, a pair of bounds or `"fit"`; a list of names fits them all.
    delay: short for `effects={"delay": …}`.
    robust: whether the result can also give the depth that does not assume the model.
    rng, ecf: the seed and the settings of `method="ecf"`.
    """
    sets = data_sets(data)
    sizes = read_effects(effects)
    dead_time = read_size("delay", delay, "delay")
    if dead_time != 0 and sizes.setdefault("delay", dead_time) != dead_time:
        raise ValueError("delay is given twice, and differently: as an argument and among the effects")
    sizes_or_fit = {name: "fit" if size is None else size for name, size in sizes.items()}
    found = estimate(sets, method, waiting, L=L, p=p, effects=sizes_or_fit, rng=rng, ecf=ecf, observe=observe)

    later = None
    if robust and isinstance(found.objective, Likelihood):
        named = waiting if isinstance(waiting, list | tuple) else [waiting]
        unnamed = tuple(i for i, law in enumerate(named) if law == "auto")
        plain = Solution(found.objective, found.found)
        later = partial(robust_depth, plain, Laws(unnamed, found.may_count_steps))
    walkers = [entry for entry in sets if isinstance(entry, Times)]
    n_readings = sum(len(entry.t) for entry in sets if isinstance(entry, Signal))
    return make_fit(
        method,
        found,
        n=sum(times.n for times in walkers) + n_readings,
        n_censored=sum(times.n_censored for times in walkers),
        n_readings=n_readings,
        n_left_out=Sample(sets).arrived - found.problem.sample.arrived,
        warnings=found.warnings | _check_frames(walkers) | reader_warnings(sets),
        source=sources(sets),
        _robust=later,
    )


def _check_frames(data: Sequence[Times]) -> advice.Warnings:
    """Warns of times that are no multiples of their frame. Early ones show it; late ones drift anyway."""
    for times in data:
        t = times.arrivals.t
        if times.dt and times.lower is None and len(t) >= _FEWEST_FRAMES:
            frames = t[: math.ceil(len(t) / 4) + _FEWEST_FRAMES] / times.dt
            off = abs(frames - np.rint(frames)) > _OFF_A_FRAME
            if off.mean() > _SHARE_OFF:
                return advice.off_the_frames(times.dt)
    return {}
