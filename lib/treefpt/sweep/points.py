"""The points of a sweep: from the config's grids and lists to distinct sets of parameters."""

import itertools
import math
import re
import zlib
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from treefpt.base import values
from treefpt.base.errors import NoMeaning
from treefpt.base.parameters import Param
from treefpt.model.parts import EFFECTS, LAWS, PARAMS, law_of
from treefpt.model.waiting.law import Law
from treefpt.sweep.sources import digest

FEWEST_WALKERS = 6  # three from each of two starts
MAX_DATA_SETS = 1_000_000  # points times replicates
FIRST = ("L", "p", "q", "s")  # the parameters that have columns of their own in every table
DESIGN = ("walkers", "second_start")  # the axes that describe the experiment, and not the walk
_STEP_TOLERANCE = 1e-6  # of a step, by which a range may miss its end
_TAIL = 60  # a geometric walker takes more than this many means once in 10^26


class Point(NamedTuple):
    """One data set of the sweep.

    Attributes
    ----------
    L, p : int, float
        The tree's depth, and the probability of a hop toward the root.
    q, s : float or None
        The parameter of geometric or of zeta waits. The paper's points have one of them, and nothing `more`.
    replicate : int
        Which of the independent data sets at these parameters, from 0.
    more : tuple of (str, value)
        Further parameters, sorted by name, with `waiting` if the law is another.
    """

    L: int
    p: float
    q: float | None
    s: float | None
    replicate: int = 0
    more: tuple[tuple[str, Any], ...] = ()

    @property
    def values(self) -> dict[str, Any]:
        """The parameters that the point has, by name."""
        first = {name: value for name, value in zip(FIRST, self, strict=False) if value is not None}
        return first | {name: value for name, value in self.more if name != "waiting"}

    @property
    def kind(self) -> tuple[str, ...]:
        """The law, and the names of the further parameters."""
        return (self.waiting, *(name for name, _ in self.more if name != "waiting"))

    @property
    def effects(self) -> dict[str, float]:
        """The size of each effect that is present."""
        return {name: size for name, size in self.more if name in EFFECTS}

    @classmethod
    def at(cls, waiting: str, given: Mapping[str, Any]) -> "Point":
        """A point whose further parameters are as `unstated` is the plain one, and shares its results."""
        more = {name: value for name, value in given.items() if name not in FIRST and value != unstated(name)}
        if "q" not in given and "s" not in given:
            more["waiting"] = waiting
        return cls(given["L"], given["p"], given.get("q"), given.get("s"), 0, tuple(sorted(more.items())))

    @classmethod
    def of(cls, key: list[Any]) -> "Point":
        """The inverse of `key`."""
        L, p, q, s, replicate, *more = key
        return cls(L, p, q, s, replicate, tuple(more[0].items()) if more else ())

    @property
    def key(self) -> list[Any]:
        """As stored, and as it seeds the random numbers. Further parameters move no other point's."""
        return [*self[:5], dict(self.more)] if self.more else list(self[:5])

    @property
    def waiting(self) -> str:
        """The name of the law."""
        if self.q:
            return "geometric"
        return "zeta" if self.s else dict(self.more)["waiting"]

    @property
    def second_start(self) -> int:
        """The level at which the second half of the experiment `two_starts` begins."""
        return dict(self.more).get("second_start", 1)

    def walkers(self, experiment: str, sampling: Mapping[str, int]) -> int:
        """The walkers of an experiment: the point's own number if its grid has that axis, or the config's."""
        return dict(self.more).get("walkers") or sampling["walkers" if experiment == "leaves" else experiment]

    def __str__(self) -> str:
        named = self.values | {"replicate": self.replicate}
        return ", ".join(f"{name}={value:.12g}" for name, value in named.items())


def unstated(name: str) -> int:
    """The value of a further parameter at a point that lacks it. An effect of size 0 is absent."""
    return 1 if name == "second_start" else 0


def sweep_order(point: Point) -> tuple[Any, ...]:
    """Sorts the paper's kinds of points first, and a point's replicates together."""
    return bool(point.more), point.kind, point[:4], point.more, point.replicate


def rounded(number: float) -> float:
    """To 12 significant digits, so that a value is the same however it was typed or reached."""
    return float(f"{number:.12g}")


def axis(spec: Any, name: str, key: str, params: Mapping[str, Param] = PARAMS) -> list[Any]:
    """The distinct values of parameter `name`, from a number, a list, or a range that includes both ends."""
    if isinstance(spec, Mapping):
        for end in "from", "to":
            _checked(values.parse_number(spec.get(end), f"{key}.{end}"), name, f"{key}.{end}", params)
        numbers = _range(
            {part: values.parse_number(entry, f"{key}.{part}") for part, entry in spec.items()}, key
        )
    else:
        numbers = [values.parse_number(entry, key) for entry in (spec if isinstance(spec, list) else [spec])]
    return sorted({_checked(rounded(number), name, key, params) for number in numbers})


