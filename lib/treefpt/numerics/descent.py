"""Gauss–Newton descent in a box, for many independent rows at once.

Each row has a whole number L, which the descent only passes on, and a point x.
"""

from typing import NamedTuple, Protocol

import numpy as np

from treefpt.numerics.compiled import Array, kernel, kernel_of_sums

_STEP = 2e-6  # of the finite differences
TOLERANCE = 1e-4  # of the objective, in which ½ is one standard deviation
_SLACK = 0.002  # of a row's height above the best, which is gain enough to go on
_MOST_STEPS = 200
_POOR_GAIN, _GOOD_GAIN = 0.2, 0.6  # of the gain promised: the trust region shrinks below one, and grows above
_SHRINK, _GROW = 0.3, 2.5  # to these multiples of the last step,
_WIDEST = 4.0  # and at most to this radius

Loss = tuple[Array, Array, Array]  # the value as [row]; its slope and curvature as [row, quantity]


class Function(Protocol):
    """A sum over predicted quantities, scaled like a negative log-likelihood."""

    def predict(self, L: Array, x: Array) -> Array:
        """[row, quantity]."""

    def loss(self, predicted: Array) -> Loss: ...


class Minima(NamedTuple):
    """A row for each search."""

    L: Array  # [row]
    x: Array  # [row, coordinate]
    value: Array  # [row]
    hessian: Array  # [row, coordinate, coordinate]
    low: Array  # [row, coordinate]: the box
    high: Array

    def take(self, rows: Array | list[int]) -> "Minima":
        """These rows."""
        return Minima._make([column[rows] for column in self])

    def join(self, *others: "Minima") -> "Minima":
        """All rows, in order of L."""
        joined = Minima(*(np.concatenate(columns) for columns in zip(self, *others, strict=True)))
        return joined.take(joined.L.argsort(kind="stable"))

    def lowest(self) -> "Minima":
        """The lowest row of each L."""
        order = np.lexsort([self.value, self.L])
        L = self.L[order]
        return self.take(order[np.concatenate([[True], L[1:] > L[:-1]])])

    def within(self, rise: float) -> Array:
        """The rows at most `rise` above the lowest."""
        return (self.value <= self.value[self.best] + rise).nonzero()[0]

    def depths(self, rise: float) -> tuple[int, ...]:
        """The L of those rows, each once."""
        return tuple(sorted(set(self.L[self.within(rise)].tolist())))

    @property
    def best(self) -> int:
        """The lowest row."""
        return int(self.value.argmin())


class _State(NamedTuple):
    """Where each row's search stands."""

    x: Array  # [row, coordinate]: the lowest point so far,
    value: Array  # [row]
    gradient: Array  # [row, coordinate]
    hessian: Array  # [row, coordinate, coordinate]
    trial: Array  # [row, coordinate]: the next point to try,
    promise: Array  # [row]: and the gain expected there
    radius: Array  # [row] of the region in which the quadratic model is trusted


def evaluate(function: Function, L: Array, x: Array) -> Array:
    """[row] of the function's value."""
    return function.loss(function.predict(L, np.ascontiguousarray(x)))[0]


def minimise(
    function: Function,
    L: Array,
    x: Array,
    low: Array,
    high: Array,
    best: float = np.inf,
    tolerance: float = TOLERANCE,
) -> Minima:
    """A row stops when a step would gain only a sliver of its height above `best` or the lowest row.

    So hopeless rows cost little. `best` = −inf finishes them all, to within `tolerance`.
    """
    rows, size = x.shape
    x = np.ascontiguousarray(x.clip(low, high))
    state = _State(
        x=x,
        value=np.full(rows, np.inf),
        gradient=np.zeros((rows, size)),
        hessian=np.zeros((rows, size, size)),
        trial=x.copy(),
        promise=np.zeros(rows),
        radius=np.ones(rows),
    )
    active = np.arange(rows)
    for _ in range(_MOST_STEPS):
        depths, points, steps = stencil(L, state.trial, low, high, active)
        predicted = function.predict(depths, points)
        at_trials = np.ascontiguousarray(predicted[:: size + 1])
        _accept(state, active, predicted, steps, function.loss(at_trials))
        active = _propose(state, active, low, high, best, tolerance)
        if not len(active):
            break
    return Minima(L, state.x, state.value, state.hessian, low, high)


@kernel
def stencil(L: Array, x: Array, low: Array, high: Array, rows: Array) -> tuple[Array, Array, Array]:
    """Each point, then a step inward along each coordinate from the last to the first; 0 where fixed.

    In this order the points that share a tree are neighbours, and share its eigenvalues.
    """
    size = x.shape[1]
    depths = np.empty(len(rows) * (size + 1), np.int64)
    points = np.empty((len(depths), size))
    steps = np.zeros((len(rows), size))
    for i, row in enumerate(rows):
        first = i * (size + 1)
        for j in range(size + 1):
            depths[first + j] = L[row]
            for k in range(size):
                points[first + j, k] = x[row, k]
        for k in range(size):
            if low[row, k] < high[row, k]:
                at_the_top = x[row, k] + _STEP > high[row, k] > low[row, k] + 2 * _STEP
                steps[i, k] = -_STEP if at_the_top else _STEP
                points[first + size - k, k] += steps[i, k]
    return depths, points, steps


