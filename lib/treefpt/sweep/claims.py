"""A checked statement, and the rule by which noise is kept from deciding it."""

import csv
import math
from collections.abc import Iterable
from typing import NamedTuple

from treefpt.base.atomic import whole_file

UNMEASURED = "not measured: this run has too few such points"
PAPER_WALKERS = 10**6
_MARGIN = 2  # in standard errors, so that another seed would have to move a result by four to reverse it


class Claim(NamedTuple):
    claim: str  # with its criterion in brackets
    paper: str
    measured: str
    holds: bool | None  # None: this run cannot tell


def exceeds(value: float, least: float, error: float) -> bool | None:
    """Whether a measured `value` with this standard error is above `least`; None if it is too close."""
    return bool(value > least) if abs(value - least) > _MARGIN * error else None


def share_exceeds(successes: int, trials: int, least: float) -> bool | None:
    """The same for a share of independent trials."""
    return exceeds(successes / trials, least, math.sqrt(least * (1 - least) / trials))


def all_hold(verdicts: Iterable[bool | None]) -> bool | None:
    found = set(verdicts)
    return False if False in found else None if None in found else True


def excused(claim: Claim, walkers: float, needed: int = PAPER_WALKERS) -> Claim:
    """A failure with fewer walkers than a claim was made for does not refute it."""
    if claim.holds is None or claim.holds or walkers >= needed:
        return claim
    return claim._replace(measured=f"{claim.measured} (no verdict below {needed:,} walkers)", holds=None)


def write_claims(path: str, claims: Iterable[Claim]) -> None:
    with whole_file(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([Claim._fields, *claims])


def read_claims(path: str) -> list[Claim]:
    with open(path, encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    verdicts = {"True": True, "False": False, "": None}
    return [Claim(claim, paper, measured, verdicts[holds]) for claim, paper, measured, holds in rows]
