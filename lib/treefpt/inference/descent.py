"""Gauss–Newton descent in a box, for many independent rows at once, such as one for each depth."""

from typing import NamedTuple, Protocol

import numpy as np

from treefpt.inference.space import Space
from treefpt.numerics.compiled import Array, kernel

_STEP = 2e-6  # of the finite differences
_TOLERANCE = 1e-4  # of the objective, in which ½ is one standard deviation


class Objective(Protocol):
    """A sum over predicted quantities, scaled like a negative log-likelihood."""

    space: Space

    def predict(self, L: Array, x: Array) -> Array:
        """[row, quantity]."""

    def loss(self, predicted: Array, stride: int) -> tuple[Array, Array, Array]:
        """For every `stride`-th row: the value, and its slope and curvature in each quantity."""

    def report(self, value: Array) -> Array:
        """The value as the user sees it."""


class Minima(NamedTuple):
    """A row for each search."""

    L: Array
    x: Array
    value: Array
    hessian: Array
    low: Array
    high: Array

    def take(self, rows: Array) -> "Minima":
        return Minima(*(column[rows] for column in self))

    def join(self, *others: "Minima") -> "Minima":
        """All rows, in order of depth."""
        joined = Minima(*(np.concatenate(columns) for columns in zip(self, *others, strict=True)))
        return joined.take(np.argsort(joined.L, kind="stable"))

    def within(self, rise: float) -> Array:
        """The rows at most `rise` above the lowest."""
        return np.flatnonzero(self.value <= self.value.min() + rise)

    def depths(self, rise: float) -> tuple[int, ...]:
        return tuple(sorted(set(self.L[self.within(rise)].tolist())))

    @property
    def best(self) -> int:
        return int(self.value.argmin())


def evaluate(objective: Objective, L: Array, x: Array) -> Array:
    return objective.loss(objective.predict(L, np.ascontiguousarray(x)), 1)[0]


def minimise(
    objective: Objective, L: Array, x: Array, low: Array, high: Array, best: float = np.inf
) -> Minima:
    """Rows far above `best` or the lowest row stop early; `best` = −inf finishes them all."""
    rows, size = x.shape
    trial = np.ascontiguousarray(x.clip(low, high))
    x, value, gradient = trial.copy(), np.full(rows, np.inf), np.zeros((rows, size))
    hessian, radius, promise = np.zeros((rows, size, size)), np.full(rows, 1.0), np.zeros(rows)
    active = np.arange(rows)
    for _ in range(200):
        depths, points, steps = stencil(L, trial, low, high, active)
        predicted = objective.predict(depths, points)
        values, slope, curvature = objective.loss(predicted, size + 1)
        _accept(
            predicted,
            steps,
            values,
            slope,
            curvature,
            active,
            trial,
            x,
            value,
            gradient,
            hessian,
            radius,
            promise,
        )
        reference = min(best, value.min()) if best > -np.inf else np.inf
        active = _propose(active, x, value, gradient, hessian, radius, low, high, reference, trial, promise)
        if not len(active):
            break
    return Minima(L, x, value, hessian, low, high)


@kernel
def stencil(L: Array, x: Array, low: Array, high: Array, rows: Array) -> tuple[Array, Array, Array]:
    """Each point, then a step inward along each coordinate from the last to the first; 0 where fixed.

    In this order the points that share a tree are neighbours, and share its eigenvalues.
    """
    size = x.shape[1]
    depths, points = np.empty(len(rows) * (size + 1), np.int64), np.empty((len(rows) * (size + 1), size))
    steps = np.zeros((len(rows), size))
    for i, row in enumerate(rows):
        first = i * (size + 1)
        for j in range(size + 1):
            depths[first + j] = L[row]
            for k in range(size):
                points[first + j, k] = x[row, k]
        for k in range(size):
            if low[row, k] < high[row, k]:
                steps[i, k] = -_STEP if x[row, k] + _STEP > high[row, k] > low[row, k] + 2 * _STEP else _STEP
                points[first + size - k, k] += steps[i, k]
    return depths, points, steps


