"""The paper's checkable statements against this run. Each criterion stands in the claim's own text."""

import html
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from treefpt import CayleyTree, Geometric, Tabulated, Times, Walk, Zeta, identities
from treefpt.files.atomic import whole_file
from treefpt.files.parquet import read_frame
from treefpt.model.sampling.walker import walk_levels
from treefpt.pipeline.histograms import stream
from treefpt.pipeline.job import run
from treefpt.pipeline.sweep import scored

Claim = tuple[str, str, str, bool | None]  # the claim, the paper, measured, holds (None: no data for it)

TREES = [CayleyTree(L, p) for L in (5, 10, 15, 20) for p in (0.4, 0.45, 0.55, 0.6)]
UNMEASURED = "not measured: this sweep has too few such points"
OURS = "Not in the paper."


def of_means() -> Iterator[Claim]:
    printed, corrected = (
        max(abs(identities.mean_hops(t.L, t.p, as_printed) / Walk(t).mean() - 1) for t in TREES)  # type: ignore[arg-type]
        for as_printed in (True, False)
    )
    yield (
        "The printed mean first-passage time equals the recurrence's (to 1e-9)",
        "L/(2p-1) + (1-p)/(2p-1)^2 [((1-p)/p)^L - 1]",
        f"off by up to {printed:.1%}; with a factor 2p on the second term, by {corrected:.0e}",
        printed < 1e-9,
    )
    linear, exponential = (Walk(CayleyTree(2000, 0.55)).mean(), Walk(CayleyTree(200, 0.45)).mean())
    ratios = (
        linear / identities.mean_hops_deep(2000, 0.55),
        exponential / identities.mean_hops_deep(200, 0.45),
    )
    yield (
        "The mean crosses over at p = 1/2 (deep trees within 1% of the two forms, the missing 2p restored)",
        "Linear in L for p > 1/2, exponential for p < 1/2",
        "mean over its form: {:.4f} at (2000, 0.55), {:.4f} at (200, 0.45)".format(*ratios),
        max(abs(ratio - 1) for ratio in ratios) < 0.01,
    )

    def normalised(L: int, mean: float) -> float:
        p = optimize.brentq(lambda p: np.log(Walk(CayleyTree(L, p)).mean() / mean), 1e-6, 1, xtol=1e-14)
        return Walk(CayleyTree(L, p)).factorial_moments(2)[1] / mean**2

    means = [Walk(tree).mean() for tree in TREES]
    gaps = min(-np.diff([normalised(L, mean) for L in range(2, min(30, int(mean)))]).max() for mean in means)
    yield (
        "Two moments determine (L, p) without waiting (at equal mean, the second is monotone in L)",
        "Their contours intersect at a unique point",
        f"at {len(TREES)} means the normalised second moment falls with each level by at least {gaps:.1e}",
        gaps > 0,
    )
    ratio = [
        Walk(tree, start=1).mean() / Walk(tree).mean() for tree in (CayleyTree(10, 0.3), CayleyTree(20, 0.3))
    ]
    yield (
        "The ratio of means loses its dependence on L at small p (within 1% from L = 10 to 20, p = 0.3)",
        "Independent of L for small p and sufficiently deep trees",
        "{:.4f} and {:.4f}".format(*ratio),
        abs(ratio[0] / ratio[1] - 1) < 0.01,
    )


def of_walkers(seed: int) -> Iterator[Claim]:
    rng = stream(seed, "claims")
    wound = sum(identities.winding_number(Walk(tree)) == tree.L for tree in TREES)
    yield (
        "The winding number of the transform is the depth (on every tree tried)",
        "Each contour loops exactly L times around the origin",
        f"{wound} of {len(TREES)} trees",
        wound == len(TREES),
    )
    walked = {
        L: Times(walk_levels(np.append([0.55] * (L - 1), 1.0), 1.0, L, 10**4, rng)) for L in range(2, 12)
    }
    kept = sum(identities.parity(times) == L % 2 and times.t.min() >= L for L, times in walked.items())
    yield (
        "Without waiting, arrivals have the parity of L and none comes before L (literal walkers)",
        "The distribution vanishes for all other t",
        f"{kept} of {len(walked)} depths, 10,000 walkers each",
        kept == len(walked),
    )
    tree, misses = CayleyTree(7, 0.6), []
    exact = Walk(tree, start=1).mean() / Walk(tree).mean()
    for law in Geometric(0.01), Zeta(3.5), Tabulated([0.7, 0, 0, 0, 0.3]):
        near, far = (Walk(tree, law, start).sample(200_000, rng) for start in (1, None))
        error = np.hypot(*(stats.sem(t) / t.mean() for t in (near, far)))
        misses.append(abs(near.mean() / far.mean() / exact - 1) / error)
    yield (
        "The ratio of means does not depend on the waiting law (simulated, within 4 standard errors)",
        "It depends solely on the structure of the tree",
        f"three laws lie within {max(misses):.1f} standard errors of {exact:.4f}, the ratio without waiting",
        max(misses) < 4,
    )


