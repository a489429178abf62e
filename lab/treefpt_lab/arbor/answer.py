"""The posterior of a tree's sizes, over the families of trees and the ways to read the clock."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from treefpt.base.errors import Refusal
from treefpt.base.times import Times
from treefpt.inference.goodness import POOR_FIT
from treefpt.numerics.compiled import Array
from treefpt_lab.arbor import atlas
from treefpt_lab.arbor.match import match
from treefpt_lab.arbor.spans import Spans, counts_steps, curve, in_continuous_time, lattice, spans

_FEWEST_SPANS, _MOST_CAMERAS = 2, 8
_STRETCH = 1.3  # of the posterior about its median, since real cells are more varied than generated ones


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


def weigh(sets: Sequence[Times], picture: str) -> tuple[Answer, list[Answer]]:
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
    """Those of the binary tree of the nearest whole depth."""
    L = np.rint(np.exp(sizes[:, 0].clip(0, math.log(100))))
    return np.log([L, 2**L - 1]).T


def _stretched(sizes: Array) -> Array:
    middle = np.median(sizes, axis=0)
    return middle + _STRETCH * (sizes - middle)
