"""`treefpt plan`."""

import argparse
import json
import math
import re
from typing import Any

from treefpt.base import values
from treefpt.model.cayley import CayleyTree
from treefpt.model.experiment import TWO_STARTS, Experiment
from treefpt.model.target import OffRootTree
from treefpt_lab.commands.experiment import add_experiment_options, experiments_of
from treefpt_lab.commands.options import add_flags, effects_table
from treefpt_lab.output.sections import Section, as_text

ABOUT = "how many walkers an experiment needs to find the depth"
EPILOG = effects_table()

_DEFAULT_FIT = "The default fit allows for an imperfect experiment. Release the walkers {starts}."
_PROMISES = {
    "walkers_robust_set": "With {} walkers you have an even chance of narrowing the answer to one depth.",
    "walkers_robust": "With {} walkers the best estimate of the depth is right in 95% of experiments.",
    "walkers_obstacle": "With {} walkers the trap or barrier is found at its level in 95% of experiments.",
}
_THIRD_START = "If a third of the walkers start at level {}, then {:,} are enough for that even chance."
_PLAIN_FIT = (
    "If you know the type of waiting law and every effect, you can fit with --no-robust. The depth is then "
    "right in 95% of experiments with {walkers_two_starts} walkers released {starts}, or with "
    "{walkers_leaves} from the leaves alone."
)
_MOST_MODELS = 4  # of a pilot; each takes some seconds
_MUCH = 2  # times fewer walkers


def add_options(parser: argparse.ArgumentParser) -> None:
    add_experiment_options(parser)
    starts = {"--start LEVEL|leaf ...": "repeatable (default: leaf and level 1)"}
    add_flags(parser, "the plan", starts | {"--json": "print the answer as JSON"})


def run(options: dict[str, Any]) -> None:
    from treefpt_lab.robust.planning import plan

    starts = [values.start_level(start, "--start") for start in options["start"] or TWO_STARTS]

    def needed(experiment: Experiment, starts: list[int | None]) -> dict[str, int | None]:
        return plan(experiment.walk(), cutoff=experiment.cutoff, dt=experiment.dt, starts=starts)

    (_, best), *others = list(experiments_of(options).items())[:_MOST_MODELS]
    plans = [needed(best, starts), *(needed(experiment, starts) for _, experiment in others)]
    ordered = {
        key: sorted((one[key] for one in plans if key in one), key=lambda n: n or math.inf)
        for key in plans[0]
    }
    ranges = {key: (each[0], each[-1]) for key, each in ordered.items()}
    if options["json"]:
        most = {key: high for key, (_, high) in ranges.items()}
        print(json.dumps({"format_version": values.FORMAT_VERSION} | most | {"ranges": ranges}, indent=2))
        return

    numbers = {key: " to ".join(map(_walkers, dict.fromkeys(ends))) for key, ends in ranges.items()}
    promises = [[sentence.format(numbers[key])] for key, sentence in _PROMISES.items() if key in numbers]
    middle = best.tree.L // 2 + 1 if isinstance(best.tree, CayleyTree) else 0
    if set(starts) == set(TWO_STARTS) and middle > 2 and not others:
        with_third = needed(best, [*starts, middle])["walkers_robust_set"]
        if with_third and _MUCH * with_third <= (plans[0]["walkers_robust_set"] or math.inf):
            promises[0].append(_THIRD_START.format(middle, with_third))

    truth = f"Suppose that the truth is {_describe(best)}. All numbers of walkers are totals over the starts."
    if others:
        names = "; ".join(name for name, _ in others)
        truth += f" They are ranges, because the pilot also allows other models ({names})."
    sections = [
        Section(truth),
        Section(_DEFAULT_FIT.format(starts=_in_words(starts)), points=promises),
        Section(_PLAIN_FIT.format(starts=_in_words(starts), **numbers)),
    ]
    print(as_text(sections))


def _describe(experiment: Experiment) -> str:
    walk = experiment.walk()
    assert isinstance(walk.tree, CayleyTree | OffRootTree)
    values = {"L": walk.tree.L, "p": walk.tree.p} | walk.law.values | dict(walk.effects)
    numbers = ", ".join(f"{name} = {value}" for name, value in values.items())
    if isinstance(walk.tree, OffRootTree):
        numbers += f", the target at level {walk.tree.target.level}"
    waits = "one time step for each hop" if walk.law.name == "none" else f"{walk.law.name} waits"
    return re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.4g}", f"{numbers}, with {waits}")


def _walkers(n: int | None) -> str:
    return f"{n:,}" if n else f"over {values.MAX_WALKERS:.0e}"


def _in_words(starts: list[int | None]) -> str:
    places = [f"level {start}" if start else "the leaves" for start in dict.fromkeys(starts)]
    if len(places) == 1:
        return f"from {places[0]}"
    return f"in equal parts from {' and '.join(places)}"
