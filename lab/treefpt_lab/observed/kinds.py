"""Which term of the likelihood each kind of data gets."""

from treefpt.base.times import Times
from treefpt.inference.observed.binned import Binned
from treefpt.inference.observed.observed import Observed
from treefpt_lab.observed.interval_censored import IntervalCensored
from treefpt_lab.observed.readings import Readings
from treefpt_lab.observed.signal import Signal


def observe(data: Times | Signal, steps: bool, dt: float | None) -> Observed:
    """`steps` says that the times count time steps; `dt` overrides the frame of the data."""
    if isinstance(data, Signal):
        return Readings(data)
    if data.lower is not None:
        return IntervalCensored(data, steps)
    return Binned(data, steps, dt)
