"""Where a search begins. Every function returns points as [depth, guess, coordinate]."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from treefpt.inference.chart import log_mean_hops
from treefpt.inference.problem import Axis, Problem
from treefpt.inference.sample import rough_mean
from treefpt.numerics.compiled import Array
from treefpt.numerics.nodes import Nodes

# The shapes of tree to try, as L·log(p/(1 − p)). The last ones only if the arrivals bunch.
_DRIFTS = np.array([-8.0, -3.5, -1.0, 1.5, 5.0])
_STRONG_DRIFTS = np.array([15.0, 60.0])


def variants(axes: Sequence[Axis]) -> list[list[float]]:
    """Coordinates that between them take each start of each axis. A time scale has none, and gets 0."""
    starts = [axis.starts or (0.0,) for axis in axes]
    count = max(map(len, starts), default=1)
    return [[each[k % len(each)] for each in starts] for k in range(count)]


def valleys(problem: Problem) -> int:
    """How many first guesses to follow. Those of an effect or a flexible law may each lead somewhere else."""
    axes = [x for x in problem.axes if x.scenario is None or not problem.scenarios[x.scenario].law.automatic]
    return len(variants(axes)) + 2 * bool(
        problem.target
    )  # a weak and a strong bias both delay an inner target


def first_guesses(problem: Problem, L: Array) -> Array:
    """For each variant of the laws and of the effects, trees of several shapes as slow as the data."""
    drifts = np.append(_DRIFTS, _STRONG_DRIFTS) if problem.sample.bunched else _DRIFTS
    p = 1 / (1 + np.exp(-drifts / L[:, None]))
    shapes = log_mean_hops(L.repeat(len(drifts)), p.ravel(), 0).reshape(p.shape)
    low, high = problem.box(L)
    of_laws = variants([axis for axis in problem.axes if axis.scenario is not None])
    of_effects = variants([axis for axis in problem.axes if axis.scenario is None])
    found = []
    for laws, effects in itertools.product(of_laws, of_effects):
        point = np.array([0.0, *laws, *effects])
        hops = np.hstack([shapes, _hops_that_fill_the_time(problem, L, point)])
        x = np.tile(point, (*hops.shape, 1))
        x[..., 0] = hops.clip(low[:, :1], high[:, :1])
        for column, scenario in time_scales(problem):
            time, start = _walking_time(problem, scenario, point)
            x[..., column] = math.log(time) - _log_hops_from(problem, start, L, x)
        found.append(x)
    return np.concatenate(found, axis=1)


def carried(problem: Problem, depth: int, x: Array, L: Array) -> Array:
    """One depth's point at other depths: as it is, and as the tree of the same shape and mean time."""
    p = min(problem.bias(np.array([depth]), x[None])[0], 1 - 1e-9)
    moved = np.tile(x, (len(L), 2, 1))
    moved[:, 1, 0] = log_mean_hops(L, 1 / (1 + (1 / p - 1) ** (depth / L)), 0)
    for column, _ in time_scales(problem):
        moved[:, 1, column] += x[0] - moved[:, 1, 0]
    return moved


def inherited(problem: Problem, parent: Problem, x: Array) -> Array:
    """The points x of a simpler problem, with each variant of the axes that it lacks."""
    in_parent = {name: column for column, name in enumerate(parent.names, 1)}
    source = {column: in_parent[name] for column, name in enumerate(problem.names, 1) if name in in_parent}
    new = [column for column in range(1, len(problem.axes) + 1) if column not in source]
    starts = variants([problem.axes[column - 1] for column in new])
    out = np.empty((len(x), len(starts), 1 + len(problem.axes)))
    out[..., [0, *source]] = x[:, None, [0, *source.values()]]
    out[..., new] = starts
    for column, old in source.items():
        axis, before = problem.axes[column - 1], parent.axes[old - 1]
        if axis.unit != before.unit:  # a new effect can change the time that a delay is measured against
            out[..., column] = axis.coordinate(before.value(x[:, None, old]))
    return out


def time_scales(problem: Problem) -> list[tuple[int, int]]:
    """The columns of x that hold the log of a wait's time scale, each with its scenario."""
    axes = enumerate(problem.axes, 1)
    return [(column, axis.scenario) for column, axis in axes if axis.scenario is not None and not axis.starts]


def _walking_time(problem: Problem, scenario: int, point: Array) -> tuple[float, int | None]:
    """About the mean time, less any dead time, from a scenario's deepest start; and that start."""
    times = problem.sample.deepest(range(scenario, len(problem.data), len(problem.scenarios)))
    sizes = problem.known | problem.values(1, point)
    time = rough_mean(times)
    return max(time - sizes.get("delay", 0.0), 0.01 * time), times.start


def _hops_that_fill_the_time(problem: Problem, L: Array, point: Array) -> Array:
    """[depth, guess] of two log mean hops that suit the data, if the first law is that at `point`."""
    time, start = _walking_time(problem, 0, point)
    law, free = problem.scenarios[0]
    if not (free and law.scalable()):  # about 1/(1 − w(1/t)) waits fit into t, even if they have no mean
        own = (axis.value(x) for axis, x in zip(problem.axes, point[1:], strict=True) if axis.scenario == 0)
        w, _ = law.at(*own).transform(Nodes(np.array([1 / time])))
        time = 1 / max(1 - w[0].real, 1e-18)
    elif not law.discrete:
        return np.empty((len(L), 0))  # any number does
    from_the_leaves = time * L[:, None] / (start or L[:, None])
    return np.log(from_the_leaves) + np.array([0.0, -0.5])


def _log_hops_from(problem: Problem, start: int | None, L: Array, x: Array) -> Array:
    """[depth, guess] of the log mean hops from a start."""
    if start is None and not problem.target:
        return x[..., 0]
    depths = L.repeat(x.shape[1])
    p = problem.bias(depths, x.reshape(len(depths), -1))
    if problem.target:
        return np.log(problem.target.mean_hops(depths, p, start)).reshape(x.shape[:2])
    return log_mean_hops(depths, p, start).reshape(x.shape[:2])