@kernel
def _accept(
    predicted: Array,
    steps: Array,
    values: Array,
    slope: Array,
    curvature: Array,
    active: Array,
    trial: Array,
    x: Array,
    value: Array,
    gradient: Array,
    hessian: Array,
    radius: Array,
    promise: Array,
) -> None:
    """Moves each row to its trial point if that is lower, and resizes its trust region."""
    size, quantities = x.shape[1], predicted.shape[1]
    jacobian = np.empty((size, quantities))
    for i, row in enumerate(active):
        length = 0.0
        for k in range(size):
            length = max(length, abs(trial[row, k] - x[row, k]))
        gain = value[row] - values[i]
        if not gain > 0.2 * promise[row]:
            radius[row] = 0.3 * length
        elif gain > 0.6 * promise[row]:
            radius[row] = min(max(radius[row], 2.5 * length), 4.0)
        if not gain > 0:
            continue
        value[row], first = values[i], i * (size + 1)
        for k in range(size):
            x[row, k], total = trial[row, k], 0.0
            scale = 1 / steps[i, k] if steps[i, k] else 0.0
            for c in range(quantities):
                jacobian[k, c] = (predicted[first + size - k, c] - predicted[first, c]) * scale
                total += slope[i, c] * jacobian[k, c]
            gradient[row, k] = total
            for j in range(k + 1):
                total = 0.0
                for c in range(quantities):
                    total += curvature[i, c] * jacobian[k, c] * jacobian[j, c]
                hessian[row, k, j] = hessian[row, j, k] = total


@kernel
def _propose(
    active: Array,
    x: Array,
    value: Array,
    gradient: Array,
    hessian: Array,
    radius: Array,
    low: Array,
    high: Array,
    reference: float,
    trial: Array,
    promise: Array,
) -> Array:
    """Sets each row's next trial point and promised gain, and returns the rows for which it is worth it."""
    size = x.shape[1]
    least, most, step = np.empty(size), np.empty(size), np.empty(size)
    still, count = np.empty(len(active), np.int64), 0
    for row in active:
        for k in range(size):
            least[k] = max(low[row, k] - x[row, k], -radius[row])
            most[k] = min(high[row, k] - x[row, k], radius[row])
        promise[row] = _box_newton(hessian[row], gradient[row], least, most, step)
        for k in range(size):
            trial[row, k] = min(max(x[row, k] + step[k], low[row, k]), high[row, k])
        if promise[row] > max(_TOLERANCE + 1e-9 * value[row], 0.002 * (value[row] - reference)):
            still[count] = row
            count += 1
    return still[:count]


@kernel
def _box_newton(hessian: Array, gradient: Array, least: Array, most: Array, step: Array) -> float:
    """Minimises g·s + s·H·s/2 for least ≤ s ≤ most by the active-set method, and returns the gain."""
    size = len(step)
    held, system = np.zeros(size, np.bool_), np.empty((size, size + 1))
    for k in range(size):
        step[k], held[k] = 0.0, least[k] >= most[k]
    for _ in range(4 * size + 1):
        for i in range(size):
            system[i, size] = 0.0 if held[i] else -gradient[i]
            for j in range(size):
                system[i, size] -= 0.0 if held[i] else hessian[i, j] * step[j]
                system[i, j] = 0.0 if held[i] or held[j] else hessian[i, j]
            system[i, i] = system[i, i] * (1 + 1e-13) + 1e-9
        for i in range(size):  # Gauss–Jordan; positive definite, so no pivoting
            for j in range(size):
                factor = system[j, i] / system[i, i] if j != i else 0.0
                for k in range(i, size + 1):
                    system[j, k] -= factor * system[i, k]
        share, blocked = 1.0, -1
        for k in range(size):
            move = system[k, size] / system[k, k]
            room = (most[k] if move > 0 else least[k]) - step[k]
            if move != 0 and room / move < share:
                share, blocked = max(room / move, 0.0), k
        for k in range(size):
            step[k] += share * system[k, size] / system[k, k]
        if blocked >= 0:
            held[blocked], step[blocked] = (
                True,
                most[blocked] if system[blocked, size] > 0 else least[blocked],
            )
            continue
        for k in range(size):
            pull = gradient[k]
            for j in range(size):
                pull += hessian[k, j] * step[j]
            if held[k] and ((pull < 0 and step[k] < most[k]) or (pull > 0 and step[k] > least[k])):
                blocked = k
        if blocked < 0:
            break
        held[blocked] = False
    gain = 0.0
    for i in range(size):
        gain -= gradient[i] * step[i]
        for j in range(size):
            gain -= 0.5 * step[i] * hessian[i, j] * step[j]
    return gain
