"""A checked statement, and the rule by which noise is kept from deciding it."""

import csv
import math
from collections.abc import Iterable, Sequence
from os import PathLike
from typing import NamedTuple

from treefpt.base.atomic import whole_file

UNMEASURED = "not measured: this run has too few such points"
PAPER_WALKERS = 10**6
COLUMNS = "claim", "paper", "measured", "holds", "id", "where"
_MARGIN = 2  # in standard errors, so that another seed would have to move a result by four to reverse it


class Claim(NamedTuple):
    """A statement of the paper, or a finding of ours.

    Attributes
    ----------
    id : str
        A short name that stays when the wording changes.
    claim : str
        The statement, with its criterion in brackets.
    where : str
        The paper's section, equation or figure; empty for a finding of ours.
    paper : str
        What the paper says there.
    measured : str
        What this run found.
    holds : bool or None
        None if this run cannot tell.
    """

    id: str
    claim: str
    where: str = ""
    paper: str = "Not in the paper."
    measured: str = UNMEASURED
    holds: bool | None = None

    def judged(self, measured: str, holds: bool | None) -> "Claim":
        """The same claim, with what was measured and the verdict."""
        return self._replace(measured=measured, holds=holds)


def exceeds(value: float, least: float, error: float) -> bool | None:
    """Whether a measured `value` with this standard error is above `least`; None if it is too close."""
    if abs(value - least) > _MARGIN * error:
        return bool(value > least)
    return None


def share_exceeds(successes: int, trials: int, least: float) -> bool | None:
    """The same for a share of independent trials."""
    return exceeds(successes / trials, least, math.sqrt(least * (1 - least) / trials))


def all_hold(verdicts: Iterable[bool | None]) -> bool | None:
    """False if any fails; otherwise None if any is open."""
    found = set(verdicts)
    if False in found:
        return False
    return None if None in found else True


def excused(claim: Claim, walkers: float, needed: int = PAPER_WALKERS) -> Claim:
    """A failure with fewer walkers than a claim was made for does not refute it."""
    if claim.holds is None or claim.holds or walkers >= needed:
        return claim
    return claim.judged(f"{claim.measured} (no verdict below {needed:,} walkers)", None)


def by_author(claims: Sequence[Claim]) -> dict[str, list[Claim]]:
    """The paper's claims are counted apart from our own checks."""
    return {
        "The paper's claims": [claim for claim in claims if claim.where],
        "Our own checks": [claim for claim in claims if not claim.where],
    }


def tally(claims: Iterable[Claim]) -> str:
    """Such as "3 of 5 hold, 1 not measured"."""
    verdicts = [claim.holds for claim in claims]
    text = f"{verdicts.count(True)} of {len(verdicts)} hold"
    if None in verdicts:
        text += f", {verdicts.count(None)} not measured"
    return text


def write_claims(path: str | PathLike[str], claims: Iterable[Claim]) -> None:
    """As a CSV table."""
    with whole_file(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(claim._asdict() for claim in claims)


def read_claims(path: str | PathLike[str]) -> list[Claim]:
    """From a CSV table that `write_claims` wrote."""
    verdicts = {"True": True, "False": False, "": None}
    with open(path, encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    claims = (Claim._make(row[name] for name in Claim._fields) for row in rows)
    return [claim._replace(holds=verdicts[str(claim.holds)]) for claim in claims]
