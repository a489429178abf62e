"""The waiting laws and the effects that the paper does not have. A new one is a class, and a line here.

The entry point `treefpt.parts` of pyproject.toml hands this list to the registry, `treefpt.model.parts`.
"""

from treefpt_lab.parts import (
    diffusive,
    gamma,
    inverse_gaussian,
    mittag_leffler,
    obstacles,
    on_levels,
    on_record,
    two_phase,
)

PARTS = (
    # Laws, simplest first.
    gamma.Exponential,
    diffusive.Diffusive,
    gamma.Gamma,
    inverse_gaussian.InverseGaussian,
    two_phase.TwoPhase,
    mittag_leffler.MittagLeffler,
    # Effects, in the order in which they act.
    on_levels.Memory,
    on_levels.MemoryEntering,
    on_levels.BiasSlope,
    on_levels.WaitSlope,
    on_levels.LeafWait,
    obstacles.TrapLevel,
    obstacles.Trap,
    obstacles.BarrierLevel,
    obstacles.Barrier,
    on_levels.Spill,
    on_levels.Spread,
    on_record.UnevenSpeed,
    on_record.Loss,
    on_record.LossCounted,
    on_record.Immobile,
    on_record.Delay,
    on_record.Jitter,
    on_record.Blind,
    on_record.Horizon,
    on_record.Background,
)
