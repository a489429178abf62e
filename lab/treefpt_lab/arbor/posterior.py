"""What the generated cells that resemble the data say about their sizes.

Each cell's clock is set to suit the data, and it is then weighted by its likelihood. With many walkers no
cell comes within the noise, so the weights take only as much of the likelihood as leaves a hundred cells in
play. The rest goes into a linear regression among those, which carries each cell's sizes over to the data.
"""

import bisect
import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from treefpt.inference.goodness import POOR_FIT
from treefpt.numerics.compiled import Array
from treefpt_lab.arbor.atlas import LOG_STEP, LOG_TIMES, PICTURES, Atlas, load
from treefpt_lab.arbor.spans import Spans

IN_PLAY = 100  # the effective number of cells
_SHORTLIST = 1500  # the best cells, which are always kept while the clocks are set
_CLOSE = 16  # and so are those within this χ² of the best
_CLOCK_STEPS = 4
_DRAWS = 4000
_STRETCH = 1.3  # of the posterior about its median, since real cells are more varied than generated ones
POOR, DOUBTFUL, GOOD = range(3)  # merits


class Posterior(NamedTuple):
    """What all families of cells make of the data."""

    data: list[Spans]
    sizes: Array  # [draw, size], as logs; lengths are for a diffusion coefficient of 1
    family: str  # the likeliest, with or without flaws
    residual: Array  # its misses, for each span
    pvalue: float
    merit: int


class Match(NamedTuple):
    """What one family of cells makes of the data."""

    sizes: Array
    log_evidence: float
    pvalue: float  # of the misfit that no blend of the cells in play explains
    residual: Array  # the misses of the best such blend


def posterior(data: list[Spans], picture: str) -> Posterior:
    """Draws from each family of trees, in proportion to its posterior chance."""
    matches = {name: _match(cells, data) for name, cells in load(picture).items()}
    rival = matches.pop("rival")
    evidence = [matches[name].log_evidence + math.log(PICTURES[picture][name].chance) for name in matches]
    chances = special.softmax(evidence)
    families = np.array([name.removeprefix("flawed ") for name in matches])
    draws = np.array([_as_reported(name, match.sizes) for name, match in matches.items()])
    chosen = np.random.default_rng(0).choice(len(chances), _DRAWS, p=chances)
    family, best = str(families[chances.argmax()]), list(matches.values())[chances.argmax()]
    # A ratio of evidences as small as x has a chance below x, so it is a p-value too.
    pvalue = min(best.pvalue, math.exp(min(special.logsumexp(evidence) - rival.log_evidence, 0)))
    merit = DOUBTFUL if chances[families == "gamma"].sum() > 0.9 else GOOD  # a misread clock may need gamma
    if pvalue < POOR_FIT:
        merit = POOR
    return Posterior(data, draws[chosen, np.arange(_DRAWS)], family, best.residual, pvalue, merit)


def _as_reported(family: str, sizes: Array) -> Array:
    """A regular tree's draws become binary trees of whole depths. Others are stretched."""
    if family.endswith("regular"):
        L = np.rint(np.exp(sizes[:, 0].clip(0, math.log(100))))
        return np.log([L, 2**L - 1]).T
    middle = np.median(sizes, axis=0)
    return middle + _STRETCH * (sizes - middle)


def _match(atlas: Atlas, data: Sequence[Spans]) -> Match:
    """The posterior of the sizes, and the evidence for this family."""
    cells, shift, misses = _set_clocks(atlas, data)
    sizes = atlas.sizes[cells]
    sizes[:, 2:] -= shift[:, None] / 2  # a length goes as the root of the time

    chi2 = (misses**2).sum(axis=1)
    power = _power(chi2)
    weight = np.exp(-power / 2 * (chi2 - chi2.min()))
    log_evidence = np.log(weight.sum() / len(atlas.sizes)) - power / 2 * chi2.min()
    weight /= weight.sum()

    # Among the weighted cells the misses are taken as normal; the data add noise of variance 1/rest.
    rest = 1 - power
    centre = weight @ misses
    unit = np.eye(len(centre))
    weighted = (misses - centre).T * weight
    covariance = weighted @ (misses - centre)
    total = unit + rest * covariance
    slope = np.linalg.solve(total, weighted @ sizes)  # [span, size], over rest
    log_evidence -= (rest * centre @ np.linalg.solve(total, centre) + np.linalg.slogdet(total)[1]) / 2
    residual = np.linalg.solve(unit + covariance, centre)

    drawn = np.searchsorted(np.cumsum(weight), (np.arange(_DRAWS) + 0.5) / _DRAWS)
    draws = sizes[drawn] - (rest * misses[drawn] + np.sqrt(rest) * _noise(len(unit))) @ slope
    return Match(draws, log_evidence, float(special.chdtrc(len(unit) - 1, centre @ residual)), residual)