@kernel_of_sums
def _accept(state: _State, active: Array, predicted: Array, steps: Array, loss: Loss) -> None:
    """Moves each row to its trial point if that is lower, and resizes its trust region."""
    values, slope, curvature = loss
    size, quantities = state.x.shape[1], predicted.shape[1]
    jacobian = np.empty((size, quantities))
    for i, row in enumerate(active):
        length = 0.0
        for k in range(size):
            length = max(length, abs(state.trial[row, k] - state.x[row, k]))
        gain = state.value[row] - values[i]
        if not gain > _POOR_GAIN * state.promise[row]:
            state.radius[row] = _SHRINK * length
        elif gain > _GOOD_GAIN * state.promise[row]:
            state.radius[row] = min(max(state.radius[row], _GROW * length), _WIDEST)
        if not gain > 0:
            continue

        # The gradient, and Gauss and Newton's Hessian, from the finite differences of the stencil.
        state.value[row] = values[i]
        first = i * (size + 1)
        for k in range(size):
            state.x[row, k] = state.trial[row, k]
            total = 0.0
            scale = 1 / steps[i, k] if steps[i, k] else 0.0
            for c in range(quantities):
                jacobian[k, c] = (predicted[first + size - k, c] - predicted[first, c]) * scale
                total += slope[i, c] * jacobian[k, c]
            state.gradient[row, k] = total
            for j in range(k + 1):
                total = 0.0
                for c in range(quantities):
                    total += curvature[i, c] * jacobian[k, c] * jacobian[j, c]
                state.hessian[row, k, j] = state.hessian[row, j, k] = total


@kernel
def _propose(state: _State, active: Array, low: Array, high: Array, best: float, tolerance: float) -> Array:
    """Sets each row's next trial point and promised gain, and returns the rows for which it is worth it."""
    x, value = state.x, state.value
    size = x.shape[1]
    least, most, step = np.empty(size), np.empty(size), np.empty(size)
    still = np.empty(len(active), np.int64)
    count = 0
    lowest = best
    for height in value:  # `value.min()` takes half a second to compile
        lowest = min(lowest, height)
    for row in active:
        for k in range(size):
            least[k] = max(low[row, k] - x[row, k], -state.radius[row])
            most[k] = min(high[row, k] - x[row, k], state.radius[row])
        state.promise[row] = _box_newton(state.hessian[row], state.gradient[row], least, most, step)
        for k in range(size):
            state.trial[row, k] = min(max(x[row, k] + step[k], low[row, k]), high[row, k])
        slack = _SLACK * (value[row] - lowest) if best > -np.inf else 0.0
        if state.promise[row] > max(tolerance + 1e-9 * value[row], slack):
            still[count] = row
            count += 1
    return still[:count]


@kernel
def _box_newton(hessian: Array, gradient: Array, least: Array, most: Array, step: Array) -> float:
    """Minimises g·s + s·H·s/2 for least ≤ s ≤ most by the active-set method, and returns the gain."""
    size = len(step)
    held = np.empty(size, np.bool_)  # at a bound
    system = np.empty((size, size + 1))
    for k in range(size):
        step[k] = 0.0
        held[k] = least[k] >= most[k]
    for _ in range(4 * size + 1):
        _solve_for_the_free(hessian, gradient, step, held, system)

        # Go as far toward that minimum as the box allows, and hold the coordinate that meets it.
        share = 1.0
        blocked = -1
        for k in range(size):
            move = system[k, size] / system[k, k]
            room = (most[k] if move > 0 else least[k]) - step[k]
            if move != 0 and room / move < share:
                share = max(room / move, 0.0)
                blocked = k
        for k in range(size):
            step[k] += share * system[k, size] / system[k, k]
        if blocked >= 0:
            held[blocked] = True
            step[blocked] = most[blocked] if system[blocked, size] > 0 else least[blocked]
            continue

        # At the minimum, release a coordinate that the slope pulls back into the box.
        released = -1
        for k in range(size):
            slope = gradient[k]
            for j in range(size):
                slope += hessian[k, j] * step[j]
            if held[k] and ((slope < 0 and step[k] < most[k]) or (slope > 0 and step[k] > least[k])):
                released = k
        if released < 0:
            break
        held[released] = False

    gain = 0.0
    for i in range(size):
        gain -= gradient[i] * step[i]
        for j in range(size):
            gain -= 0.5 * step[i] * hessian[i, j] * step[j]
    return gain


@kernel
def _solve_for_the_free(hessian: Array, gradient: Array, step: Array, held: Array, system: Array) -> None:
    """Newton's equations from `step` on. Leaves the move of coordinate k as system[k, −1] / system[k, k]."""
    size = len(step)
    for i in range(size):
        system[i, size] = 0.0 if held[i] else -gradient[i]
        for j in range(size):
            system[i, size] -= 0.0 if held[i] else hessian[i, j] * step[j]
            system[i, j] = 0.0 if held[i] or held[j] else hessian[i, j]
        system[i, i] = system[i, i] * (1 + 1e-13) + 1e-9  # which makes it positive definite,
    for i in range(size):  # so Gauss–Jordan needs no pivoting
        for j in range(size):
            if j != i:
                factor = system[j, i] / system[i, i]
                for k in range(i, size + 1):
                    system[j, k] -= factor * system[i, k]
