"""Effects on what is recorded of a walk."""

import math

import numpy as np

from treefpt.base.errors import NoMeaning
from treefpt.base.parameters import NOT_NEGATIVE, POSITIVE, Domain, Log, Param
from treefpt.model.curve import Curve
from treefpt.model.derived import Shifted
from treefpt.model.effects.effect import RecordEffect, Setup
from treefpt.model.waiting.law import Law
from treefpt.numerics.compiled import Array
from treefpt_lab.parts.records import Blurred, Diluted, PartlyStuck, Stretched, Thinned, Window
from treefpt_lab.parts.scales import LogFromZero, Squared

_UNSEEN = 1e-6  # a record with no stated end lasts until all but this share have arrived
_ALMOST_ALL = 1 - math.exp(-25)  # of the time to the first arrival
_ROUNDING = 1e-6  # of a size in steps


def _need_continuous_time(effect: str, law: Law | None) -> None:
    if law and law.discrete:
        raise NoMeaning(f"{effect} has no meaning for the waiting law {law.name!r}, which counts whole steps")


def _rate(name: str, label: str, help: str) -> Param:
    return Param(
        name,
        label,
        help,
        NOT_NEGATIVE,
        LogFromZero(0.3),
        search=(0, 20),
        starts=(0.02, 0.5),
        time_power=-1,
        relative_to="typical",
    )


class UnevenSpeed(RecordEffect):
    """Each walker's whole walk is slower or faster by a log-normal factor.

    A fit averages over seven speeds. That is too coarse where the speeds scatter far more than the times at
    one speed do.
    """

    param = Param(
        "uneven_speed",
        "Uneven speed",
        "the standard deviation of the log of a factor on each walker's whole time",
        Domain(0, 3),
        Squared(0.3),
        search=(0, 1),
        starts=(0.1, 0.4),
    )
    sign = "walkers that differ in speed"
    remedy = "track a few walkers, and compare their speeds"

    def check(self, law: Law | None, size: float | None) -> None:
        _need_continuous_time(self.param.name, law)

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        return Stretched(curve, size)


class Loss(RecordEffect):
    """Walkers vanish at a constant rate, and only those that arrive first are recorded.

    In discrete time, a share exp(−rate) of them survives each step.
    """

    param = _rate("loss", "Loss rate", "the rate at which walkers vanish without being recorded")
    sign = "walkers that bleach or are otherwise lost"
    remedy = "measure the rate of bleaching on fixed particles"

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        return Thinned(curve, size, counted=False)


class LossCounted(Loss):
    """The lost walkers are on record as not arrived, unless a horizon drops all such rows."""

    param = _rate(
        "loss_counted", "Counted loss rate", "the rate at which walkers vanish and count as not arrived"
    )
    sign = "lost walkers that are recorded as censored"

    def shows_in(self, setup: Setup) -> bool:
        return setup.censored

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        return Thinned(curve, size, counted=True)


class Immobile(RecordEffect):
    """Some walkers never move, and so are on record as not arrived."""

    param = Param(
        "immobile",
        "Immobile share",
        "the share of walkers that never move, and count as not arrived",
        Domain(0, 1, "[)"),
        LogFromZero(0.03),
        search=(0, 0.99),
        starts=(0.005, 0.2),
    )
    sign = "walkers that never move"
    remedy = "count the walkers that never move"

    def shows_in(self, setup: Setup) -> bool:
        return setup.censored

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        return PartlyStuck(curve, size)


class Delay(RecordEffect):
    """The clock runs for a while before the walk begins."""

    param = Param(
        "delay",
        "Delay",
        "a dead time added to every arrival",
        NOT_NEGATIVE,
        LogFromZero(-1),
        search=(0, _ALMOST_ALL),
        starts=(0, 0.5, 0.98),
        time_power=1,
        relative_to="onset",
    )
    sign = "a dead time of the clock"
    remedy = "measure the clock's dead time"
    whole_steps = True

    def check(self, law: Law | None, size: float | None) -> None:
        if law and law.discrete and (size or 0) % 1:
            raise NoMeaning(f"waiting {law.name!r} counts steps, so times and delay must be whole numbers")

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        return Shifted(curve, size)


class Jitter(RecordEffect):
    """Each time has a normal error."""

    param = Param(
        "jitter",
        "Jitter",
        "the standard deviation of a normal error in each time",
        NOT_NEGATIVE,
        LogFromZero(1e-3),
        search=(0, 1),
        starts=(0.002, 0.02, 0.1),
        time_power=1,
        relative_to="typical",
    )
    sign = "random errors in the timing"
    remedy = "measure the error of your timing"
    arrives_early = True

    def check(self, law: Law | None, size: float | None) -> None:
        _need_continuous_time(self.param.name, law)

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        return Window(Blurred(curve, size))  # a time before the release is not recorded


class _OnRows(RecordEffect):
    """An effect that drops or adds rows of single walkers. A detector's signal has none."""

    def shows_in(self, setup: Setup) -> bool:
        return setup.walkers


class Blind(_OnRows):
    """The earliest arrivals are not seen."""

    param = Param(
        "blind",
        "Blind time",
        "arrivals before this time are not recorded",
        NOT_NEGATIVE,
        LogFromZero(-1),
        search=(0, _ALMOST_ALL),
        starts=(0.98, 0.5),
        time_power=1,
        relative_to="earliest",
    )
    sign = "early arrivals that were not recorded"
    remedy = "find the shortest time that you can detect"

    def in_steps(self, size: float) -> float:
        return math.ceil(size - _ROUNDING)

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        last_unseen = size - 1 if curve.discrete else size
        return Window(curve, opens=last_unseen)


class Horizon(_OnRows):
    """The record stops, and nobody counts the walkers that had not arrived by then."""

    param = Param(
        "horizon",
        "Horizon",
        "arrivals after this time are not recorded",
        POSITIVE,
        Log(),
        search=(1, 100),
        starts=(1.001, 1.1),
        time_power=1,
        relative_to="latest",
    )
    sign = "late arrivals that were not recorded"
    remedy = "record the walkers that had not arrived when you stopped watching"
    absent = math.inf

    def shows_in(self, setup: Setup) -> bool:
        return setup.walkers and not setup.censored

    def in_steps(self, size: float) -> float:
        return math.floor(size + _ROUNDING)

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        return Window(curve, closes=size)


class Background(_OnRows):
    """Some rows are no walkers at all."""

    param = Param(
        "background",
        "Background",
        "the share of arrivals that are false, and uniform in time",
        Domain(0, 1, "[)"),
        LogFromZero(1e-3),
        search=(0, 0.9),
        starts=(0.001, 0.03),
    )
    sign = "false arrivals"
    remedy = "record once without releasing any walker"
    arrives_early = True

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        ends = np.minimum(curve.closes, end or np.inf)
        if np.isinf(ends).any():
            ever_arrive = 1 - curve.table.survival[-1]
            ends = curve.quantiles(np.array([ever_arrive * (1 - _UNSEEN)]))
        return Diluted(curve, size, ends)
