"""What the plot of a fit is drawn from. Importing this does not load Matplotlib."""

from typing import NamedTuple

from treefpt.numerics.compiled import Array

Points = tuple[Array, Array]  # times, and a value at each


class Series(NamedTuple):
    label: str
    is_signal: bool
    data: Points
    line: Points
    residuals: Points


class DepthRow(NamedTuple):
    """One of the models that the robust depth tried."""

    name: str
    best: int
    allowed: tuple[int, ...]
    evidence: float


class FitPicture(NamedTuple):
    title: str
    verdict: str
    alarm: bool
    unit: str | None
    series: list[Series]  # none for a stored result
    profile: dict[int, float]  # the objective at each depth
    depths: tuple[int, ...] | None
    robust_depths: tuple[int, ...] | None
    models: list[DepthRow]
