"""The paper's statements about the model itself. Each criterion stands in the claim's own text."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, special

from treefpt import CayleyTree, Geometric, Tabulated, Times, Walk, Zeta, identities
from treefpt.sweep.claims import Claim, write_claims
from treefpt.sweep.histograms import stream
from treefpt.sweep.job import run

DEPTHS, BIASES = (5, 10, 15, 20), (0.4, 0.45, 0.55, 0.6)
TREES = list(itertools.product(DEPTHS, BIASES))


def mean(L: int, p: float, start: int | None = None) -> float:
    """Without waiting, from the leaves or from the level `start`."""
    return CayleyTree(L, p).factorial_moments(1, start)[0]


def ratio(L: int, p: float) -> float:
    """The mean from level 1 over that from the leaves."""
    return mean(L, p, start=1) / mean(L, p)


def normalised(L: int, p: float, q: float = 1.0) -> np.ndarray:
    """The second and third factorial moments from the leaves, over those powers of the mean."""
    moments = Walk(CayleyTree(L, p), Geometric(q)).factorial_moments(3)
    return moments[1:] / moments[0] ** [2, 3]


def bias_with(quantity: Callable[..., float], value: float, L: int, *more: Any) -> float:
    """The p at which quantity(L, p), which falls as p rises, has this value."""
    return optimize.brentq(lambda p: np.log(quantity(L, p, *more) / value), 1e-6, 1, xtol=1e-14)


def printed_mean() -> Claim:
    printed, corrected = (
        max(abs(identities.mean_hops(L, p, as_printed) / mean(L, p) - 1) for L, p in TREES)
        for as_printed in (True, False)
    )
    return Claim(
        id="printed_mean",
        claim="The printed mean first-passage time equals the recurrence's (to 1e-9)",
        where="Sec. III, Eq. (13)",
        paper="L/(2p-1) + (1-p)/(2p-1)^2 [((1-p)/p)^L - 1]",
        measured=f"off by up to {printed:.1%}; a factor 2p on the second term mends it (to {corrected:.0e}), "
        "and the paper's conclusions stand",
        holds=printed < 1e-9,
    )


def crossover() -> Claim:
    ratios = [mean(L, p) / identities.mean_hops_deep(L, p) for L, p in ((2000, 0.55), (200, 0.45))]
    return Claim(
        id="crossover",
        claim="The mean crosses over at p = 1/2 "
        "(deep trees within 1% of the two forms, the missing 2p restored)",
        where="Sec. III, Eq. (14)",
        paper="Linear in L for p > 1/2, exponential for p < 1/2",
        measured="mean over its form: {:.4f} at (2000, 0.55), {:.4f} at (200, 0.45)".format(*ratios),
        holds=max(abs(ratio - 1) for ratio in ratios) < 0.01,
    )


def two_moments() -> Claim:
    falls = []
    for value in itertools.starmap(mean, TREES):
        contour = [(L, bias_with(mean, value, L)) for L in range(2, min(30, int(value)))]
        falls += list(-np.diff([normalised(*tree)[0] for tree in contour]))
    return Claim(
        id="two_moments",
        claim="Two moments determine (L, p) without waiting (at equal mean, the second is monotone in L)",
        where="Sec. III, Fig. 3e",
        paper="Their contours intersect at a unique point",
        measured=f"at {len(TREES)} means the normalised second moment falls "
        f"by at least {min(falls):.1e} a level",
        holds=min(falls) > 0,
    )


def two_means() -> Claim:
    trees = list(itertools.product(DEPTHS, (0.2, 0.3, *BIASES, 0.8)))
    falls = []
    for value in (mean(L, p, start=1) for L, p in trees):
        contour = [(L, bias_with(mean, value, L, 1)) for L in range(3, 30)]
        ratios = np.array([ratio(*tree) for tree in contour])
        falls += list(1 - ratios[1:] / ratios[:-1])
    return Claim(
        id="two_means",
        claim="Two starts determine (L, p) without waiting "
        "(at equal mean from level 1, their ratio falls with L)",
        where="Sec. III, Fig. 3f",
        paper="The contours intersect at unique points, even where the second moment saturates",
        measured=f"at {len(trees)} means, from p = 0.2, it falls "
        f"by at least {min(falls):.1e} of itself a level",
        holds=min(falls) > 0,
    )


def mean_return_hops(L: int, p: float) -> float:
    """To a root that may be left, by Kac's formula: one over the share of all visits that the root gets."""
    down = np.array([1] + [1 - p] * (L - 1))  # from the levels 0 to L − 1
    up = np.array([p] * (L - 1) + [1])  # from the levels 1 to L
    visits = np.cumprod(down / up)  # to the levels 1 to L for each to the root, by detailed balance
    return 1 + visits.sum()