def of_higher_moments(volume: pd.DataFrame) -> Iterator[Claim]:
    used = []
    for (L, p), rows in volume.dropna(subset="third_normalised").groupby(["L", "p"]):
        limit = identities.small_q_limit(Walk(CayleyTree(L, p)), 3)[1:]
        shortfall = 1 - rows[["second_normalised", "third_normalised"]].to_numpy() / limit
        used += list((shortfall / [identities.small_q_bound(q, 3)[1:] for q in rows.q]).ravel())
    yield (
        "Normalised moments approach their limit at q = 0 within the appendix's bound (orders 2 and 3)",
        "The relative deviation is at most 1 - (1-q)^m",
        f"between {max(min(used), 0):.1e} and {max(used):.2f} of the bound, on {len(used) // 2:,} points",
        min(used) > -1e-9 and max(used) <= 1 + 1e-9,
    )

    def normalised(L: int, p: float, log_q: float) -> np.ndarray:
        moments = Walk(CayleyTree(L, p), Geometric(10**log_q)).factorial_moments(3)
        return moments[1:] / moments[0] ** [2, 3]

    steps = np.diag([1, 1 / 36, 1 / 6])  # an 18th of each side of the figure's box
    slopes = np.array(
        [normalised(*(at := np.array([10, 0.6, -2])) + step) - normalised(*at - step) for step in steps]
    )
    angle = np.degrees(np.arccos(np.prod(slopes / np.linalg.norm(slopes, axis=0), axis=1).sum()))
    yield (
        "The third moment adds nothing to the second at (10, 0.6, 0.01) (surfaces within 5 degrees)",
        "The two isosurfaces nearly coincide",
        f"they meet at {angle:.1f} degrees",
        angle < 5,
    )
    t = np.arange(1.0, 10**6 + 1)
    partial = np.cumsum(t * (t - 1) * stats.zipf.pmf(t, 3))[[10**2 - 1, 10**4 - 1, 10**6 - 1]]
    yield (
        "Zeta moments are finite at order s - 1 (the sum for s = 3 settles to 1% between 1e4 and 1e6 terms)",
        "Moments up to order s - 1 are finite",
        "{:.2f}, {:.2f}, {:.2f} after 1e2, 1e4, 1e6 terms".format(*partial),
        partial[2] / partial[1] < 1.01,
    )


def of_examples(modes: pd.DataFrame, planes: pd.DataFrame) -> Iterator[Claim]:
    variance = (modes.miss**2 * modes.walkers).mean()
    yield (
        "A measured mode's variance is at most 1/N (mean square error under 1.15/N, to allow for noise)",
        "The variance is at most 1/N",
        f"{variance:.2f}/N over {len(modes):,} modes of the four examples",
        variance < 1.15,
    )
    claim = "R² has its global minimum at the truth in Figs. 6 and 7 (L exact, the others within 5%)"
    paper = "A sharp global minimum at the true parameter values"
    if planes.empty:
        yield claim, paper, UNMEASURED, None
        return
    found = planes.drop_duplicates(list("Lpqs")).assign(law=lambda rows: rows.q.fillna(rows.s))
    right = (
        (found.L_hat == found.L)
        & (abs(found.p_hat / found.p - 1) < 0.05)
        & (abs(found.law_hat / found.law - 1) < 0.05)
    )
    listed = "; ".join(
        f"({r.L}, {r.p:g}, {r.law:g}) gave ({r.L_hat}, {r.p_hat:.3f}, {r.law_hat:.3g})"
        for r in found.itertuples()
    )
    yield claim, paper, f"{right.sum()} of {len(found)}: {listed}", right.all()


