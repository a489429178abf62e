"""The paper's statements about its estimator, and ours about the others, on the paper's two grids.

Every verdict allows for the noise of the sweep, and is left open where that could decide it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from treefpt.sweep.claims import UNMEASURED, Claim, all_hold, exceeds, excused, share_exceeds, write_claims
from treefpt.sweep.gather import scored
from treefpt.sweep.job import run
from treefpt.sweep.tables import paper_rows, read_frame

Finding = tuple[str, bool | None]  # what was measured, and whether the claim holds
FEWEST = 8  # data sets for a verdict
TWO_START_WALKERS = 10**5  # those of the default run
OURS = "Not in the paper."


def check(claim: str, paper: str, measure: Callable[..., Finding], *data: Any) -> Claim:
    measured, holds = measure(*data) if min(map(len, data)) >= FEWEST else (UNMEASURED, None)
    return Claim(claim, paper, measured, holds)


def share(least: float) -> Callable[[pd.Series], Finding]:
    def measure(flags: pd.Series) -> Finding:
        return f"{flags.mean():.1%} of {len(flags):,} data sets", share_exceeds(
            flags.sum(), len(flags), least
        )

    return measure


def rank_correlation(a: pd.Series, b: pd.Series, least: float) -> tuple[float, bool | None]:
    """Spearman's, and whether it is above `least`: its inverse tanh has the error 1.06/√(n − 3)."""
    rho = a.rank().corr(b.rank())
    return rho, exceeds(np.arctanh(0.999999 * rho), np.arctanh(least), 1.06 / np.sqrt(len(a) - 3))


def on_bound(rows: pd.DataFrame) -> pd.Series:
    """Whether each fit ran into the deepest depth that it was allowed to try."""
    return rows.L_hat == rows.deepest


def loss(deep: pd.DataFrame, rootward: pd.DataFrame) -> Finding:
    errors = ["error_L", "error_q"]
    there, elsewhere, free = (rows[errors] for rows in (deep, rootward, deep[~on_bound(deep)]))
    measured = "mean errors of L and q: {:.0%} and {:.0%} there".format(*there.mean())
    measured += ", {:.1%} and {:.1%} for p > 1/2".format(*elsewhere.mean())
    if on_bound(deep).any():
        measured += f". Our own bound L = {deep.deepest.max()} holds {on_bound(deep).mean():.0%} of the fits "
        measured += "there and shapes those means; the other fits miss by {:.0%} and {:.0%}".format(
            *free.mean()
        )
    least, noise = np.maximum(2 * elsewhere.mean(), 0.1), np.hypot(there.sem(), 2 * elsewhere.sem())
    return measured, all_hold(map(exceeds, there.mean(), least, noise))


def trend(deep: pd.DataFrame) -> Finding:
    if min(deep.q.nunique(), deep.error_L.nunique()) < 2:
        return UNMEASURED, None
    rho, holds = rank_correlation(-deep.q, deep.error_L, 0)
    measured = f"rank correlation {-rho:.2f} ± {len(deep) ** -0.5:.2f} over {len(deep):,} data sets"
    slow, fast = deep.query("q <= 1/8"), deep.query("q > 1/8")
    if len(slow) and len(fast):
        measured += (
            f"; the mean error is {fast.error_L.mean():.0%} above q = 1/8 and {slow.error_L.mean():.0%} "
        )
        measured += f"from there down, where our own bound on L holds {on_bound(slow).mean():.0%} of the fits"
    return measured, holds


def joint_errors(ecf: pd.DataFrame) -> Finding:
    if min(ecf.error_L.nunique(), ecf.error_q.nunique()) < 2:
        return UNMEASURED, None
    rho, holds = rank_correlation(ecf.error_L, ecf.error_q, 0.7)
    return f"rank correlation {rho:.2f} over {len(ecf):,} data sets", holds


def more_often(ours: pd.Series, theirs: pd.Series) -> Finding:
    """The two are flags of the same data sets, so only those on which they differ carry noise."""
    lead = ours.astype(float) - theirs.astype(float)
    return f"{ours.mean():.1%} against {theirs.mean():.1%}", exceeds(lead.mean(), 0, lead.sem())


def of_the_fourier_fit(ecf: pd.DataFrame, zeta: pd.DataFrame) -> list[Claim]:
    deep = ecf.query("p < 0.5 and L >= 14")
    return [
        check(
            "The Fourier fit gives p typically within 5% (on three quarters of the grid)",
            "Relative deviations typically below 5%",
            share(0.75),
            ecf.p_within_5_percent,
        ),
        check(
            "L and q are lost for p < 1/2 in deep trees "
            "(from L = 14, mean errors over 10% and twice those for p > 1/2)",
            "The relative deviations in both L and q become significant",
            loss,
            deep,
            ecf.query("p > 0.5"),
        ),
        check(
            "There the error of L grows as q falls (a negative rank correlation with q)",
            "They tend to increase further as q decreases",
            trend,
            deep,
        ),
        check(
            "The errors of L and q are strongly correlated (rank correlation from 0.7)",
            "A strong correlation is observed between the errors in L and q",
            joint_errors,
            ecf,
        ),
        check(
            "The Fourier fit works with zeta waiting (p and s within 5% on three quarters of that grid)",
            "The method remains effective for power-law waiting times",
            share(0.75),
            zeta.p_within_5_percent & (zeta.error_s <= 0.05),
        ),
    ]


def of_one_start(ecf: pd.DataFrame, mle: pd.DataFrame) -> list[Claim]:
    return [
        check(
            "The likelihood finds the exact depth more often than R² on the same histograms",
            OURS,
            more_often,
            mle.exact_L,
            ecf.exact_L,
        ),
        check(
            "The 95% set holds the true depth on at least 93% of the grid", OURS, share(0.93), mle.L_covered
        ),
    ]


def of_two_starts(moments: pd.DataFrame, mle: pd.DataFrame) -> list[Claim]:
    return [
        check(
            "The moments of two starts find the exact depth in simulation (on three quarters of the grid)",
            "Measuring these quantities suffices to identify the tree",
            share(0.75),
            moments.exact_L,
        ),
        check(
            "From two starts, the likelihood finds it more often than the moments on the same histograms",
            OURS,
            more_often,
            mle.exact_L,
            moments.exact_L,
        ),
        check("Two starts find the exact depth on 99% of the grid", OURS, share(0.99), mle.exact_L),
    ]


def main(snakemake: Any) -> None:
    settings = snakemake.params.settings
    sweep = scored(read_frame(snakemake.input.sweep)).assign(deepest=settings["deepest"])

    def fits(method: str, law: str = "geometric") -> pd.DataFrame:
        """Those that were not refused, indexed by their data set."""
        rows = paper_rows(sweep, settings["grids"], law)
        rows = rows[rows.method == method].dropna(subset="L_hat")
        return rows.set_axis(pd.MultiIndex.from_frame(rows[[*"Lpq", "replicate"]], names=[None] * 4))

    ecf, zeta, mle = fits("ecf"), fits("ecf", "zeta"), fits("mle")
    moments, two = fits("moments_two_starts"), fits("mle_two_starts")
    one_start, two_starts = (pd.concat(rows).n_walkers.min() for rows in ((ecf, zeta), (moments, two)))
    claims = [
        *(excused(claim, one_start) for claim in of_the_fourier_fit(ecf, zeta)),
        *of_one_start(ecf, mle),
        *(excused(claim, two_starts, TWO_START_WALKERS) for claim in of_two_starts(moments, two)),
    ]
    write_claims(snakemake.output[0], claims)


run(main, globals())
