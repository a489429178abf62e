"""The sweep's experiments and estimators, and the settings that each depends on."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Settings = Mapping[str, Any]

EXPERIMENTS = ("leaves", "two_starts")


class Estimator(NamedTuple):
    """A value of the sweep's column `method`.

    Attributes
    ----------
    method : str
        The `method` of `treefpt.fit`.
    experiment : str
        The histograms that it sees: "leaves" or "two_starts".
    uses : tuple of str
        The keys of the config's `fit` that it reads.
    robust : bool
        Whether it is the robust depth.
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
