"""The sweep's experiments and estimators, and the settings that each depends on."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Settings = Mapping[str, Any]

EXPERIMENTS = ("leaves", "two_starts")


class Estimator(NamedTuple):
    """One of the sweep's own estimators.

    Attributes
    ----------
    method : str
        The `method` of `treefpt.fit`.
    experiment : str
        The histograms that it sees: "leaves" or "two_starts".
    uses : tuple of str
        The keys of the config's `fit` that it reads.
    robust : bool
        Whether it is the robust fit.
    """

    method: str
    experiment: str
    uses: tuple[str, ...]
    robust: bool = False


ESTIMATORS = {
    "ecf": Estimator("ecf", "leaves", ("L", "p", "ecf")),
    "mle": Estimator("mle", "leaves", ("L", "p", "effects")),
    "mle_two_starts": Estimator("mle", "two_starts", ("L", "p", "effects")),
    "moments_two_starts": Estimator("moments", "two_starts", ("L", "p")),
    "robust": Estimator("mle", "two_starts", ("L", "p", "effects"), robust=True),
}


class Recipe(NamedTuple):
    """What a value of the column `method` stands for: one of the `ESTIMATORS`, or a user's variant of one.

    Attributes
    ----------
    estimator : str
        A key of `ESTIMATORS`.
    options : mapping
        The keys of `fit` that it reads, with their values.
    waiting : str or None
        The law that it assumes; None for the true one.
    """

    estimator: str
    options: Settings
    waiting: str | None = None

    @property
    def experiment(self) -> str:
        """The histograms that it sees."""
        return ESTIMATORS[self.estimator].experiment
