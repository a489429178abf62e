"""The paper's statements about the four examples of Figs. 6 and 7, and about a target off the root."""

from typing import Any

import pandas as pd

from treefpt.sweep.claims import Claim, all_hold, excused, share_exceeds, write_claims
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame

NO_MODES = "not measured: with so few walkers no Fourier mode is significant"
RIDGE = Claim(
    id="ridge",
    claim="A ridge joins q and L (one level too deep, another q lowers R² at least 5 times)",
    where="Sec. V, Fig. 6",
    paper="The minimum in the q-L section is elongated: both can lead to similar distributions",
)
COMPENSATION = Claim(
    id="s_trades_with_p",
    claim="s trades against p (with p too large by 0.02, another s lowers R² at least 5 times)",
    where="Sec. V, Fig. 7",
    paper="The exponent s and the bias p can compensate for each other",
)


def examples(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Each example's name and rows."""
    systems = table.groupby([table.L, table.p, table.q.fillna(table.s)], sort=False)
    return [("({:g}, {:g}, {:g})".format(*system), rows) for system, rows in systems]


def variance(modes: pd.DataFrame) -> Claim:
    found = (modes.miss**2 * modes.walkers).mean()
    return Claim(
        id="mode_variance",
        claim="A measured mode's variance is at most 1/N "
        "(mean square error under 1.15/N, to allow for noise)",
        where="Sec. V",
        paper="The variance is at most 1/N",
        measured=f"{found:.2f}/N over {len(modes):,} modes of the four examples",
        holds=found < 1.15,
    )


def slices(planes: pd.DataFrame) -> Claim:
    claim = Claim(
        id="slices",
        claim="On the slices of Figs. 6 and 7, R² is lowest at the truth (of all the cells drawn)",
        where="Sec. V, Figs. 6 and 7",
        paper="Orthogonal slices reveal a sharp global minimum at the true parameter values",
    )
    margins = []  # R² of the next best cell over that of the true one
    for _, rows in examples(planes):
        for (across, up), plane in rows.groupby(["across", "up"]):
            true = (plane.x == plane[across]) & (plane.y == plane[up])
            margins.append(plane.r2[~true].min() / plane.r2[true].min())
    if not margins:
        return claim.judged(NO_MODES, None)
    lowest = sum(margin > 1 for margin in margins)
    measured = (
        f"on {lowest} of {len(margins)} slices; the next cell is at least {min(margins):.2g} times as high"
    )
    return claim.judged(measured, lowest == len(margins))


def minimum(minima: pd.DataFrame, on_planes: Claim) -> Claim:
    """The captions claim a global minimum, though the figures show only planes through the truth."""
    claim = Claim(
        id="joint_minimum",
        claim="In all three parameters at once, R² is lowest at the true L "
        "(in 3 of 4 repeats of each example)",
        where="Captions of Figs. 6 and 7",
        paper='R² has "a clear global minimum at the true parameter values"',
    )
    counts = {name: (int((rows.L_hat == rows.L).sum()), len(rows)) for name, rows in examples(minima)}
    if not counts:
        return claim.judged(NO_MODES, None)
    measured = "; ".join(f"{exact} of {repeats} at {name}" for name, (exact, repeats) in counts.items())
    if on_planes.holds:
        measured += "; on the planes through the truth that the figures show, the minimum is at the truth"
    return claim.judged(measured, all_hold(share_exceeds(*count, 0.75) for count in counts.values()))


def trade(trades: pd.DataFrame, law: str, claim: Claim) -> Claim:
    """Whether the parameter `law` of the waits can make up for a slightly wrong tree."""
    rows = trades.dropna(subset=law)
    if rows.empty:
        return claim.judged(NO_MODES, None)
    rows = rows.assign(fall=rows.r2_true_law / rows.r2_best_law)
    measured = "; ".join(
        f"at {name}, {law} = {row.law_hat.item():.3g} lowers it {row.fall.item():.0f} times"
        for name, row in examples(rows)
    )
    return claim.judged(measured, (rows.fall > 5).all())


def off_root(fits: pd.DataFrame) -> Claim:
    """By the paper's own estimator, and by the 20% at which its Fig. 8 draws the contour for L."""
    rows = fits.query("method == 'ecf' and level > 0")
    close = (abs(rows.L_hat / rows.L - 1) <= 0.2).groupby([rows.toward, rows.level])
    medians = fits.query("method == 'ecf'").groupby(["toward", "level"]).L_hat.median().unstack()
    depths = [f"{', '.join(f'{L:g}' for L in row)} toward the {toward}" for toward, row in medians.iterrows()]
    return Claim(
        id="off_root",
        claim="The depth is still found with a target off the root "
        "(by R², within 20% in half of the repeats, at each level tried and for both biases)",
        paper='No result of the paper. Sec. VI hopes that the inference "should remain reasonably robust"',
        measured=f"for L = {fits.L.iloc[0]} and a target at levels 0 to {fits.level.max()}, "
        f"the median depths are {' and '.join(depths)}; "
        f"{close.sum().sum()} of {len(rows)} fits off the root are within 20%",
        holds=all_hold(share_exceeds(flags.sum(), len(flags), 0.5) for _, flags in close),
    )


def main(snakemake: Any) -> None:
    tables = {name: read_frame(path) for name, path in snakemake.input.items()}
    on_planes = slices(tables["planes"])
    of_r2 = [
        on_planes,
        minimum(tables["minima"], on_planes),
        trade(tables["trades"], "q", RIDGE),
        trade(tables["trades"], "s", COMPENSATION),
    ]
    walkers = tables["modes"].walkers.min()
    of_r2 = [excused(claim, walkers) for claim in of_r2]
    write_claims(snakemake.output[0], [variance(tables["modes"]), *of_r2, off_root(tables["off_root"])])


run(main, globals())
