"""`fit_arbor`: the sizes of an irregular tree, from arrival times."""

from __future__ import annotations  # so that help() shows ArrayLike by its name

import os
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from treefpt.base import values
from treefpt.base.errors import Refusal
from treefpt.base.times import Times
from treefpt.numerics.compiled import Array
from treefpt_lab.arbor import atlas, spans
from treefpt_lab.arbor.posterior import GOOD, POOR, Posterior, posterior
from treefpt_lab.arbor.result import SIZES, Arbor
from treefpt_lab.output.sections import warnings_of
from treefpt_lab.reader.data_sets import data_sets, sources

Walkers: TypeAlias = Times | ArrayLike | os.PathLike[str] | pd.DataFrame

FEW_WALKERS = 50  # arrivals from a start
_LEAST_DOUBT = 0.04  # no interval is narrower than this on either side, in the log


def fit_arbor(data: Walkers | Sequence[Walkers], diffusion: float | str | None = None) -> Arbor:
    """The mean depth of the tips, and the branches per stem, of the irregular tree that walkers came through.

    The times are compared with those of some 70,000 generated trees. In some of them walkers start one level
    beyond level 1 (the effect `spill`) or vanish on the way (`loss`), so the intervals allow for both. The
    first call generates the trees, which takes about 15 s, and keeps them in the user's cache.

    Parameters
    ----------
    data : Times, array_like, path, DataFrame, or a list of those
        Arrival times from the tips (`start=None`) and from the far ends of the stems (`start=1`).
    diffusion : float, optional
        The coefficient of free diffusion along the branches, which also gives their lengths. Without it the
        walker hops, with the same waits on every branch and a bias, both unknown.

    Returns
    -------
    Arbor

    Examples
    --------
    One stem of 9 branches, whose tips lie at a mean depth of 3.8:

    >>> from treefpt import Exponential, Network, Walk
    >>> cell = Network.from_parents([-1, 0, 1, 1, 2, 2, 4, 4, 6, 6])
    >>> tips = Walk(cell, Exponential(0.3)).sample(5000, rng=1)
    >>> stems = Walk(cell, Exponential(0.3), start=cell.level(1)).sample(5000, rng=2)
    >>> arbor = fit_arbor([Times(tips), Times(stems, start=1)])
    >>> low, high = arbor.branches_interval
    >>> round(arbor.mean_depth), low < 9 < high
    (4, True)
    """
    D = None if diffusion is None else values.above(diffusion, "diffusion")
    given = data_sets(data)
    sets = [times for times in given if isinstance(times, Times)]
    if len(sets) < len(given):
        raise Refusal("data: an arbor needs the times of single walkers, not a detector's signal")
    deepest = max(times.start or 1 for times in sets)
    if deepest > 1:
        raise Refusal(f"data: an arbor needs walkers from the tips or from level 1, not level {deepest}")
    readings, counted = spans.readings(sets, hops=not D)
    # Plain whole numbers are taken for steps if that fits. Frames may be steps too, and the data seldom tell.
    answers = []
    for reading in readings:
        answers.append(posterior(reading, "diffusion" if D else "hops"))
        if counted and answers[0].merit == GOOD:
            break
    answer = max(answers, key=lambda answer: answer.merit)
    plausible = [other for other in answers if other.merit > POOR] or [answer]
    unit = np.log([1, 1, D, D]) / 2 if D else 0
    return Arbor(
        **_estimates(answer, plausible, unit),
        regular=answer.family == "regular",
        diffusion=D,
        n=sum(times.n for times in sets),
        n_censored=sum(times.n_censored for times in sets),
        gof_pvalue=answer.pvalue,
        warnings=_advise(sets, answer, D) | warnings_of(sources(sets)),
        source=sources(sets),
        _posterior=answer._replace(sizes=answer.sizes + unit),
    )


def _estimates(answer: Posterior, plausible: list[Posterior], unit: Array | float) -> dict[str, Any]:
    """Each size and its interval, by name. `unit` is the log of what each is counted in."""
    middle = np.median(answer.sizes, axis=0)
    ends = [middle - _LEAST_DOUBT, middle + _LEAST_DOUBT]
    ends += [end for other in plausible for end in np.quantile(other.sizes, [0.025, 0.975], axis=0)]
    limits = np.exp(np.array([np.min(ends, axis=0), middle, np.max(ends, axis=0)]) + unit)
    limits[:, :2] = limits[:, :2].clip(1).round(9)  # a stem is a branch; and a whole depth stays whole
    found: dict[str, Any] = {}
    for name, (least, value, most) in zip(SIZES, limits.T.tolist(), strict=False):
        found |= {name: value, f"{name}_interval": (least, most)}
    return found


def _advise(sets: Sequence[Times], answer: Posterior, D: float | None) -> dict[str, str]:
    warnings = {}
    if answer.merit == POOR:
        other = "diffusion along the branches (give --diffusion D)"
        if D:
            other = "hops with the same waits everywhere (leave out --diffusion)"
        warnings["poor_fit"] = (
            "No generated tree gives times like these, so the sizes and their ranges are unreliable. "
            f"The walkers may move by {other}. Also check for swapped starts, a missing --dt, a dead time, "
            "or a mixture of cells."
        )
    released = {times.start for times in sets}
    fewest = min(sum(one.n - one.n_censored for one in sets if one.start == start) for start in released)
    if fewest < FEW_WALKERS:
        warnings["few_walkers"] = (
            f"Only {fewest} walkers arrived from one of the starts. With fewer than {FEW_WALKERS}, the "
            "answer mostly reflects the sizes of typical trees."
        )
    starts = {part.start for part in answer.data}
    if len(starts) == 1:
        warnings["one_start"] = (
            "All walkers start at the same level, so the answer mostly reflects the sizes of typical trees. "
            f"Release walkers from {'the tips' if 1 in starts else 'the far ends of the stems'} as well."
        )
    known = atlas.load("diffusion" if D else "hops")[answer.family].sizes[:, :2]
    if (np.median(answer.sizes[:, :2], axis=0) >= np.quantile(known, 0.999, axis=0)).any():
        warnings["at_bound"] = "The tree is as large as the largest generated ones, and may be larger still."
    return warnings
