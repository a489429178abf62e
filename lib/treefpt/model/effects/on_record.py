"""Effects on what is recorded of a walk."""

import math

import numpy as np

from treefpt.base.errors import NoMeaning
from treefpt.base.parameters import NOT_NEGATIVE, POSITIVE, Domain, Log, LogFromZero, Param, Squared
from treefpt.model.curve import ZERO, Curve
from treefpt.model.effects.effect import RecordEffect, Setup
from treefpt.model.records import Blurred, Diluted, Shifted, Stretched, Thinned, Window
from treefpt.model.waiting.law import Law
from treefpt.numerics.compiled import Array

_UNSEEN = 1e-6  # a record with no stated end lasts until all but this share have arrived


def _need_continuous_time(effect: str, law: Law | None) -> None:
    if law and law.discrete:
        raise NoMeaning(f"{effect} has no meaning for the waiting law {law.name!r}, which counts whole steps")


def _rate(name: str, label: str, help: str) -> Param:
    return Param(name, label, help, NOT_NEGATIVE, LogFromZero(0.3), (0, 20), (0.02, 0.5), -1, "typical")


class UnevenSpeed(RecordEffect):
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
    param = _rate("loss", "Loss rate", "the rate at which walkers vanish and leave no row")
    sign = "walkers that vanish on the way, as by bleaching"
    remedy = "measure the rate of bleaching on fixed particles"

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        return Thinned(curve, size, counted=False)


class LossCounted(Loss):
    param = _rate(
        "loss_counted", "Counted loss rate", "the rate at which walkers vanish and count as not arrived"
    )
    sign = "walkers that vanish on the way, and are counted as not arrived"

    def shows_in(self, setup: Setup) -> bool:
        return setup.censored

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        return Thinned(curve, size, counted=True)


class Delay(RecordEffect):
    param = Param(
        "delay", "Delay", "a dead time added to every arrival",
        NOT_NEGATIVE, LogFromZero(-1), (0, 1 - math.exp(-25)), (0, 0.5, 0.98), 1, "onset",
    )  # fmt: skip
    sign = "a dead time of the clock"
    remedy = "measure the clock's dead time"
    whole_steps = True

    def check(self, law: Law | None, size: float | None) -> None:
        if law and law.discrete and (size or 0) % 1:
            raise NoMeaning(f"waiting {law.name!r} counts steps, so times and delay must be whole numbers")

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        return Shifted(curve, size)


class Jitter(RecordEffect):
    param = Param(
        "jitter", "Jitter", "the standard deviation of a normal error in each time",
        NOT_NEGATIVE, LogFromZero(1e-3), (0, 1), (0.002, 0.02, 0.1), 1, "typical",
    )  # fmt: skip
    sign = "errors in the single times"
    remedy = "measure the error of your timing"
    arrives_early = True

    def check(self, law: Law | None, size: float | None) -> None:
        _need_continuous_time(self.param.name, law)

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        return Window(Blurred(curve, size), opens=ZERO)  # a time before the release leaves no row


class _OnRows(RecordEffect):
    def shows_in(self, setup: Setup) -> bool:
        return setup.walkers


class Blind(_OnRows):
    param = Param(
        "blind", "Blind time", "arrivals before this time leave no row",
        NOT_NEGATIVE, LogFromZero(-1), (0, 1 - math.exp(-25)), (0.98, 0.5), 1, "earliest",
    )  # fmt: skip
    sign = "early arrivals that went unseen"
    remedy = "find the shortest time that you can detect"

    def in_steps(self, size: float) -> float:
        return math.ceil(size - 1e-6)

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        return Window(curve, opens=size - curve.discrete)


class Horizon(_OnRows):
    param = Param(
        "horizon",
        "Horizon",
        "arrivals after this time leave no row",
        POSITIVE,
        Log(),
        (1, 100),
        (1.001, 1.1),
        1,
        "latest",
    )
    sign = "late arrivals that went unseen"
    remedy = "record the walkers that had not arrived when you stopped watching"
    absent = math.inf

    def shows_in(self, setup: Setup) -> bool:
        return setup.walkers and not setup.censored

    def in_steps(self, size: float) -> float:
        return math.floor(size + 1e-6)

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        return Window(curve, closes=size)


class Background(_OnRows):
    param = Param(
        "background", "Background", "the share of arrivals that are false, and even over the record",
        Domain(0, 1, "[)"), LogFromZero(1e-3), (0, 0.9), (0.001, 0.03),
    )  # fmt: skip
    sign = "false arrivals"
    remedy = "record once without releasing any walker"
    arrives_early = True

    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        ends = np.minimum(curve.closes, end or np.inf)
        if np.isinf(ends).any():
            ends = curve.quantiles(np.array([(1 - curve.table.survival[-1]) * (1 - _UNSEEN)]))
        return Diluted(curve, size, ends)