def _power(chi2: Array) -> float:
    """The largest power of the likelihood, up to 1, that leaves IN_PLAY cells in play."""

    def leaves_enough(power: float) -> bool:
        weight = np.exp(-power / 2 * (chi2 - chi2.min()))
        return bool(weight.sum() ** 2 >= IN_PLAY * (weight @ weight))

    powers = (0.9 ** np.arange(200)).tolist()
    return powers[bisect.bisect_left(powers, True, hi=len(powers) - 1, key=leaves_enough)]


@cache
def _noise(spans: int) -> Array:
    """[draw, span] of standard normal numbers, the same for every family."""
    return np.random.default_rng(0).standard_normal((_DRAWS, spans))


def _set_clocks(atlas: Atlas, data: Sequence[Spans]) -> tuple[Array, Array, Array]:
    """The cells worth keeping, the log of each one's time over the data's, and its misses as [cell, span].

    Starts from where the curves reach the same height, and takes Gauss–Newton steps.
    """
    guesses = []
    for spans in data:
        middle = len(spans.end) * 3 // 5
        coarse = atlas.curves[spans.start, :, ::2]
        below = (coarse < np.float32(np.log(spans.hazard[: middle + 1].sum()))).sum(axis=1)
        guesses.append(LOG_TIMES[0] + LOG_STEP * (2 * below - 1) - np.log(spans.end[middle]))
    cells = np.arange(len(atlas.sizes))
    shift = np.mean(guesses, axis=0) / LOG_STEP
    for _ in range(_CLOCK_STEPS):
        misses, slopes = np.concatenate([_misses(atlas, cells, shift, spans) for spans in data], axis=2)
        step = -((misses * slopes).sum(axis=1) / ((slopes**2).sum(axis=1) + 1e-4)).clip(-2, 2)
        misses += step[:, None] * slopes
        chi2 = (misses**2).sum(axis=1)
        keep = chi2 <= max(np.sort(chi2)[:_SHORTLIST][-1], chi2.min() + _CLOSE)
        cells, shift = cells[keep], (shift + step)[keep]
    return cells, shift * LOG_STEP, misses[keep].astype(float)


def _misses(atlas: Atlas, cells: Array, shift: Array, spans: Spans) -> Array:
    """[2, cell, span]: the misses, and their slopes along `shift`, which counts steps of LOG_TIMES.

    A miss is the root of a cell's hazard less that of the data, in standard errors. Most of a fit's time is
    spent here, so the arithmetic keeps to the single precision of the atlas.
    """
    ends, hazard, noise = np.array([np.log(spans.end) - LOG_TIMES[0], spans.hazard, spans.noise], np.float32)
    place = (ends / LOG_STEP + shift[:, None].astype(np.float32)).clip(0, len(LOG_TIMES) - 1.001)
    before = place.astype(int) + len(LOG_TIMES) * cells[:, None]  # in the flattened curves
    low, high = (atlas.curves[spans.start].take(index) for index in (before, before + 1))
    total = np.exp(low + (high - low) * (place - np.floor(place)))  # the hazard up to the end of each span
    root = np.sqrt(np.diff(total, prepend=np.float32(0)).clip(1e-7) / hazard)
    slope = np.diff(total * (high - low), prepend=np.float32(0)) / (root * hazard)
    return np.array([2 * (root - 1), slope]) / noise