def return_times() -> Claim:
    misses = []
    for (L, p), law in itertools.product(TREES, (Geometric(1), Geometric(1 / 16), Zeta(3.5))):
        [wait] = law.factorial_moments(1)
        from_returns = mean_return_hops(L, p) * wait - wait
        misses.append(abs(from_returns / Walk(CayleyTree(L, p), law, start=1).mean() - 1))
    return Claim(
        id="return_times",
        claim="The mean from level 1 can be had from return times (to 1e-9, with and without waiting)",
        where="Sec. III",
        paper="It is the mean return time to the root minus the mean time it takes to leave it",
        measured=f"off by at most {max(misses):.0e} on {len(TREES)} trees with three laws",
        holds=max(misses) < 1e-9,
    )


def ratio_at_small_p() -> Claim:
    shallow, deep = ratio(10, 0.3), ratio(20, 0.3)
    return Claim(
        id="ratio_at_small_p",
        claim="The ratio of means loses its dependence on L at small p "
        "(within 1% from L = 10 to 20, p = 0.3)",
        where="Fig. 3d",
        paper="Independent of L for small p and sufficiently deep trees",
        measured=f"{shallow:.4f} and {deep:.4f}",
        holds=abs(shallow / deep - 1) < 0.01,
    )


def winding() -> Claim:
    wound = sum(identities.winding_number(Walk(CayleyTree(L, p))) == L for L, p in TREES)
    return Claim(
        id="winding",
        claim="The winding number of the transform is the depth (on every tree tried)",
        where="Sec. II C, Fig. 2",
        paper="Each contour loops exactly L times around the origin",
        measured=f"{wound} of {len(TREES)} trees",
        holds=wound == len(TREES),
    )


def walk_literally(L: int, p: float, walkers: int, rng: np.random.Generator) -> Times:
    """Hop by hop, since the library's samplers have the parity built in."""
    levels = np.full(walkers, L)
    arrivals: list[int] = []
    t = 0
    while len(levels):
        levels += np.where((rng.random(len(levels)) < p) | (levels == L), -1, 1)
        t += 1
        arrivals += [t] * int((levels == 0).sum())
        levels = levels[levels > 0]
    return Times(arrivals)


def parity(rng: np.random.Generator) -> Claim:
    walked = {L: walk_literally(L, 0.55, 10**4, rng) for L in range(2, 12)}
    kept = sum(identities.parity(times) == L % 2 and times.t.min() >= L for L, times in walked.items())
    return Claim(
        id="parity",
        claim="Without waiting, arrivals have the parity of L and none comes before L (literal walkers)",
        where="Sec. II C, Eq. (9)",
        paper="The distribution vanishes for all other t",
        measured=f"{kept} of {len(walked)} depths, 10,000 walkers each",
        holds=kept == len(walked),
    )


def ratio_with_any_law(rng: np.random.Generator) -> Claim:
    exact = ratio(7, 0.6)
    misses = []
    for law in Geometric(0.01), Zeta(3.5), Tabulated([0.7, 0, 0, 0, 0.3]):
        near, far = (Walk(CayleyTree(7, 0.6), law, start).sample(200_000, rng).mean() for start in (1, None))
        misses.append(abs(near / far / exact - 1))
    return Claim(
        id="ratio_with_any_law",
        claim="The ratio of means does not depend on the waiting law "
        "(simulated, within 3%: six times the noise)",
        where="Sec. IV A, Fig. 4b",
        paper="It depends solely on the structure of the tree",
        measured=f"three laws lie within {max(misses):.1%} of {exact:.4f}, the ratio without waiting",
        holds=max(misses) < 0.03,
    )


def shortfall(L: int, p: float, q: float) -> np.ndarray:
    """Of the normalised second and third moments, relative to their limit at q = 0."""
    return 1 - normalised(L, p, q) / identities.small_q_limit(Walk(CayleyTree(L, p)), 3)[1:]


def small_q_bound() -> Claim:
    points = list(itertools.product((2, 3, *DEPTHS), (*BIASES, 0.8, 1), np.geomspace(1e-3, 1, 7)))
    used = np.array([shortfall(L, p, q) / identities.small_q_bound(q, 3)[1:] for L, p, q in points])
    return Claim(
        id="small_q_bound",
        claim="Normalised moments approach their limit at q = 0 within the appendix's bound (orders 2 and 3)",
        where="Sec. IV A, Eq. (15)",
        paper="The relative deviation is at most 1 - (1-q)^m",
        measured=f"between {used.min():.1e} and {used.max():.2f} of the bound, on {len(points)} points",
        holds=used.min() > 0 and used.max() <= 1 + 1e-9,  # a walk without any randomness attains it,
    )


