"""What the generated cells that resemble the data say about their sizes.

Each cell's clock is set to suit the data, and it is then weighted by its likelihood. With many walkers no
cell comes within the noise, so the weights take only as much of the likelihood as leaves a hundred cells in
play. The rest goes into a linear regression among those, which carries each cell's sizes over to the data.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from treefpt.inference.arbor.atlas import LOG_STEP, LOG_TIMES, Atlas
from treefpt.inference.arbor.spans import Spans
from treefpt.numerics.compiled import Array

IN_PLAY = 100  # the effective number of cells
_SHORTLIST = 3000
_DRAWS = 4000


class Match(NamedTuple):
    sizes: Array  # [draw, size] from the posterior, as logs; lengths are for a diffusion coefficient of 1
    log_evidence: float
    pvalue: float  # of the misfit that no blend of the cells in play explains
    closest: Array  # the misses of the closest cell


def match(atlas: Atlas, data: Sequence[Spans]) -> Match:
    cells, shift, misses = _set_clocks(atlas, data)
    sizes = atlas.sizes[cells]
    sizes[:, 2:] -= shift[:, None] / 2  # a length goes as the root of the time

    chi2 = (misses**2).sum(axis=1)
    power = _power(chi2)
    weight = np.exp(-power / 2 * (chi2 - chi2.min()))
    log_evidence = np.log(weight.sum() / len(atlas.sizes)) - power / 2 * chi2.min()
    weight /= weight.sum()

    # Among the weighted cells the misses are taken as normal; the data add noise of variance 1/rest.
    rest, centre, unit = 1 - power, weight @ misses, np.eye(misses.shape[1])
    weighted = (misses - centre).T * weight
    covariance = weighted @ (misses - centre)
    total = unit + rest * covariance
    slope = np.linalg.solve(total, weighted @ sizes)  # [span, size], over rest
    log_evidence -= (rest * centre @ np.linalg.solve(total, centre) + np.linalg.slogdet(total)[1]) / 2
    misfit = centre @ np.linalg.solve(unit + covariance, centre)

    drawn = np.searchsorted(np.cumsum(weight), (np.arange(_DRAWS) + 0.5) / _DRAWS)
    noise = np.random.default_rng(0).standard_normal((_DRAWS, len(unit)))
    draws = sizes[drawn] - (rest * misses[drawn] + np.sqrt(rest) * noise) @ slope
    return Match(draws, log_evidence, float(special.chdtrc(len(unit) - 1, misfit)), misses[chi2.argmin()])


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
        below = (atlas.curves[spans.start] < np.float32(np.log(spans.hazard[: middle + 1].sum()))).sum(axis=1)
        guesses.append(LOG_TIMES[0] + LOG_STEP * (below - 0.5) - np.log(spans.end[middle]))
    cells, shift = np.arange(len(atlas.sizes)), np.mean(guesses, axis=0)
    for _ in range(4):
        misses, slopes = map(
            np.hstack, zip(*(_misses(atlas, spans, cells, shift) for spans in data), strict=True)
        )
        step = (-(misses * slopes).sum(axis=1) / ((slopes**2).sum(axis=1) + 1e-3)).clip(-0.5, 0.5)
        misses += slopes * step[:, None]
        chi2 = (misses**2).sum(axis=1)
        keep = chi2 <= max(np.sort(chi2)[:_SHORTLIST][-1], chi2.min() + 20)
        cells, shift, misses = cells[keep], (shift + step)[keep], misses[keep]
    return cells, shift, misses.astype(float)


def _misses(atlas: Atlas, spans: Spans, cells: Array, shift: Array) -> tuple[Array, Array]:
    """[cell, span]: the root of a cell's hazard less the data's, in standard errors; and its slope."""
    place = ((np.log(spans.end) - LOG_TIMES[0] + shift[:, None]) / LOG_STEP).astype(np.float32)
    place = place.clip(0, len(LOG_TIMES) - 1.001)
    whole = np.floor(place)
    index, curves = (
        whole.astype(np.int64) + len(LOG_TIMES) * cells[:, None],
        atlas.curves[spans.start].ravel(),
    )
    low = curves[index]
    rise = curves[index + 1] - low
    total = np.exp(low + rise * (place - whole))
    zero, observed, noise = np.float32(0), spans.hazard.astype(np.float32), spans.noise.astype(np.float32)
    root = np.sqrt(np.diff(total, prepend=zero).clip(1e-7) / observed)
    return 2 * (root - 1) / noise, np.diff(total * rise, prepend=zero) / (LOG_STEP * root * observed * noise)


def hazards(data: Sequence[Spans], misses: Array) -> list[Array]:
    """Those of the cell with these misses, for each of the data."""
    parts = np.split(misses, np.cumsum([len(spans.end) for spans in data])[:-1])
    return [spans.hazard * (1 + part * spans.noise / 2) ** 2 for spans, part in zip(data, parts, strict=True)]