def _range(spec: dict[str, float], key: str) -> list[float]:
    first = spec["from"]
    last = spec["to"]
    if ("step" in spec) == ("factor" in spec):
        raise ValueError(f"{key} needs either a step or a factor")
    by = "step" if "step" in spec else "factor"
    try:
        steps = (last - first) / spec[by] if by == "step" else math.log(last / first) / math.log(spec[by])
    except (ValueError, ZeroDivisionError):
        steps = -1
    if steps < 0:
        raise ValueError(f"{key}.{by} = {spec[by]:.12g} does not lead from {first:.12g} to {last:.12g}")
    if steps > MAX_DATA_SETS:
        raise ValueError(f"{key} has {steps:.3g} values, past the limit of {MAX_DATA_SETS:,} points")
    if abs(steps - round(steps)) > _STEP_TOLERANCE:
        raise ValueError(
            f"{key}.{by} = {spec[by]:.12g} steps past the end, {last:.12g}; a range includes both ends"
        )
    inner = (first + i * spec[by] if by == "step" else first * spec[by] ** i for i in range(round(steps)))
    return [*inner, last]


def _checked(number: float, name: str, key: str, params: Mapping[str, Param]) -> Any:
    if name in ("L", "second_start"):
        return values.whole(number, key, most=values.MAX_FIT_DEPTH)
    if name == "irregularity":
        return values.probability(number, key) if number else 0.0
    if name == "walkers":
        return values.whole(number, key, FEWEST_WALKERS, values.MAX_WALKERS)
    return params[name].check(number, key)


def axis_names() -> list[str]:
    """All that a grid can vary. A table of waits is no number, and no fit can find one."""
    of_laws = (param.name for law in LAWS.values() if law.fittable() for param in law.params)
    return list(dict.fromkeys(["L", "p", *of_laws, *EFFECTS, *DESIGN]))


@dataclass(frozen=True)
class Grid:
    """Every combination of some axes. An entry of `points` is a grid too, without a figure.

    Attributes
    ----------
    name, waiting : str
        Its name in the config, and that of its law.
    axes : dict
        The values of each parameter, ascending.
    estimators : tuple of str
        Those that fit each of its points.
    """

    name: str
    waiting: str
    axes: dict[str, list[Any]]
    estimators: tuple[str, ...]

    def __repr__(self) -> str:
        """The report shows a rule's `params` unescaped, and the names in a grid are a user's text."""
        return f"grid {digest(vars(self))}"

    @property
    def file(self) -> str:
        """The name as that of a file."""
        safe = re.sub(r"^\W|[^\w .,+=-]", "_", self.name)[:50]
        return safe if safe == self.name != "" else f"{safe}-{zlib.crc32(self.name.encode()):08x}"

    @property
    def further(self) -> list[str]:
        """Its axes beyond L, p, q and s."""
        return sorted(self.axes.keys() - FIRST)

    @property
    def size(self) -> int:
        """The number of its points."""
        return math.prod(map(len, self.axes.values()))

    def points(self) -> list[Point]:
        """Its points, as their first replicates."""
        cells = itertools.product(*self.axes.values())
        return [Point.at(self.waiting, dict(zip(self.axes, cell, strict=True))) for cell in cells]


def grid(name: str, spec: Mapping[str, Any], key: str, estimators: tuple[str, ...]) -> Grid:
    """`spec` has the axes, and `waiting` where their names do not decide the law."""
    # A plugin's field may have the name of another law's parameter, and another domain.
    own = LAWS[spec["waiting"]].params if "waiting" in spec and spec["waiting"] in LAWS else ()
    params = ChainMap[str, Param]({param.name: param for param in own}, PARAMS)  # type: ignore[arg-type]
    axes = {name: axis(spec[name], name, f"{key}.{name}", params) for name in spec if name != "waiting"}
    least = {name: entries[0] for name, entries in axes.items()}
    law = law_of(least, spec.get("waiting"), lambda name: f"{key}.{name}")
    if not law.params and "waiting" not in spec:
        raise ValueError(f"{key} needs either q or s (q: 1 is no waiting), or the parameters of another law")
    for needed in "L", "p":
        if needed not in spec:
            raise ValueError(f"{key}.{needed} is missing")
    for effect in [name for name in axes if name not in FIRST and name in EFFECTS]:
        for size in filter(None, axes[effect]):
            check_effect(effect, size, law, f"{key}.{effect}")
            try:
                EFFECTS[effect]().check_on_tree(least | {effect: size}, least["L"])
            except ValueError as error:
                raise ValueError(f"{key}: {error}") from None
    if axes.get("second_start", [1])[-1] > least["L"]:
        raise ValueError(f"{key}.second_start must be a level of every tree, so at most {least['L']}")
    slowest = Point.at(law.name, least | {"L": axes["L"][-1]})
    if mean_hops(slowest) * _TAIL / (slowest.q or 1) > values.HORIZON:
        where = str(slowest).removesuffix(", replicate=0")
        raise ValueError(f"{key}: the times at {where} would overflow 2^53; raise p or q, or lower L")
    return Grid(name, law.name, axes, estimators)


def check_effect(name: str, size: float | None, law: Law, key: str) -> None:
    """Refuse, under the config's `key`, an effect that has no meaning with this law."""
    try:
        EFFECTS[name]().check(law, size)
    except NoMeaning as error:
        raise ValueError(f"{key}: {error}") from None


def mean_hops(point: Point) -> float:
    """As `Walk.mean` without waiting. Here so that checking a config needs no compiled code."""
    step = total = 1.0
    for _ in range(point.L - 1):
        step = (1 + (1 - point.p) * step) / point.p
        total += step
    return total
