"""What the generated cells that resemble the data say about their sizes.

Each cell's clock is set to suit the data, and it is then weighted by its likelihood. With many walkers no
cell comes within the noise, so the weights take only as much of the likelihood as leaves a hundred cells in
play. The rest goes into a linear regression among those, which carries each cell's sizes over to the data.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from treefpt.numerics.compiled import Array, kernel
from treefpt_lab.arbor.atlas import LOG_STEP, LOG_TIMES, Atlas
from treefpt_lab.arbor.spans import Spans

IN_PLAY = 100  # the effective number of cells
_SHORTLIST = 1500  # the best cells, which are always kept while the clocks are set
_CLOSE = 16  # and so are those within this χ² of the best
_CLOCK_STEPS = 4
_DRAWS = 4000


class Match(NamedTuple):
    """What one family of cells makes of the data."""

    sizes: Array  # [draw, size] from the posterior, as logs; lengths are for a diffusion coefficient of 1
    log_evidence: float
    pvalue: float  # of the misfit that no blend of the cells in play explains
    residual: Array  # the misses of the best such blend


def match(atlas: Atlas, data: Sequence[Spans]) -> Match:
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
    noise = np.random.default_rng(0).standard_normal((_DRAWS, len(unit)))
    draws = sizes[drawn] - (rest * misses[drawn] + np.sqrt(rest) * noise) @ slope
    return Match(draws, log_evidence, float(special.chdtrc(len(unit) - 1, centre @ residual)), residual)


def _power(chi2: Array) -> float:
    """The largest power of the likelihood, up to 1, that leaves IN_PLAY cells in play."""
    for power in 0.9 ** np.arange(200):
        weight = np.exp(-power / 2 * (chi2 - chi2.min()))
        if weight.sum() ** 2 >= IN_PLAY * (weight @ weight):
            break
    return float(power)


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
    start = np.concatenate([np.full(len(spans.end), spans.start) for spans in data])
    end, hazard, noise = np.concatenate([spans[1:] for spans in data], axis=1)
    place = (np.log(end) - LOG_TIMES[0]) / LOG_STEP
    first = np.concatenate([np.arange(len(spans.end)) == 0 for spans in data])
    cells = np.arange(len(atlas.sizes))
    shift = np.mean(guesses, axis=0) / LOG_STEP
    for _ in range(_CLOCK_STEPS):
        misses = _step(atlas.curves, cells, shift, start, first, place, hazard, noise)
        chi2 = (misses**2).sum(axis=1)
        keep = chi2 <= max(np.sort(chi2)[:_SHORTLIST][-1], chi2.min() + _CLOSE)
        cells, shift = cells[keep], shift[keep]
    return cells, shift * LOG_STEP, misses[keep]


@kernel
def _step(
    curves: Array,
    cells: Array,
    shift: Array,
    start: Array,
    first: Array,
    place: Array,
    hazard: Array,
    noise: Array,
) -> Array:
    """Improves `shift` in place, and returns the misses. The later arrays have an entry for each span.

    A miss is the root of a cell's hazard less that of the data, in standard errors. `shift` and `place` count
    steps of LOG_TIMES.
    """
    misses = np.empty((len(cells), len(place)))
    slopes = np.empty(len(place))
    for row, cell in enumerate(cells):
        total = growth = pull = stiffness = 0.0
        for span in range(len(place)):
            total_before, growth_before = (0.0, 0.0) if first[span] else (total, growth)
            at = min(max(place[span] + shift[row], 0.0), curves.shape[2] - 1.001)
            low = curves[start[span], cell, int(at)]
            rise = curves[start[span], cell, int(at) + 1] - low
            total = math.exp(low + rise * (at - int(at)))
            growth = total * rise
            root = math.sqrt(max(total - total_before, 1e-7) / hazard[span])
            misses[row, span] = 2 * (root - 1) / noise[span]
            slopes[span] = (growth - growth_before) / (root * hazard[span] * noise[span])
            pull += misses[row, span] * slopes[span]
            stiffness += slopes[span] ** 2
        step = min(max(-pull / (stiffness + 1e-4), -2.0), 2.0)
        shift[row] += step
        misses[row] += step * slopes
    return misses


def hazards(data: Sequence[Spans], misses: Array) -> list[Array]:
    """The hazards that miss the data by so much, for each start."""
    parts = np.split(misses, np.cumsum([len(spans.end) for spans in data])[:-1])
    return [spans.hazard * (1 + part * spans.noise / 2) ** 2 for spans, part in zip(data, parts, strict=True)]
