"""From what `fit` was told about the waiting law and the effects, to the problems that it has to solve."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from treefpt.base.errors import BadEntry
from treefpt.base.times import Times
from treefpt.inference import advice
from treefpt.inference.design import Data, not_before
from treefpt.inference.problem import Problem, Scenario
from treefpt.model.parts import families
from treefpt.model.waiting.law import Law
from treefpt_lab.observed.signal import Signal


def candidates(problem: Problem, waiting: object, method: str) -> tuple[list[Problem], advice.Warnings]:
    """A problem for each law that `waiting` allows on these data."""
    if not (isinstance(waiting, str) and waiting == "auto"):
        return [_with_named_law(problem, waiting)], {}
    # Frames, looks and readings have a unit of their own, which must not decide the law.
    clocked = any(isinstance(entry, Signal) or entry.dt or entry.lower is not None for entry in problem.data)
    steps = not clocked and _whole(problem.data)
    frame = _hidden_frame(problem.design.sketches) if steps else 0
    every = [_with(problem, law.example(), True) for law in families().values() if law.automatic]
    possible = [one for one in every if one.has_meaning()]
    in_steps = [one for one in possible if one.discrete and steps and not frame]
    clock = not in_steps or (method == "mle" and not any(map(_all_odd, problem.design.sketches)))
    continuous = [one for one in possible if not one.discrete and clock]
    return in_steps + continuous, advice.hidden_frame(frame) if frame else {}


def _with(problem: Problem, law: Law, free: bool) -> Problem:
    return replace(problem, scenarios=(Scenario(law, free),))


def _with_named_law(problem: Problem, waiting: object) -> Problem:
    waiting = "none" if waiting is None else waiting
    if isinstance(waiting, Law):
        problem = _with(problem, waiting, False)
    elif isinstance(waiting, str) and waiting in families():
        problem = _with(problem, families()[waiting].example(), True)
    else:
        error = ValueError if isinstance(waiting, str) else TypeError
        raise error(
            f"waiting must be auto, {', '.join(families())} or a law such as Geometric(q), not {waiting!r}"
        )
    if problem.discrete and not _whole(problem.data):
        raise ValueError(
            f"waiting {problem.waiting!r} counts steps, so times, dt and delay must be whole numbers; "
            "for clock times use 'exponential', 'gamma' or 'auto'"
        )
    problem.check()
    return problem


def _whole(data: Iterable[Data]) -> bool:
    return all(
        not (x.t % 1).any() if isinstance(x, Signal) else x.whole and (x.dt or 1) % 1 == 0 for x in data
    )


def _all_odd(times: Times) -> bool:
    """Whether many whole times are odd and none is even, as hops can be and no clock's readings are."""
    t = times.arrivals.t
    return len(t) >= 20 and bool((t[:20] % 2).all() and (t % 2).all())


def _hidden_frame(sets: list[Times]) -> int:
    """The spacing of whole numbers that repeat but never lie close, as milliseconds of video do; else 0."""
    gaps = np.concatenate([np.diff(times.arrivals.t[:1000]) for times in sets]).astype(np.int64)
    if len(gaps) < 8 or gaps.min() <= 2:
        return 0
    repeats = sum(int((times.arrivals.n[:1000] - 1).sum()) for times in sets)
    common = int(np.gcd.reduce(gaps))
    return common if common > 2 else int(gaps.min()) * (repeats >= 5)


def check_frames(data: Iterable[Data]) -> advice.Warnings:
    for times in data:
        if isinstance(times, Times) and times.dt and times.lower is None and len(times.arrivals.t) >= 10:
            frames = times.arrivals.t[: math.ceil(len(times.arrivals.t) / 4) + 10] / times.dt
            if (abs(frames - np.rint(frames)) > 0.35).mean() > 0.15:
                return advice.off_the_frames(times.dt)
    return {}


def check_known_effects(problem: Problem) -> None:
    """Names the first arrival that a known size makes impossible."""
    effects = problem.models[0].effects
    for effect in effects:
        name, landmark = effect.param.name, effect.param.landmark
        if name in problem.known and not (
            landmark == "onset" and any(other.arrives_early for other in effects)
        ):
            for times in problem.data:
                if isinstance(times, Times) and landmark in _RULES:
                    _refuse_rows(times, name, problem.known[name], *_RULES[landmark])


_RULES: Mapping[Any, tuple[Callable[[Times, float], Any], str]] = {
    "onset": (lambda times, size: times.arrived & (times.t <= size), "is not after"),
    "earliest": (lambda times, size: times.arrived & (times.t < size), "is before"),
    "latest": (
        lambda times, size: np.where(times.arrived, not_before(times) > size, times.t >= size),
        "is not before",
    ),
}


def _refuse_rows(
    times: Times, name: str, size: float, impossible: Callable[[Times, float], Any], words: str
) -> None:
    if (bad := impossible(times, size) & (times.count > 0)).any():
        row = int(bad.argmax())
        raise BadEntry(f"{times.place(row)}: the time {times.t[row]:g} {words} the {name}, {size:g}")
