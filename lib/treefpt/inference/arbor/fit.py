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
from treefpt.inference.arbor.spans import Spans, curve, in_continuous_time, spans
from treefpt.inference.data import data_sets
from treefpt.numerics.compiled import Array

POOR_FIT = 0.01  # the p-value below which no generated tree counts as resembling the data
FEW_WALKERS = 50  # arrivals from a start
_FEWEST_SPANS, _MOST_CAMERAS = 3, 8
# Real cells are more varied than generated ones. So the posterior is stretched about its median, and no
# interval is narrower than this in the log.
_STRETCH, _LEAST_DOUBT = 1.3, 0.04


class Answer(NamedTuple):
    data: list[Spans]
    family: str  # the likeliest
    pvalue: float
    closest: Array  # the misses of the closest tree
    sizes: Array  # [draw, size], as logs


def fit_arbor(data: Any, diffusion: float | str | None = None) -> Arbor:
    """The mean depth of the tips and the branches a stem of the tree that the walkers came through.

    data: `Times` from the tips (`start=None`) and from the far ends of the stems (`start=1`), or whatever
        else `fit` takes.
    diffusion: the coefficient of free diffusion along the branches, which also gives their lengths. Without
        it the walker hops, with like waits on every branch and a bias, both unknown.
    """
    D = None if diffusion is None else values.above(values.parse_number(diffusion, "diffusion"), "diffusion")
    sets = [_checked(times) for times in data_sets(data)]
    answers = []
    for reading in _readings(sets, hops=D is None):
        answers.append(_answer(reading, "diffusion" if D else "hops"))
        if answers[-1].pvalue >= POOR_FIT:
            break
    if not answers:
        raise Refusal(
            "data: too few walkers arrived, or at too few distinct times, to say anything of the tree"
        )
    answer = max(answers, key=lambda answer: answer.pvalue)

    sizes = answer.sizes + (np.log([1, 1, D, D]) / 2 if D else 0)
    low, middle, high = np.quantile(sizes, [0.025, 0.5, 0.975], axis=0)
    limits = np.exp([np.minimum(low, middle - _LEAST_DOUBT), middle, np.maximum(high, middle + _LEAST_DOUBT)])
    limits[:, :2] = limits[:, :2].clip(1).round(9)  # a stem is a branch; and a whole depth stays whole
    found: dict[str, Any] = {}
    for name, (least, value, most) in zip(SIZES, limits.T.tolist(), strict=False):
        found |= {name: value, f"{name}_interval": (least, most)}
    closest = hazards(answer.data, answer.closest)
    return Arbor(
        **found,
        regular=answer.family == "regular",
        diffusion=D,
        n=sum(times.n for times in sets),
        n_censored=sum(times.n_censored for times in sets),
        gof_pvalue=answer.pvalue,
        warnings=_advise(sets, answer, D),
        source=[origin for times in sets if (origin := getattr(times, "origin", None))],
        _curves=[(*seen[:3], fitted) for seen, fitted in zip(answer.data, closest, strict=True)],
        _draws=np.exp(sizes),
    )


def _checked(times: Any) -> Times:
    if not isinstance(times, Times):
        raise Refusal("data: an arbor needs the times of single walkers, not a detector's signal")
    if times.start not in (None, 1):
        raise Refusal(
            f"data: an arbor needs walkers from the tips or from level 1, not from level {times.start}"
        )
    if (lower := getattr(times, "lower", None)) is not None:
        ends = times.arrivals.t
        inside = np.searchsorted(ends, times.t) - np.searchsorted(ends, lower * (1 + 1e-9), side="right")
        if (inside[times.arrived] > 0).any():
            raise Refusal("data: an arbor cannot use intervals that overlap; all walkers need the same looks")
    return times


def _readings(sets: Sequence[Times], hops: bool) -> list[list[Spans]]:
    """The times as clock readings and, if they can be, as counts of time steps; the likelier comes first."""
    groups: dict[tuple[int, float | None], list[Times]] = {}
    for times in sets:
        groups.setdefault((times.start or 0, times.dt), []).append(times)
    if len(groups) > _MOST_CAMERAS:
        raise Refusal(f"data: an arbor takes at most {_MOST_CAMERAS} combinations of start and dt")
    ways = [[curve(group) for group in groups.values()]]
    if hops and all(times.dt or times.whole for times in sets):
        step = min(times.dt or 1 for times in sets)
        ways.insert(any(times.dt for times in sets), [in_continuous_time(seen, step) for seen in ways[0]])
    earliest = 1e-9 * max(times.arrivals.t.max(initial=0) for times in sets)  # the atlas spans little more
    readings = [
        [spans(start, seen, earliest) for (start, _), seen in zip(groups, way, strict=True)] for way in ways
    ]
    return [
        [part for part in reading if len(part.end)]
        for reading in readings
        if sum(len(part.end) for part in reading) >= _FEWEST_SPANS
    ]


def _answer(data: list[Spans], picture: str) -> Answer:
    """Draws from each family of trees, in proportion to its posterior chance."""
    families = atlas.PICTURES[picture]
    matches = {name: match(cells, data) for name, cells in atlas.load(picture).items()}
    rival = matches.pop("rival")
    evidence = [matches[name].log_evidence + math.log(families[name].chance) for name in matches]
    chances = special.softmax(evidence)
    draws = np.array([(_whole if name == "regular" else _stretched)(matches[name].sizes) for name in matches])
    chosen = np.random.default_rng(0).choice(len(chances), draws.shape[1], p=chances)
    family = list(matches)[chances.argmax()]
    # A ratio of evidences as small as x has a chance below x, so it is a p-value too.
    pvalue = min(matches[family].pvalue, math.exp(min(special.logsumexp(evidence) - rival.log_evidence, 0)))
    return Answer(data, family, pvalue, matches[family].closest, draws[chosen, np.arange(len(chosen))])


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