def of_sweep(sweep: pd.DataFrame) -> Iterator[Claim]:
    def rows(method: str, waiting: str = "geometric") -> pd.DataFrame:
        return sweep[(sweep.method == method) & (sweep.waiting == waiting)].dropna(subset="L_hat")

    def claim(text: str, paper: str, needs: list[pd.DataFrame], measure: Any) -> Claim:
        measured, holds = measure() if min(map(len, needs)) >= 8 else (UNMEASURED, None)
        return text, paper, measured, holds

    def share(flags: pd.Series, least: float) -> tuple[str, bool]:
        return f"{flags.mean():.1%} of {len(flags):,} data sets", flags.mean() >= least

    def correlation(a: pd.Series, b: pd.Series, holds: Any) -> tuple[str, bool | None]:
        if min(a.nunique(), b.nunique()) < 2:
            return UNMEASURED, None
        rho, pvalue = stats.spearmanr(a, b)
        return f"rank correlation {rho:.2f} (p-value {pvalue:.1g}) over {len(a):,} data sets", holds(
            rho, pvalue
        )

    def loss() -> tuple[str, bool]:
        worse, better = (part[["error_L", "error_q"]].mean().to_numpy() for part in (deep, rootward))
        text = "mean errors of L and q: {:.1%} and {:.1%} there; {:.1%} and {:.1%} for p > 1/2"
        return text.format(*worse, *better), (worse >= np.maximum(2 * better, 0.1)).all()

    ecf, mle, two, zeta = rows("ecf"), rows("mle"), rows("mle_two_starts"), rows("ecf", "zeta")
    deep, rootward = ecf.query("p < 0.5 and L >= 14"), ecf.query("p > 0.5")
    slow = deep.query("q <= 0.5")  # the range of Fig. 8
    yield claim(
        "The Fourier fit gives p typically within 5% (on three quarters of the grid)",
        "Relative deviations typically below 5%",
        [ecf],
        lambda: share(ecf.p_within_5_percent, 0.75),
    )
    yield claim(
        "L and q are lost for p < 1/2 in deep trees "
        "(from L = 14, mean errors over 10% and twice those for p > 1/2)",
        "The relative deviations in both L and q become significant",
        [deep, rootward],
        loss,
    )
    yield claim(
        "There the error of L grows as q falls below 1/2 (a negative rank correlation with q, at 1%)",
        "They tend to increase further as q decreases",
        [slow],
        lambda: correlation(slow.q, slow.error_L, lambda rho, pvalue: rho < 0 and pvalue < 0.01),
    )
    yield claim(
        "The errors of L and q are strongly correlated (rank correlation from 0.7)",
        "A strong correlation is observed between the errors in L and q",
        [ecf],
        lambda: correlation(ecf.error_L, ecf.error_q, lambda rho, _: rho >= 0.7),
    )
    yield claim(
        "The Fourier fit works with zeta waiting (p and s within 5% on three quarters of that grid)",
        "The method remains effective for power-law waiting times",
        [zeta],
        lambda: share(zeta.p_within_5_percent & (zeta.error_s <= 0.05), 0.75),
    )
    yield claim(
        "The likelihood finds the exact depth more often than R² on the same histograms",
        OURS,
        [ecf, mle],
        lambda: (
            f"{mle.exact_L.mean():.1%} against {ecf.exact_L.mean():.1%}",
            mle.exact_L.mean() > ecf.exact_L.mean(),
        ),
    )
    yield claim(
        "Two starts find the exact depth on 99% of the grid", OURS, [two], lambda: share(two.exact_L, 0.99)
    )
    yield claim(
        "The 95% set holds the true depth on at least 93% of the grid",
        OURS,
        [mle],
        lambda: share(mle.L_covered, 0.93),
    )


def page(table: pd.DataFrame) -> str:
    verdicts = {True: "<td class=yes>holds", False: "<td class=no>does not hold", None: "<td>not measured"}
    body = "".join(
        f"<tr>{''.join(f'<td>{html.escape(cell)}' for cell in row[:3])}{verdicts[row[3]]}\n"
        for row in table.itertuples(index=False)
    )
    style = "body{font:14px sans-serif}td,th{padding:.5em;border-bottom:1px solid #ccc;text-align:left}"
    style += "table{border-collapse:collapse}.yes{background:#cdeccd}.no{background:#f6c9c4}"
    head = "<tr><th>Claim (criterion)<th>The paper<th>This run<th>"
    top = f"<!doctype html><meta charset=utf-8><title>Claims</title><style>{style}</style>"
    return f"{top}<table>{head}{body}</table>"


def main(snakemake: Any) -> None:
    tables = {name: read_frame(path) for name, path in snakemake.input.items()}
    claims = [
        *of_means(),
        *of_walkers(snakemake.params.seed),
        *of_higher_moments(tables["volume"]),
        *of_examples(tables["modes"], tables["planes"]),
        *of_sweep(scored(tables["sweep"])),
    ]
    rows = [(*claim[:3], None if claim[3] is None else bool(claim[3])) for claim in claims]
    table = pd.DataFrame(rows, columns=["claim", "paper", "measured", "holds"], dtype=object)
    with whole_file(snakemake.output.csv) as partial:
        table.to_csv(partial, index=False)
    with whole_file(snakemake.output.html) as partial:
        partial.write_text(page(table), "utf-8")


run(main, globals())
