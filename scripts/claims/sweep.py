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
from treefpt.sweep.tables import paper_rows, read_frame, refusals

Finding = tuple[str, bool | None]  # what was measured, and whether the claim holds
FEWEST = 8  # data sets for a verdict
TWO_START_WALKERS = 10**5  # those of the default run

BIAS = Claim(
    id="bias_within_5_percent",
    claim="The Fourier fit gives p typically within 5% (on three quarters of the grid)",
    where="Sec. V, Fig. 8",
    paper="Relative deviations typically below 5%",
)
LOSS = Claim(
    id="depth_lost",
    claim="L and q are lost for p < 1/2 in deep trees "
    "(from L = 14, mean errors over 10% and twice those for p > 1/2)",
    where="Sec. V, Fig. 8",
    paper="The relative deviations in both L and q become significant",
)
TREND = Claim(
    id="error_grows_as_q_falls",
    claim="There the error of L grows as q falls (a negative rank correlation with q)",
    where="Sec. V, Fig. 8",
    paper="They tend to increase further as q decreases",
)
JOINT_ERRORS = Claim(
    id="errors_correlated",
    claim="The errors of L and q are strongly correlated (rank correlation from 0.7)",
    where="Fig. 8",
    paper="A strong correlation is observed between the errors in L and q",
)
ZETA = Claim(
    id="zeta_fit",
    claim="The Fourier fit works with zeta waiting (p and s within 5% on three quarters of that grid)",
    where="Abstract, Sec. V",
    paper="The method remains effective for power-law waiting times",
)
MOMENTS = Claim(
    id="moments_of_two_starts",
    claim="The moments of two starts find the exact depth in simulation (on three quarters of the grid)",
    where="Sec. IV A",
    paper="Measuring these quantities suffices to identify the tree",
)
BEATS_R2 = Claim(
    "likelihood_beats_r2", "The likelihood finds the exact depth more often than R² on the same histograms"
)
COVERAGE = Claim("coverage", "The 95% set holds the true depth on at least 93% of the grid")
BEATS_MOMENTS = Claim(
    "likelihood_beats_moments",
    "From two starts, the likelihood finds it more often than the moments on the same histograms",
)
TWO_STARTS = Claim("two_starts_exact", "Two starts find the exact depth on 99% of the grid")


def check(claim: Claim, measure: Callable[..., Finding], *tables: pd.DataFrame) -> Claim:
    """Measure a claim on the fits that were not refused, and say how many were."""
    answered = [rows.dropna(subset="L_hat") for rows in tables]
    if min(map(len, answered)) >= FEWEST:
        claim = claim.judged(*measure(*answered))
    refused = refusals(pd.concat(tables))
    if refused:
        return claim.judged(f"{claim.measured}; {refused} and left out", claim.holds)
    return claim


def share(success: str, least: float) -> Callable[[pd.DataFrame], Finding]:
    """The measure of whether the expression `success` is true of more than the share `least` of the fits."""

    def measure(rows: pd.DataFrame) -> Finding:
        flags = rows.eval(success)
        return f"{flags.mean():.1%} of {len(rows):,} data sets", share_exceeds(flags.sum(), len(rows), least)

    return measure


def rank_correlation(a: pd.Series, b: pd.Series, least: float) -> tuple[float, bool | None]:
    """Spearman's, and whether it is above `least`: its inverse tanh has the error 1.06/√(n − 3)."""
    rho = a.rank().corr(b.rank())
    return rho, exceeds(np.arctanh(0.999999 * rho), np.arctanh(least), 1.06 / np.sqrt(len(a) - 3))


def on_bound(rows: pd.DataFrame) -> pd.Series:
    """Whether each fit ran into the deepest depth that it was allowed to try."""
    return rows.L_hat == rows.deepest


def loss(deep: pd.DataFrame, rootward: pd.DataFrame) -> Finding:
    there = deep[["error_L", "error_q"]]
    elsewhere = rootward[["error_L", "error_q"]]
    measured = "mean errors of L and q: {:.0%} and {:.0%} there".format(*there.mean())
    measured += ", {:.1%} and {:.1%} for p > 1/2".format(*elsewhere.mean())
    if on_bound(deep).any():
        free = there[~on_bound(deep)].mean()
        measured += f". Our own bound L = {deep.deepest.max()} holds {on_bound(deep).mean():.0%} of the fits "
        measured += "there and shapes those means; the other fits miss by {:.0%} and {:.0%}".format(*free)
    least = np.maximum(2 * elsewhere.mean(), 0.1)
    noise = np.hypot(there.sem(), 2 * elsewhere.sem())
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
            f"from there down, where our own bound on L holds {on_bound(slow).mean():.0%} of the fits"
        )
    return measured, holds


def joint_errors(ecf: pd.DataFrame) -> Finding:
    if min(ecf.error_L.nunique(), ecf.error_q.nunique()) < 2:
        return UNMEASURED, None
    rho, holds = rank_correlation(ecf.error_L, ecf.error_q, 0.7)
    return f"rank correlation {rho:.2f} over {len(ecf):,} data sets", holds


def more_often_exact(ours: pd.DataFrame, theirs: pd.DataFrame) -> Finding:
    """The two are fits of the same data sets, so only those on which they differ carry noise."""
    lead = ours.exact_L - theirs.exact_L
    measured = f"{ours.exact_L.mean():.1%} against {theirs.exact_L.mean():.1%}"
    return measured, exceeds(lead.mean(), 0, lead.sem())


def main(snakemake: Any) -> None:
    settings = snakemake.params.settings
    sweep = scored(read_frame(snakemake.input.sweep)).assign(deepest=settings["deepest"])

    def fits(method: str, law: str = "geometric") -> pd.DataFrame:
        """Indexed by their data set, so that two estimators' rows pair up."""
        rows = paper_rows(sweep, settings["grids"], law)
        rows = rows[rows.method == method]
        return rows.set_axis(pd.MultiIndex.from_frame(rows[["L", "p", "q", "replicate"]], names=[None] * 4))

    ecf, zeta, mle = fits("ecf"), fits("ecf", "zeta"), fits("mle")
    moments, two_starts = fits("moments_two_starts"), fits("mle_two_starts")
    deep = ecf.query("p < 0.5 and L >= 14")
    of_fourier_fit = [
        check(BIAS, share("p_within_5_percent", 0.75), ecf),
        check(LOSS, loss, deep, ecf.query("p > 0.5")),
        check(TREND, trend, deep),
        check(JOINT_ERRORS, joint_errors, ecf),
        check(ZETA, share("error_p <= 0.05 and error_s <= 0.05", 0.75), zeta),
    ]
    of_two_starts = [
        check(MOMENTS, share("exact_L", 0.75), moments),
        check(BEATS_MOMENTS, more_often_exact, two_starts, moments),
        check(TWO_STARTS, share("exact_L", 0.99), two_starts),
    ]
    walkers = pd.concat([ecf, zeta]).n_walkers.min()
    walkers_of_two = pd.concat([moments, two_starts]).n_walkers.min()
    claims = [
        *(excused(claim, walkers) for claim in of_fourier_fit),
        check(BEATS_R2, more_often_exact, mle, ecf),
        check(COVERAGE, share("L_covered", 0.93), mle),
        *(excused(claim, walkers_of_two, TWO_START_WALKERS) for claim in of_two_starts),
    ]
    write_claims(snakemake.output[0], claims)


run(main, globals())
