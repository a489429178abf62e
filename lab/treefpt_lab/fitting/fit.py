"""`fit`: checks the arguments, lays out what to search, and hands it to an estimator."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from treefpt.base.times import Times
from treefpt.base.values import Range
from treefpt.inference.candidates import Waiting
from treefpt.inference.choice import Solution
from treefpt.inference.estimate import Estimate
from treefpt.inference.estimators import estimate
from treefpt.inference.likelihood import Likelihood
from treefpt.inference.observed.binned import Binned
from treefpt.inference.observed.observed import Observed
from treefpt.inference.sample import Sample
from treefpt.model.effects.sizes import named_effects, read_size
from treefpt.model.target import Target
from treefpt.model.walk import Seed
from treefpt_lab.fitting.answer import allowing_for_flaws, objective_of, one_model
from treefpt_lab.fitting.result import Fit
from treefpt_lab.observed.interval_censored import IntervalCensored
from treefpt_lab.observed.readings import Readings
from treefpt_lab.observed.signal import Signal
from treefpt_lab.output.sections import warnings_of
from treefpt_lab.reader.data_sets import data_sets, sources
from treefpt_lab.robust.alternatives import OBSTACLES, Laws
from treefpt_lab.robust.depth import robust_depth

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame

    DataSet: TypeAlias = ArrayLike | Times | Signal | DataFrame | str | os.PathLike[str]

_BOUNDS_ON_L = (40, 80, 160, 320)  # tried in turn, if the user gives none
_EARLY = 100  # frames; beyond them half a frame does not matter, and a slightly inexact dt has drifted
_FEWEST_FRAMES = 15
_OFF_A_FRAME = 0.3  # in frames
_SHARE_OFF = 0.2  # half of what times that know no frames would give


def fit(
    data: DataSet | Sequence[DataSet],
    method: str = "mle",
    waiting: Waiting | Sequence[Waiting] = "auto",
    L: Range | None = None,
    p: Range = (0, 1),
    delay: Range = 0,
    rng: Seed = 0,
    *,
    ecf: Mapping[str, float] | None = None,
    effects: Mapping[str, Range] | Sequence[str] | None = None,
    robust: bool = True,
    target: int | None = None,
    children: int | None = None,
    toward: str | None = None,
    **reading: object,
) -> Fit:
    """The depth, bias and waiting law of the regular tree that best explains arrival times.

    Parameters
    ----------
    data : array, Times, Signal, DataFrame or path; or a list of those
        A bare array holds times from the leaves. A list is one joint fit, and walkers from two starts tell
        the depth far better than those from one. At least 5 walkers must have arrived.
    method : {"mle", "ecf", "moments"}
        Maximum likelihood; or the Fourier fit (Sec. V) or the moments (Secs. III and IV) of Kreten et al.
        (2025), which give no intervals, and take only exact, complete times and no effect but a known delay.
    waiting : str, law, or a list of those
        `"auto"` chooses the law of the waiting times. A family, such as `"geometric"` or `Geometric`, is
        fitted, and a law such as `Geometric(q=0.25)` is known. A list gives each data set its own.
    L, p : number or (low, high)
        The depth, up to 1000, and the probability of a hop toward the root. A number fixes the value.
        Without `L` the search covers the depths 1 to 40, and goes on up to 320 if the answer lies at its end.
    delay : float, (low, high) or "fit"
        Short for `effects={"delay": delay}`.
    rng : int or numpy.random.Generator
        The seed of `method="ecf"`.
    ecf : dict, optional
        The settings of `method="ecf"`, as in the workflow's config.
    effects : dict or list of str, optional
        Imperfections of the experiment, which `treefpt fit --help` lists. Each name has a known size, a pair
        of bounds or `"fit"`. A list of names fits them all.
    robust : bool
        Whether the result allows for an imperfect experiment, by trying other waiting laws and effects.
    target, children, toward : int, int, {"root", "target"}, optional
        The level of the node that the walkers must reach, and the other arguments of
        `CayleyTree.with_target`. Effects that change the levels are refused. Without `target`, the levels 1
        to 3 are among the models that are tried; 0 says that it is the root.
    **reading
        For a table, the options of `read_times`, such as `dt` or `time_column`.

    Returns
    -------
    Fit

    Raises
    ------
    ValueError, TypeError
        The message names the argument or the row that is at fault.

    Examples
    --------
    >>> from treefpt import CayleyTree, Exponential, Walk
    >>> tree = CayleyTree(L=5, p=0.6)
    >>> leaves = Walk(tree, Exponential(0.5)).histogram(5000, rng=1)
    >>> near_root = Walk(tree, Exponential(0.5), start=1).histogram(5000, rng=2)
    >>> result = fit([leaves, near_root])
    >>> result.L, round(result.p, 1), result.waiting
    (5, 0.6, 'exponential')
    """
    if not isinstance(method, str) and np.ndim(method):
        raise TypeError(
            "the second argument of fit is the method. To say which walkers arrived, pass "
            "Times(durations, arrived=events) as the data"
        )
    sets = data_sets(data, **reading)
    _check_frames([entry for entry in sets if isinstance(entry, Times)])
    has_delay = read_size("delay", delay, "delay") != 0
    sizes = named_effects(effects, delay if has_delay else None)
    node = Target.of(target, children, toward, ("target", "children", "toward"))
    search = partial(estimate, sets, method, waiting, p=p, rng=rng, ecf=ecf, observe=_observe, target=node)
    named = waiting if isinstance(waiting, list | tuple) else [waiting]
    unnamed = tuple(i for i, law in enumerate(named) if law == "auto")

    deepest_start = max(node.level if node else 1, *(entry.start or 1 for entry in sets))
    movable = [(1, most) for most in _BOUNDS_ON_L if most >= min(deepest_start, _BOUNDS_ON_L[-1])]
    for bounds in movable if L is None else [L]:
        may_move = L is None and bounds != movable[-1]
        found = search(L=bounds, effects=sizes)
        result = _plain_fit(found, sets, method, bool(unnamed))
        # From one start the plain depth runs to any bound for the least flaw, so it is no reason to move.
        moves_anyway = may_move and _at_the_bound(result) and len(set(result.starts)) > 1
        if robust and isinstance(found.objective, Likelihood) and not moves_anyway:
            plain = Solution(found.objective, found.found)
            result = allowing_for_flaws(
                result, *robust_depth(plain, Laws(unnamed, found.may_count_steps, target is None))
            )
        if not (may_move and _at_the_bound(result)):
            break

    # What the data show of an obstacle does not depend on whether the user asked to fit one.
    asked = [name for kind in OBSTACLES if sizes.get(kind) == "fit" for name in (kind, f"{kind}_level")]
    if asked and result.robust:
        others: dict[str, Any] = {name: size for name, size in sizes.items() if name not in asked}
        unasked = fit(sets, method, waiting, L, p, effects=others, target=target)
        result = replace(result, obstacle=unasked.obstacle)
    return result


def _at_the_bound(result: Fit) -> bool:
    """Whether the answer lies at the end of the search. A set that spans most of it would only span more."""
    depths = result.L_set or (result.L,)
    return depths[-1] + 1 >= result.profile[-1]["L"] and depths[0] > depths[-1] / 4


def _plain_fit(found: Estimate, sets: Sequence[Times | Signal], method: str, law_was_chosen: bool) -> Fit:
    walkers = [entry for entry in sets if isinstance(entry, Times)]
    n_readings = sum(len(entry.t) for entry in sets if isinstance(entry, Signal))
    attributes = one_model(found)
    attributes["warnings"] = attributes["warnings"] | warnings_of(sources(sets))
    return Fit(
        **attributes,
        method=method,
        **objective_of(found),
        starts=tuple(entry.start for entry in sets),
        n=sum(times.n for times in walkers) + n_readings,
        n_censored=sum(times.n_censored for times in walkers),
        n_readings=n_readings,
        n_left_out=Sample(tuple(sets)).arrived - found.problem.sample.arrived,
        source=sources(sets),
        _law_was_chosen=law_was_chosen,
    )


def _observe(data: Times | Signal, steps: bool, dt: float | None) -> Observed:
    """A data set's term of the likelihood. With `steps` the times count steps; `dt` replaces their frame."""
    if isinstance(data, Signal):
        return Readings(data)
    return Binned(data, steps, dt) if data.lower is None else IntervalCensored(data, steps)


def _check_frames(data: Sequence[Times]) -> None:
    """Refuses a frame if the early times are no multiples of it, or all are multiples of a longer one."""
    for times in data:
        if not times.dt or times.lower is not None:
            continue
        frames = times.arrivals.t / times.dt
        early = frames < _EARLY
        whole, n = np.rint(frames[early]).clip(1), times.arrivals.n[early]
        off = n[abs(frames[early] - whole) > _OFF_A_FRAME].sum()
        common = np.gcd.reduce(whole.astype(np.int64)) if len(set(whole)) >= _FEWEST_FRAMES else 1
        if off > 2 + _SHARE_OFF * n.sum() or common > 1:
            cause = f"are all multiples of {common} times" if common > 1 else "are no multiples of"
            raise ValueError(
                f"the times {cause} the frame dt = {times.dt:.6g}. Give --dt the exact length of a frame, "
                "such as 1/29.97, in the unit of the times; or leave it out if they were not read off frames"
            )