def threshold_in_q() -> Claim:
    def threshold(L: int, p: float) -> float:
        def excess(q: float) -> float:
            return shortfall(L, p, q)[1] - 1e-3

        return optimize.brentq(excess, 1e-9, 1) if excess(1) > 0 else 1.0

    found = np.array([[threshold(L, p) for p in BIASES] for L in DEPTHS])  # [L, p]
    with_depth = (found[1:] > found[:-1]) | (found[1:] == 1)
    against_bias = (found[:, :-1] > found[:, 1:]) | (found[:, :-1] == 1)
    return Claim(
        id="threshold_in_q",
        claim="Higher moments lose q sooner in deeper trees and at smaller p "
        "(the q below which the third is within 0.1% of its limit rises at each step, until it is 1)",
        where="Sec. IV A",
        paper="The q-threshold increases for larger L or smaller p",
        measured=f"on {len(TREES)} trees; {found[0, -1]:.2g} at (5, 0.6), {found[-1, -1]:.2g} at (20, 0.6), "
        f"{found[0, 0]:.2g} at (5, 0.4), {found[-1, 0]:.2g} at (20, 0.4)",
        holds=with_depth.all() and against_bias.all(),
    )


def third_moment() -> Claim:
    def at(L: int, p: float, log_q: float) -> np.ndarray:
        return normalised(L, p, 10**log_q)

    centre = np.array([10, 0.6, -2])
    steps = np.diag([1, 1 / 36, 1 / 6])  # an 18th of each side of Fig. 5
    slopes = np.array([at(*centre + step) - at(*centre - step) for step in steps])  # [axis, order]
    second, third = (slopes / np.linalg.norm(slopes, axis=0)).T
    angle = np.degrees(np.arccos(second @ third))
    return Claim(
        id="third_moment",
        claim="The third moment adds nothing to the second at (10, 0.6, 0.01) (surfaces within 5 degrees)",
        where="Sec. IV A, Fig. 5a",
        paper="The two isosurfaces nearly coincide",
        measured=f"they meet at {angle:.1f} degrees",
        holds=angle < 5,
    )


def misses_of_second_moment(L: int, p: float, q: float) -> dict[int, float]:
    """For each depth to 40 at which some p and q give this system's mean and ratio: the relative miss."""
    found = {}
    for depth in range(2, 41):
        if ratio(L, p) > 1 / depth:  # its least value, at p = 1
            bias = bias_with(ratio, ratio(L, p), depth)
            rate = q * mean(depth, bias) / mean(L, p)
            if rate <= 1:
                found[depth] = normalised(depth, bias, rate)[0] / normalised(L, p, q)[0] - 1
    return found


def three_surfaces() -> Claim:
    unique = []
    nearest = []
    for p in 0.4, 0.5, 0.6:
        misses = misses_of_second_moment(10, p, 0.01)
        del misses[10]
        unique.append(all(miss * (depth - 10) > 0 for depth, miss in misses.items()))
        nearest.append(min(map(abs, misses.values())))
    return Claim(
        id="three_surfaces",
        claim="The mean, the second moment and the ratio determine (L, p, q) "
        "(where two of the surfaces meet, the third is crossed only at the truth; L up to 40)",
        where="Sec. IV A, Figs. 5b to 5d",
        paper="The three surfaces intersect at a single point",
        measured=f"in {sum(unique)} of 3 systems; "
        + "the next depth misses the second moment by {:.1%}, {:.1%} and {:.1%}".format(*nearest),
        holds=all(unique),
    )


def zeta_moments() -> Claim:
    t = np.arange(1.0, 10**6 + 1)
    sums = np.cumsum(t * (t - 1) * t**-3 / special.zeta(3))[[10**2 - 1, 10**4 - 1, 10**6 - 1]]
    return Claim(
        id="zeta_moments",
        claim="Zeta moments are finite at order s - 1 "
        "(the sum for s = 3 settles to 1% between 1e4 and 1e6 terms)",
        where="Sec. II C, Eq. (12)",
        paper="Only the moments up to order s - 1 are finite",
        measured="{:.2f}, {:.2f}, {:.2f} after 1e2, 1e4, 1e6 terms. ".format(*sums)
        + "Only this borderline fails, at whole s; the paper's own s = 1.8 and 3.5 are as it says",
        holds=sums[2] / sums[1] < 1.01,
    )


def main(snakemake: Any) -> None:
    rng = stream(snakemake.params.settings["seed"], "claims")
    without_waiting = (
        printed_mean(),
        crossover(),
        two_moments(),
        two_means(),
        return_times(),
        ratio_at_small_p(),
    )
    simulated = parity(rng), ratio_with_any_law(rng)
    with_waiting = small_q_bound(), threshold_in_q(), third_moment(), three_surfaces(), zeta_moments()
    write_claims(snakemake.output[0], [*without_waiting, winding(), *simulated, *with_waiting])


run(main, globals())
