"""What counts as one observation in a comparison. Cells of one animal are alike, so the animal does."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from treefpt_lab.study.group import Group, Labels

Units = dict[Labels, list[Group]]  # of one condition, by the label that pairs them with another's

_NESTED = 0.75  # a column that leaves at most this share of the groups apart is more than a few ties


def groups_in(*conditions: Units) -> list[Group]:
    """All the groups of these conditions."""
    return [group for units in conditions for unit in units.values() for group in unit]


def unit_column(labels: Sequence[Labels], compared: int) -> int | None:
    """The outermost other column that varies within a condition, or a coarser one that it is nested in."""

    def count(*columns: int) -> int:
        return len({tuple(each[i] for i in (compared, *columns)) for each in labels})

    varying = [i for i in range(len(labels[0])) if count(i) > count()]
    around = [i for i in varying if count(i, varying[0]) == count(varying[0])]
    return min(around, key=count, default=None)


def by_condition(groups: Sequence[Group], labels: Sequence[Labels], compared: int) -> dict[str, Units]:
    """Each condition's units. `labels` are those of all groups, fitted or not, in order of appearance."""
    unit = unit_column(labels, compared)
    conditions: dict[str, Units] = {each[compared]: {} for each in labels}
    for group in groups:
        key = () if unit is None else (group.labels[unit],)
        conditions[group.labels[compared]].setdefault(key, []).append(group)
    return conditions


def refuse_hidden_nesting(
    unused: Mapping[Labels, Mapping[str, str]], by: Sequence[str], compared: int
) -> None:
    """Stops if an unused column gathers the units of a condition, as animals do cells.

    `unused` has, for each group, the unused columns that are constant in it, with their label there.
    """
    unit = unit_column(list(unused), compared) if unused else None
    if unit is None:
        return
    for name in next(iter(unused.values())):
        seen = defaultdict(set)
        for labels, columns in unused.items():
            seen[labels[compared], labels[unit]].add(columns.get(name))
        if any(len(each) > 1 or None in each for each in seen.values()):
            continue
        nests = {(condition, *each) for (condition, _), each in seen.items()}
        if len({condition for condition, _ in nests}) < len(nests) <= _NESTED * len(seen):
            raise ValueError(
                f"the column {name!r} was not used, but each of its labels holds several of the groups by "
                f"{by[unit]!r}. Such groups are alike, so counting each would give false differences. Put "
                f"--by {name} before --by {by[unit]}; or give --ignore-column {name} if it does not matter"
            )
