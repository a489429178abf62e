"""What names a stored result: its point, and a recipe of the settings and revisions that decide its numbers.

Each experiment and each estimator has a recipe of its own, so a change to one redoes no other.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from treefpt.sweep.points import Point
from treefpt.sweep.revisions import REVISIONS, SAMPLERS

# The first release named folders by this digest of its samplers' source. It now stands for revision 1.
_FIRST_SAMPLERS = "14bbe1e4a91b762a"

Settings = Mapping[str, Any]


class Estimator(NamedTuple):
    method: str  # of `fit`
    experiment: str
    uses: tuple[str, ...]  # of the config's `fit`
    robust: bool = False


ESTIMATORS = {
    "ecf": Estimator("ecf", "leaves", ("L", "p", "ecf")),
    "mle": Estimator("mle", "leaves", ("L", "p", "effects")),
    "mle_two_starts": Estimator("mle", "two_starts", ("L", "p", "effects")),
    "moments_two_starts": Estimator("moments", "two_starts", ("L", "p")),
    "robust": Estimator("mle", "two_starts", ("L", "p", "effects"), robust=True),
}


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=vars).encode()).hexdigest()[:16]


def walkers(point: Point, experiment: str, sampling: Settings) -> int:
    return dict(point.more).get("walkers") or sampling["walkers" if experiment == "leaves" else experiment]


def histogram_settings(point: Point, sampling: Settings, revision: str) -> dict[str, Any]:
    """Those of a file that holds points of this kind. `revision` is the config's."""
    raised = {name: SAMPLERS[name] for name in point.kind if SAMPLERS.get(name, 1) > 1}
    raised_or_own = raised | ({"config": revision} if revision else {})
    return {**sampling, "revisions": raised_or_own} if raised_or_own else dict(sampling)


def histogram_folder(point: Point, settings: Settings) -> str:
    """All the files of a folder have the same columns, and it holds no histogram twice."""
    return digest(settings, _FIRST_SAMPLERS, *(point.kind if point.more else ()))


def histogram_recipe(point: Point, experiment: str, settings: Settings) -> str:
    own = "walkers" in point.kind  # then the number is part of the point
    count = None if own else walkers(point, experiment, settings)
    return digest(experiment, settings["seed"], count, settings.get("revisions"))


def estimate_recipe(name: str, histograms: str, fitting: Settings) -> str:
    """`histograms` is the recipe of the experiment that the estimator sees."""
    estimator = ESTIMATORS[name]
    revisions = [REVISIONS[estimator.method], REVISIONS["robust"] if estimator.robust else None]
    return digest(name, histograms, {key: fitting[key] for key in estimator.uses}, revisions)
