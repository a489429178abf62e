"""`fit_arbor`: the sizes of an irregular tree, from arrival times."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from treefpt.base import values
from treefpt.base.errors import Refusal
from treefpt.base.times import Times
from treefpt.inference.arbor import atlas
from treefpt.inference.arbor.match import hazards, match
from treefpt.inference.arbor.result import SIZES, Arbor
from treefpt.inference.arbor.spans import Spans, counts_steps, curve, in_continuous_time, lattice, spans
from treefpt.inference.data import data_sets, reader_warnings, sources
from treefpt.inference.goodness import POOR_FIT
from treefpt.numerics.compiled import Array

FEW_WALKERS = 50  # arrivals from a start
_FEWEST_SPANS, _MOST_CAMERAS = 2, 8
# Real cells are more varied than generated ones. So the posterior is stretched about its median, and no
# interval is narrower than this in the log.
_STRETCH, _LEAST_DOUBT = 1.3, 0.04


class Answer(NamedTuple):
    data: list[Spans]
    chances: dict[str, float]  # of each family
    pvalue: float
    residual: Array  # for each span
    sizes: Array  # [draw, size], as logs

    @property
    def merit(self) -> int:
        """0 for a poor fit, 1 for one that needs gamma waits, as a misread clock may, and 2 for any other."""
        return 0 if self.pvalue < POOR_FIT else 1 if self.chances.get("gamma", 0) > 0.9 else 2

    @property
    def family(self) -> str:
        return max(self.chances, key=self.chances.__getitem__)


def fit_arbor(data: Any, diffusion: float | str | None = None) -> Arbor:
    """The mean depth of the tips and the branches a stem of the tree that the walkers came through.

    data: `Times` from the tips (`start=None`) and from the far ends of the stems (`start=1`), or whatever
        else `fit` takes.
    diffusion: the coefficient of free diffusion along the branches, which also gives their lengths. Without
        it the walker hops, with like waits on every branch and a bias, both unknown.
    """
    D = None if diffusion is None else values.above(diffusion, "diffusion")
    sets = tuple(map(_checked, data_sets(data)))
    answer, doubts = _weighed(sets, "diffusion" if D else "hops")
    unit = np.log([1, 1, D, D]) / 2 if D else 0
    middle = np.median(answer.sizes, axis=0)
    ends = [middle - _LEAST_DOUBT, middle + _LEAST_DOUBT]
    ends += [end for other in doubts for end in np.quantile(other.sizes, [0.025, 0.975], axis=0)]
    limits = np.exp(np.array([np.min(ends, axis=0), middle, np.max(ends, axis=0)]) + unit)
    limits[:, :2] = limits[:, :2].clip(1).round(9)  # a stem is a branch; and a whole depth stays whole
    found: dict[str, Any] = {}
    for name, (least, value, most) in zip(SIZES, limits.T.tolist(), strict=False):
        found |= {name: value, f"{name}_interval": (least, most)}
    fitted = hazards(answer.data, answer.residual)
    return Arbor(
        **found,
        regular=answer.family == "regular",
        diffusion=D,
        n=sum(times.n for times in sets),
        n_censored=sum(times.n_censored for times in sets),
        gof_pvalue=answer.pvalue,
        warnings=_advise(sets, answer, D) | reader_warnings(sets),
        source=sources(sets),
        _curves=[(*seen[:3], hazard) for seen, hazard in zip(answer.data, fitted, strict=True)],
        _draws=np.exp(answer.sizes + unit),
    )


def _checked(times: Any) -> Times:
    if not isinstance(times, Times):
        raise Refusal("data: an arbor needs the times of single walkers, not a detector's signal")
    if times.start not in (None, 1):
        raise Refusal(
            f"data: an arbor needs walkers from the tips or from level 1, not from level {times.start}"
        )
    return times


def _weighed(sets: Sequence[Times], picture: str) -> tuple[Answer, list[Answer]]:
    """The answer, and all that the intervals must allow for.

    Times on a lattice may count the steps of a walk in discrete time, or be frames of one in continuous time.
    Plain whole numbers are taken for steps if that fits. Frames may be steps too, and the data seldom tell.
    """
    groups: dict[tuple[int, float | None], list[Times]] = {}
    for times in sets:
        groups.setdefault((times.start or 0, times.dt), []).append(times)
    if len(groups) > _MOST_CAMERAS:
        raise Refusal(f"data: an arbor takes at most {_MOST_CAMERAS} combinations of start and dt")
    curves = [(start, curve(group)) for (start, _), group in groups.items()]
    earliest = 1e-9 * max(times.arrivals.t.max(initial=0) for times in sets)  # the atlas spans little more
    as_frames = [part for start, seen in curves if len((part := spans(start, seen, earliest)).end)]
    step = lattice(sets) if picture == "hops" else None
    smooth = [spans(start, in_continuous_time(seen, step), earliest) for start, seen in curves if step]
    as_steps = [part for part in smooth if len(part.end)]

    counted = step is not None and counts_steps(sets, step)
    answers = []
    for reading in (as_steps, as_frames) if counted else (as_frames, as_steps):
        if sum(len(part.end) for part in reading) >= _FEWEST_SPANS:
            answers.append(_answer(reading, picture))
            if counted and answers[0].merit == 2:
                break
    if not answers:
        raise Refusal("data: too few walkers arrived, or at too few distinct times, to say anything")
    best = max(answers, key=lambda answer: answer.merit)
    return best, [other for other in answers if other.merit or other is best]


def _answer(data: list[Spans], picture: str) -> Answer:
    """Draws from each family of trees, in proportion to its posterior chance."""
    families = atlas.PICTURES[picture]
    matches = {name: match(cells, data) for name, cells in atlas.load(picture).items()}
    rival = matches.pop("rival")
    evidence = [matches[name].log_evidence + math.log(families[name].chance) for name in matches]
    chances = special.softmax(evidence)
    draws = np.array([(_whole if name == "regular" else _stretched)(matches[name].sizes) for name in matches])
    chosen = np.random.default_rng(0).choice(len(chances), draws.shape[1:2], p=chances)
    family = list(matches)[chances.argmax()]
    # A ratio of evidences as small as x has a chance below x, so it is a p-value too.
    pvalue = min(matches[family].pvalue, math.exp(min(special.logsumexp(evidence) - rival.log_evidence, 0)))
    return Answer(
        data,
        dict(zip(matches, chances, strict=True)),
        pvalue,
        matches[family].residual,
        draws[chosen, np.arange(len(chosen))],
    )


def _whole(sizes: Array) -> Array:
    L = np.rint(np.exp(sizes[:, 0].clip(0, math.log(100))))
    return np.log([L, 2**L - 1]).T


def _stretched(sizes: Array) -> Array:
    middle = np.median(sizes, axis=0)
    return middle + _STRETCH * (sizes - middle)


def _advise(sets: Sequence[Times], answer: Answer, D: float | None) -> dict[str, str]:
    warnings = {}
    if answer.pvalue < POOR_FIT:
        other = "hops with like waits (give no D)" if D else "diffusion along the branches (give its D)"
        warnings["poor_fit"] = (
            f"No generated tree gives times like these, so the sizes and their ranges mean little. Look for "
            f"{other}, swapped starts, frames that were not declared, a dead time or a mixture of cells."
        )
    arrived = {
        start: sum(t.n - t.n_censored for t in sets if t.start == start) for start in {t.start for t in sets}
    }
    if (fewest := min(arrived.values())) < FEW_WALKERS:
        warnings["few_walkers"] = (
            f"Only {fewest} walkers arrived from a start. Below {FEW_WALKERS} the answer rests mostly on "
            "what trees are usual: measure more."
        )
    if len(starts := {part.start for part in answer.data}) == 1:
        warnings["one_start"] = (
            "One start says little about the size of a tree, and the answer rests mostly on what trees are "
            f"usual. Release walkers from {'the tips' if 1 in starts else 'the far ends of the stems'} too."
        )
    known = atlas.load("diffusion" if D else "hops")[answer.family].sizes[:, :2]
    if (np.median(answer.sizes[:, :2], axis=0) >= np.quantile(known, 0.999, axis=0)).any():
        warnings["at_bound"] = "The tree is as large as the largest generated ones, and may be larger still."
    return warnings
