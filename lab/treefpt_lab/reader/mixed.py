"""Whether a spare column matters: the data are asked, so that its name and its language do not count."""

import numpy as np
from scipy.special import chdtrc

from treefpt_lab.reader.account import listed
from treefpt_lab.reader.arrays import Floats, Indices
from treefpt_lab.reader.selection import Selection

_SIGNIFICANCE = 0.001
_MOST_ROWS = 100_000  # of one start that are tested; more would show only slighter differences
_ROWS_A_GROUP = 3  # with fewer, a column tells the rows apart and not groups of them


def mixed_groups(selection: Selection) -> str | None:
    """A warning that names each spare column across whose few values the times differ.

    Each start is ranked by itself, so a column that only repeats the start is not named.
    """
    spare = {column: column.groups for column in selection.table.spare if column.has_few_values}
    records = [
        rows.sample(_MOST_ROWS, random_state=0) if len(rows) > _MOST_ROWS else rows
        for rows in selection.records.values()
        if spare and "signal" not in rows and not selection.table.is_histogram
    ]
    sentences = []
    for column, (texts, codes) in spare.items():
        tests = [kruskal_wallis(rows.t, codes[rows.index], rows.get("count")) for rows in records]
        freedom = sum(degrees for _, degrees in tests)
        if freedom and chdtrc(freedom, sum(statistic for statistic, _ in tests)) < _SIGNIFICANCE:
            seen = [texts[code][:30] for code in np.unique(codes[selection.places])]
            spelt = column.spelt
            sentences.append(
                f"the times differ across the column {column.name!r} ({listed(seen, 4)}), which was not "
                f"used. Give --by {spelt} or --where {spelt}=VALUE; or --start-column, --arrived-column or "
                f"--censored-column {spelt}, with --label; or --ignore-column {spelt} if it does not matter"
            )
    return ". Also, ".join(sentences) or None


def kruskal_wallis(t: Floats, groups: Indices, count: Floats | None) -> tuple[float, int]:
    """The statistic H and its degrees of freedom. Unlike SciPy's, it takes rows that stand for many walkers.

    H is N − 1 times the share of the ranks' variance that lies between the groups, which allows for ties.
    """
    weight = np.ones(len(t)) if count is None else np.asarray(count, float)
    which = np.unique(t, return_inverse=True)[1]
    tied = np.bincount(which, weight)
    rank = (np.cumsum(tied) - tied / 2 - weight.sum() / 2)[which]  # about the mean rank
    size = np.bincount(groups, weight)
    present = size > 0
    spread = np.sum(weight * rank**2)
    if not spread or _ROWS_A_GROUP * present.sum() > len(t):
        return 0.0, 0
    between = np.sum(np.bincount(groups, weight * rank)[present] ** 2 / size[present])
    return float((weight.sum() - 1) * between / spread), int(present.sum()) - 1
