"""`fit`: checks the arguments, lays out what to search, and hands it to an estimator."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from treefpt.base import values
from treefpt.base.errors import Refusal
from treefpt.base.settings import EcfSettings
from treefpt.base.times import Times
from treefpt.inference import ecf as ecf_estimator
from treefpt.inference import mle, moments
from treefpt.inference.choice import choose
from treefpt.inference.result import Fit
from treefpt.inference.space import Scenario, Space
from treefpt.model.waiting import FAMILIES, Law
from treefpt.model.walk import Seed, generator

ESTIMATORS = {"mle": mle.estimate, "ecf": ecf_estimator.estimate, "moments": moments.estimate}
FEWEST_WALKERS = 5
MAX_DATA_SETS = 200

Waiting = str | Law | None


def fit(
    data: ArrayLike | Times | Sequence[Times],
    method: str = "mle",
    waiting: Waiting | Sequence[Waiting] = "auto",
    L: int | tuple[int, int] = (1, 40),
    p: float | tuple[float, float] = (0, 1),
    delay: float | str = 0,
    rng: Seed = 0,
    *,
    ecf: Mapping[str, Any] | None = None,
) -> Fit:
    """The depth, bias and waiting law of the regular tree that best explains arrival times.

    data: an array of times from the leaves, a `Times`, or a list of `Times` for one joint fit.
    method: `mle`, `ecf` (the paper's) or `moments`.
    waiting: `auto`, `none`, `geometric`, `zeta`, `exponential`, `gamma`, or a known law such as
        `Geometric(q=0.25)`. A list gives each `Times` its own waiting on the same tree.
    L, p: a pair bounds the search, and a number fixes the value.
    delay: a dead time added to every arrival, or `"fit"`.
    rng, ecf: the seed and the settings of `method="ecf"`.
    """
    if not isinstance(method, str) or method not in ESTIMATORS:
        raise ValueError(f"method must be one of {', '.join(ESTIMATORS)}, not {method!r}")
    settings, stream = EcfSettings.of(ecf), generator(rng)
    sets = _data_sets(data)
    first, last = values.depth_bounds(L)
    deepest = max(times.start or 1 for times in sets)
    if deepest > last:
        raise ValueError(f"L must reach the start level {deepest}, but ends at {last}")
    space = Space(sets, (), (max(first, deepest), last), values.bias_bounds(p), _delay(delay, sets))

    notes: dict[str, str] = {}
    if isinstance(waiting, list | tuple):
        if len(waiting) != len(sets):
            raise ValueError(f"waiting lists {len(waiting)} laws, but data has {len(sets)} sets of times")
        scenarios: list[Scenario] = []
        for times, entry in zip(sets, waiting, strict=True):
            options = _candidates(replace(space, data=(times,)), entry, method, notes)
            if len(options) > 1:  # each set chooses its family alone
                solution, warnings = choose(options)
                options, notes = [solution.likelihood.space], notes | warnings
            scenarios += options[0].scenarios
        spaces = [replace(space, scenarios=tuple(scenarios))]
    else:
        spaces = _candidates(space, waiting, method, notes)
    notes |= _check_frames(sets)
    result = ESTIMATORS[method](spaces, stream, settings)
    return replace(result, warnings=result.warnings | notes) if notes else result


def _data_sets(data: Any) -> tuple[Times, ...]:
    sets: tuple[Times, ...]
    if isinstance(data, Times):
        sets = (data,)
    elif isinstance(data, list | tuple) and data and isinstance(data[0], Times):
        if not all(isinstance(entry, Times) for entry in data):
            raise TypeError("data must be an array of times, a Times, or a list of nothing but Times")
        sets = tuple(data)
    else:
        try:
            sets = (Times(data),)
        except (TypeError, ValueError) as error:
            raise type(error)(f"data: {error}") from None
    if len(sets) > MAX_DATA_SETS:
        raise ValueError(f"data has {len(sets)} sets of times; one fit takes at most {MAX_DATA_SETS}")
    arrived = sum(times.n - times.n_censored for times in sets)
    if arrived < FEWEST_WALKERS:
        raise Refusal(f"data: too few walkers arrived ({arrived}); a fit needs at least {FEWEST_WALKERS}")
    return sets


def _delay(delay: object, sets: tuple[Times, ...]) -> float | None:
    if isinstance(delay, str):
        if delay != "fit":
            raise ValueError(f"delay must be a number or 'fit', not {delay!r}")
        return None
    known = values.real(delay, "delay")
    if known < 0:
        raise ValueError(f"delay must not be negative, as {known:g} is")
    for times in sets:
        if len(times.arrivals.t) and times.arrivals.t[0] <= known:
            row = int(((times.t <= known) & times.arrived & (times.count > 0)).argmax())
            raise ValueError(
                f"{times.place(row)}: the time {times.t[row]:g} is not after the delay, {known:g}"
            )
    return known


def _candidates(space: Space, waiting: object, method: str, notes: dict[str, str]) -> list[Space]:
    """A space for each law that `waiting` allows on these data."""
    steps = (
        all(times.whole and (times.dt or 1) % 1 == 0 for times in space.data) and not (space.delay or 0) % 1
    )
    if waiting == "auto":
        if steps and (frame := _hidden_frame(space.data)):
            steps = False
            notes["frames"] = (
                f"The times are whole numbers in steps of about {frame}, so they were taken as clock "
                "readings, not as counts of hops. If they were read off frames, give the frame with --dt."
            )
        laws = [law for law in FAMILIES.values() if (steps if law.discrete else not steps or method == "mle")]
        return [replace(space, scenarios=(Scenario(law, True),)) for law in laws]
    waiting = "none" if waiting is None else waiting
    if isinstance(waiting, Law):
        scenario = Scenario(waiting, False)
    elif isinstance(waiting, str) and waiting in FAMILIES:
        scenario = Scenario(FAMILIES[waiting], True)
    else:
        error = ValueError if isinstance(waiting, str) else TypeError
        raise error(
            f"waiting must be auto, {', '.join(FAMILIES)} or a law such as Geometric(q), not {waiting!r}"
        )
    if scenario.law.discrete and not steps:
        raise ValueError(
            f"waiting {scenario.law.name!r} counts steps, so times, dt and delay must be whole numbers; "
            "for clock times use 'exponential', 'gamma' or 'auto'"
        )
    return [replace(space, scenarios=(scenario,))]


def _hidden_frame(sets: tuple[Times, ...]) -> int:
    """The spacing of whole numbers that repeat but never lie close, as milliseconds of video do; else 0."""
    plain = [times for times in sets if times.dt is None]
    gaps = np.concatenate([np.diff(times.arrivals.t[:1000]) for times in plain] or [np.empty(0)]).astype(
        np.int64
    )
    if len(gaps) < 8 or gaps.min() <= 2:
        return 0
    repeats = sum(int((times.arrivals.n[:1000] - 1).sum()) for times in plain)
    common = int(np.gcd.reduce(gaps))
    return common if common > 2 else int(gaps.min()) * (repeats >= 5)


def _check_frames(sets: tuple[Times, ...]) -> dict[str, str]:
    for times in sets:
        if times.dt and len(times.arrivals.t) >= 10:
            frames = times.arrivals.t[: math.ceil(len(times.arrivals.t) / 4) + 10] / times.dt
            if (abs(frames - np.rint(frames)) > 0.35).mean() > 0.15:
                return {
                    "frames": f"The times are not multiples of dt = {times.dt:.6g}, and were moved to "
                    "the nearest. Check that dt is exact, such as 1/29.97, and in the unit of the times."
                }
    return {}
