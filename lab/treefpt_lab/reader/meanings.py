"""What the words and codes of a column say: where each walker started, and whether it arrived."""

import shlex

import numpy as np

from treefpt_lab.reader import cells
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.table import Floats, Labels

UNKNOWN = -1
_SUGGESTED = 8  # labels in one message


def levels(labels: Labels, options: FileOptions, empty_is_leaf: bool) -> list[int]:
    """The level of release that each text stands for: LEAF, from 1 up, or UNKNOWN."""
    known = options.levels | ({"": cells.LEAF} if empty_is_leaf else {})
    found = [known.get(cells.word(text), cells.level(text)) for text in labels.texts]
    return [UNKNOWN if level is None else level for level in found]


def outcomes(labels: Labels, options: FileOptions, role: str) -> list[int]:
    """For each text of an `arrived` or `censored` column: 1 if the walker arrived, 0 if not, or UNKNOWN."""
    words = [cells.word(text) for text in labels.texts]
    found: dict[str, bool | None] = {}
    for word in words:
        flag = cells.flag(word)
        found[word] = cells.outcome(word) if flag is None else flag == (role == "arrived")
    if "2" in found and "0" not in found:  # coded 1/2, where 1 may mean either
        found["1"] = None
    found |= {word: arrived for word, arrived in options.outcomes.items() if word in found}
    if role == "censored" and not any(found.values()):  # a column may mark the exceptions alone
        found |= {"": True} | {cells.word(tick): False for tick in cells.TICKS}
    return [UNKNOWN if found[word] is None else int(bool(found[word])) for word in words]


def suggestion(labels: Labels, meanings: list[int], role: str, t: Floats) -> str:
    """Flags that would explain the unknown words of a column, for the user to check and paste.

    They guess that the commonest outcome is an arrival, and that the slowest walkers began at the leaves.
    """
    walkers = np.bincount(labels.codes, minlength=len(meanings))
    unknown = [code for code, text in enumerate(labels.texts) if text and meanings[code] == UNKNOWN]
    unknown = sorted(unknown, key=lambda code: -walkers[code])[:_SUGGESTED]
    if role == "start":
        unknown.sort(key=lambda code: np.nan_to_num(t[labels.codes == code]).mean())
        guesses = [str(rank + 1) for rank in range(len(unknown))]
        if cells.LEAF not in meanings:
            guesses[-1] = "leaf"
    else:
        guesses = ["censored"] * len(unknown)
        if 1 not in meanings:
            guesses[0] = "arrived"
    pairs = zip(unknown, guesses, strict=True)
    return " ".join(f"--label {shlex.quote(f'{labels.texts[code][:60]}={guess}')}" for code, guess in pairs)
