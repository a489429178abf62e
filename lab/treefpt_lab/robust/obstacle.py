"""What the models that were tried say about a trap or a barrier, in one fit or in many together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from treefpt.inference.advice import list_depths
from treefpt.inference.problem import Bounds
from treefpt_lab.output.sections import measured
from treefpt_lab.robust.alternatives import OBSTACLES, Place
from treefpt_lab.robust.ranges import Row, hull
from treefpt_lab.robust.refit import ALLOWED

STRONG = 7.0  # the lead in score at which one fit reports an obstacle, of the two dozen that it tries


@dataclass(frozen=True)
class Obstacle:
    """A level that holds walkers back: `Fit.obstacle`.

    Attributes
    ----------
    kind : {"trap", "barrier"}
        A trap makes the waits at its level longer. A barrier makes a rootward hop from it less likely.
    level : int
        Counted from the root.
    levels, kinds : tuple
        The 95% confidence set of the level, and the kinds that the data allow.
    size, interval : float, (float, float)
        The log of the trap's factor on the waits, or the barrier's height in kT; and its 95% interval.
    evidence : float
        How far its BIC is below that of every model without a trap or a barrier. A fit reports it from 7 on.
    """

    kind: str
    level: int
    levels: tuple[int, ...]
    kinds: tuple[str, ...]
    size: float
    interval: Bounds
    evidence: float

    def __str__(self) -> str:
        said = f"There is a {self.kind} at level {self.level}"
        if len(self.levels) > 1:
            said += f" (the data allow the levels {list_depths(self.levels)})"
        if self.kind == "trap":
            factor = measured(math.exp(self.size), tuple(map(math.exp, self.interval)), "times as long")
            said += f": the waits there are {factor}."
        else:
            said += (
                f": a hop from there toward the root must cross {measured(self.size, self.interval, 'kT')}."
            )
        if len(self.kinds) > 1:
            said += " The data cannot tell a trap from a barrier, so it may be either."
        return f"{said} The fit looks for only one such level, so there may be others."


def by_place(table: Sequence[Row]) -> dict[Place | None, Row]:
    """The best-supported row with each obstacle and, under None, with no odd level.

    Long waits at the leaves are a trap at the last level.
    """
    found = {}
    for row in sorted(table, key=lambda row: row["evidence"]):
        if row["place"] or not has_slow_leaves(row):
            found[row["place"]] = row
    return found


def has_slow_leaves(row: Row) -> bool:
    return "leaf_wait" in row["model"] and row["params"]["leaf_wait"]["value"] > 0


def obstacle_in(table: Sequence[Row]) -> Obstacle | None:
    """From the models of one fit."""
    rows = by_place(table)
    scores = {place: row["evidence"] for place, row in rows.items() if place}
    sizes = {place: row["params"][place[0]] for place, row in rows.items() if place}
    found = judged(scores, sizes, rows[None]["evidence"], STRONG)
    if found is None:
        return None
    allowed = (row["ranges"].get(found.kind) for row in table)  # with a second flaw too
    return replace(found, interval=hull(found.interval, *allowed))


def judged(
    scores: Mapping[Place, float], sizes: Mapping[Place, Row], rival: float, lead: float
) -> Obstacle | None:
    """The obstacle of the highest score, if it has that `lead` over the `rival`. A size is as in `params`."""
    best = max(sizes, key=scores.__getitem__, default=None)
    if best is None or scores[best] - rival < lead:
        return None
    allowed = [place for place in sizes if scores[place] >= scores[best] - 2 * ALLOWED]
    return Obstacle(
        kind=best[0],
        level=best[1],
        levels=tuple(sorted({level for _, level in allowed})),
        kinds=tuple(kind for kind in OBSTACLES if any(place[0] == kind for place in allowed)),
        size=sizes[best]["value"],
        interval=hull(*(sizes[place]["interval"] for place in allowed if place[0] == best[0])),
        evidence=scores[best] - rival,
    )
