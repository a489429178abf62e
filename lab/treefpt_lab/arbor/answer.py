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

_FEWEST_SPANS = 2
_MOST_CAMERAS = 8
_STRETCH = 1.3  # of the posterior about its median, since real cells are more varied than generated ones
_POOR, _DOUBTFUL, _GOOD = range(3)  # merits


class Answer(NamedTuple):
    """The posterior for one way to read the clock."""

    data: list[Spans]
    chances: dict[str, float]  # of each family
    pvalue: float
    residual: Array  # for each span
    sizes: Array  # [draw, size], as logs

    @property
    def merit(self) -> int:
        """A fit is doubtful if it needs gamma waits, as a misread clock may."""
        if self.pvalue < POOR_FIT:
            return _POOR
        return _DOUBTFUL if self.chances.get("gamma", 0) > 0.9 else _GOOD

    @property
    def family(self) -> str:
        """The likeliest."""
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
    as_frames = [spans(start, seen, earliest) for start, seen in curves]
    step = lattice(sets) if picture == "hops" else None
    as_steps = [spans(start, in_continuous_time(seen, step), earliest) for start, seen in curves if step]

    counted = step is not None and counts_steps(sets, step)
    answers = []
    for reading in (as_steps, as_frames) if counted else (as_frames, as_steps):
        if sum(len(part.end) for part in reading) >= _FEWEST_SPANS:
            answers.append(_answer([part for part in reading if len(part.end)], picture))
            if counted and answers[0].merit == _GOOD:
                break
    if not answers:
        raise Refusal("data: too few walkers arrived, or at too few distinct times, to say anything")
    best = max(answers, key=lambda answer: answer.merit)
    return best, [other for other in answers if other.merit > _POOR or other is best]


def _answer(data: list[Spans], picture: str) -> Answer:
    """Draws from each family of trees, in proportion to its posterior chance."""
    families = atlas.PICTURES[picture]
    matches = {name: match(cells, data) for name, cells in atlas.load(picture).items()}
    rival = matches.pop("rival")
    evidence = [matches[name].log_evidence + math.log(families[name].chance) for name in matches]
    chances = special.softmax(evidence)
    draws = np.array([_as_reported(name, matches[name].sizes) for name in matches])
    chosen = np.random.default_rng(0).choice(len(chances), len(draws[0]), p=chances)
    sizes = draws[chosen, np.arange(len(chosen))]
    best = list(matches.values())[chances.argmax()]
    # A ratio of evidences as small as x has a chance below x, so it is a p-value too.
    pvalue = min(best.pvalue, math.exp(min(special.logsumexp(evidence) - rival.log_evidence, 0)))
    return Answer(data, dict(zip(matches, chances, strict=True)), pvalue, best.residual, sizes)


def _as_reported(family: str, sizes: Array) -> Array:
    """A regular tree's draws become binary trees of whole depths. Others are stretched."""
    if family == "regular":
        L = np.rint(np.exp(sizes[:, 0].clip(0, math.log(100))))
        return np.log([L, 2**L - 1]).T
    middle = np.median(sizes, axis=0)
    return middle + _STRETCH * (sizes - middle)
