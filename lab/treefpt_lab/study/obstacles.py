"""A trap or a barrier that a condition's groups show together. Each group keeps its own size of it.

The deviances add up over the groups, so an obstacle too weak to show in any one of them can still be placed.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from treefpt_lab.fitting.record import Parameter
from treefpt_lab.fitting.report import is_rejected, law_name
from treefpt_lab.robust.alternatives import Place
from treefpt_lab.robust.obstacle import Obstacle, by_place, has_slow_leaves, judged
from treefpt_lab.robust.ranges import Row
from treefpt_lab.study.differences import Measured, interval_of_mean
from treefpt_lab.study.group import Group

_LEAD = 6.0  # in the summed score, at which an obstacle is reported
MOST_REJECTED = 1 / 6  # of the groups; more cast doubt on whatever they show together


def obstacle_of(groups: Sequence[Group]) -> Obstacle | None:
    """The best place, if it leads each single departure that leaves the levels alike."""
    if len(groups) == 1:
        return groups[0].fit.obstacle
    scores = _scores(groups)
    if not scores or sum(is_rejected(group.fit) for group in groups) > MOST_REJECTED * len(groups):
        return None
    alike = [
        [row for row in table if not (row["place"] or has_slow_leaves(row))] for table in _tables(groups)
    ]
    departures = {name for table in alike for row in table for name in _departures(row)}
    rival = max(sum(_score(_best_with(name, table)) for table in alike) for name in departures)
    tables = list(map(by_place, _tables(groups)))
    return judged(scores, {place: _mean_size(tables, place) for place in scores}, rival, _LEAD)


def favoured_place(groups: Sequence[Group], kind: str) -> Place:
    """The level at which the groups would together put an obstacle of this kind."""
    scores = _scores(groups)
    return max((place for place in scores if place[0] == kind), key=scores.__getitem__, default=(kind, 0))


def _scores(groups: Sequence[Group]) -> dict[Place, float]:
    """The summed score at each place. A group that lacks the place counts with no obstacle."""
    tables = list(map(by_place, _tables(groups)))
    places = dict.fromkeys(place for rows in tables for place in rows if place)
    return {place: sum(_score(rows.get(place, rows[None])) for rows in tables) for place in places}


def _mean_size(tables: Sequence[Mapping[Place | None, Row]], place: Place) -> Row:
    """Over the groups that tried this place. A single one keeps its own interval."""
    entries = [Parameter(**rows[place]["params"][place[0]], fixed=False) for rows in tables if place in rows]
    low, high = entries[0].interval or (0, 0)
    if len(entries) > 1:
        low, high = interval_of_mean(list(map(Measured.of, entries)))
    mean = float(np.mean([one.value for one in entries]))
    return {"value": mean, "interval": (max(float(low), 0.0), float(high))}


def _tables(groups: Sequence[Group]) -> list[Sequence[Row]]:
    return [group.fit.robust.table for group in groups if group.fit.robust]


def _departures(row: Row) -> list[str]:
    return [law_name(row["waiting"]), *row["params"]]


def _best_with(departure: str, table: Sequence[Row]) -> Row:
    return max(table, key=lambda row: (departure in _departures(row), row["evidence"]))


def _score(row: Row) -> float:
    """Akaike's, with the higher the better. BIC's price for a size in every group would hide all."""
    return -row["deviance"] - 2 * len(row["params"])
