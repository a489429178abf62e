"""The estimators' names and settings. Apart from them, so that checking a config loads no inference."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from treefpt.base import values

# Each `method` of a fit, the default first, and what it is called in a sentence.
METHODS = {"mle": "maximum likelihood", "ecf": "least squares on Fourier modes", "moments": "moments"}


@dataclass(frozen=True)
class EcfSettings:
    """The paper gives none of these. config/config.yaml has the reason for each default."""

    threshold: float = 4.0  # a mode is significant above threshold / √N
    max_modes: int = 1024  # in a band; beyond that the lattice of frequencies is thinned
    population: int = 20
    generations: int = 30  # at most
    mutation: float = 0.6
    crossover: float = 0.9
    tolerance: float = 0.5  # evolution stops when half the population is within this share of the best R²
    polish: bool = True  # False leaves evolution alone, as in the paper: no descent and no restart

    @classmethod
    def of(cls, options: Mapping[str, Any] | None, name: str = "ecf") -> "EcfSettings":
        """The defaults with the user's options, checked. An error calls the mapping `name`."""
        if options is None:
            return cls()
        if not isinstance(options, Mapping):
            raise TypeError(f"{name} must be a mapping of settings, not {options!r}")
        known = [field.name for field in fields(cls)]
        for key in options:
            if key not in known:
                raise ValueError(f"{name}.{key} is no setting; they are {', '.join(known)}")
        given = vars(cls()) | dict(options)
        polish = given.pop("polish")
        if not isinstance(polish, bool):
            raise ValueError(f"{name}.polish must be true or false, not {polish!r}")
        given = {key: values.parse_number(number, f"{name}.{key}") for key, number in given.items()}
        return cls(
            threshold=values.above(given["threshold"], f"{name}.threshold", 1.0),
            max_modes=values.whole(given["max_modes"], f"{name}.max_modes", 16, 2**16),
            population=values.whole(given["population"], f"{name}.population", 5, 1000),
            generations=values.whole(given["generations"], f"{name}.generations", 1, 10**5),
            mutation=values.probability(given["mutation"], f"{name}.mutation"),
            crossover=values.probability(given["crossover"], f"{name}.crossover"),
            tolerance=values.above(given["tolerance"], f"{name}.tolerance"),
            polish=polish,
        )
