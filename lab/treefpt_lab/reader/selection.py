"""From a table's columns to walkers. A row is used, skipped with a reason, or refused."""

import shlex
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from treefpt.base.errors import BadEntry
from treefpt.base.values import start_level
from treefpt_lab.reader import cells
from treefpt_lab.reader.options import OUTCOMES, FileOptions
from treefpt_lab.reader.table import Column, Table

_UNKNOWN = -1  # what a word means that nobody has explained
_SUGGESTED = 8  # labels in one message
_SPOKEN = {"lower": "lower bound", "since": "time of setting out"}  # roles, as messages call them


@dataclass(eq=False)
class Selection:
    """The rows of one group, in one column of times.

    `records` has a frame for each level of release, indexed by the places of its rows in the table. Its
    columns are `t` and `arrived`, and `count`, `lower` and `signal` if the table has them. With a
    cutoff, `late` marks the rows at it or beyond.
    """

    table: Table
    time: Column
    places: np.ndarray
    start: int | str | None
    dt: float | None
    cutoff: float | None
    skipped: dict[str, list[int]] = field(default_factory=dict)  # row numbers, by why
    records: dict[int, pd.DataFrame] = field(default_factory=dict)
    warnings: dict[str, str] = field(default_factory=dict)
    fault: BadEntry | None = None  # a bad row, which does not keep other groups from being fitted

    def read(self, options: FileOptions, ends: tuple[int, int]) -> None:
        """Fills `records` or `fault`. `ends` are the places where the walkers end, and their summary."""
        rows = self.table.rows
        self.places, summary, empty = np.split(self.places, np.searchsorted(self.places, ends))
        self.skipped["a total or a mean of the rows above"] = rows[summary].tolist()
        self.skipped["below the end of this column"] = rows[empty].tolist()
        if not len(self.places):
            return
        try:
            columns = self._signal() if self.table.having("signal") else self._walkers(options)
            levels = self._levels(options)
        except BadEntry as error:
            self.fault = error
            return
        whole = pd.DataFrame(columns, self.places, copy=False)
        useful = columns["arrived"] | (columns["t"] > 0)
        self.skipped["not watched beyond time 0"] = rows[self.places[~useful]].tolist()
        for level in np.sort(pd.unique(levels)).tolist():
            record = whole[useful & (levels == level)]
            if len(record) and np.any(record.get("count", 1)):
                self.records[level] = record
            else:
                self.skipped.setdefault("no walkers", []).extend(rows[record.index].tolist())

    def _refuse(self, bad: np.ndarray, column: Column, cause: str) -> None:
        """Names the first of the bad rows, if there is one."""
        if column is self.time and len(self.table.having("time")) > 1:
            cause += f", in the column {column.name!r}"
        if bad.any():
            raise self.table.error(self.places[bad.argmax()], column, cause)

    def _numbers(self, column: Column, may_be_empty: np.ndarray | bool = False) -> np.ndarray:
        numbers, name = column.numbers, _SPOKEN.get(column.role, column.role)
        empty = numbers.kinds[self.places] == cells.Kind.EMPTY
        dates = ~empty & (numbers.kind >= cells.Kind.DATE)
        self._refuse(dates, column, f"the {name} is a date; give --since-column, or another --time-column")
        found = numbers.values[self.places]
        bad = np.isnan(found) & ~(empty & may_be_empty)
        for each in [column, *self.table.having("since")] if bad.any() else []:
            text = each.cells[int(self.places[bad.argmax()])].as_py()
            if not cells.is_number(text):
                self._refuse(bad, each, f"the {_SPOKEN.get(each.role, each.role)} {cells.fault(text)}")
        unlike = "is not written like the other times or numbers, with the same unit and decimal mark"
        self._refuse(bad, column, f"the {name} {numbers.doubt or unlike}")
        if column is not self.time or self.table.having("signal"):
            self._refuse(numbers.bounds[self.places] != 0, column, f"the {name} cannot be a bound")
        return found

    def _decoded(self, column: Column, said: list[int | None], rule: str) -> np.ndarray:
        """What each row says, from what each text of the column does."""
        meanings = [_UNKNOWN if meaning is None else meaning for meaning in said]
        codes = column.labels.codes[self.places]
        found = np.array(meanings, np.min_scalar_type(-2 - max(meanings)))[codes]
        bad = found == _UNKNOWN
        text = column.labels.texts[codes[bad.argmax()]]
        cause = f"{column.name!r} must be {rule}, not {text[:40]!r}"
        if cells.is_error(text):
            cause = f"the {column.role} {cells.fault(text)}"
        elif text and bad.any():
            flags = _suggestion(column, meanings, self.time.numbers.values)
            cause += f". Say what its words or codes mean; this is a guess, so check it: {flags}"
        self._refuse(bad, column, cause)
        return found

    def _levels(self, options: FileOptions) -> np.ndarray:
        given = start_level(self.start) or cells.LEAF
        column = self.table.roles.get("start")
        if column is None:
            return np.array([given])
        known = options.meanings["start"] | ({"": cells.LEAF} if self.table.kind == "typed" else {})
        said = [known.get(cells.word(text), cells.level(text)) for text in column.labels.texts]
        levels = self._decoded(column, said, "'leaf' or a level from 1 up (a time goes with --since-column)")
        cause = f"the start column disagrees with --start {self.start}; select rows with --where"
        self._refuse((levels != given) & (self.start is not None), column, cause)
        return levels

    def _walkers(self, options: FileOptions) -> dict[str, np.ndarray]:
        roles = self.table.roles
        t = self._numbers(self.time, may_be_empty="lower" in roles)
        bounds = self.time.numbers.bounds[self.places]
        arrived = bounds != cells.ABOVE
        found = {}
        if "lower" in roles:  # an open end is empty or infinite
            closed = np.isfinite(t)
            lower = self._numbers(roles["lower"], may_be_empty=closed)
            arrived &= closed
            t = np.where(closed, t, lower)
            lower = found["lower"] = np.where(np.isfinite(lower), lower, 0)
            self._refuse((lower < 0) | (lower > t), roles["lower"], "the lower bound must be 0 to the time")
        if (bounds == cells.BELOW).any():
            found["lower"] = np.where(bounds == cells.BELOW, 0, found.get("lower", np.nan))

        for number, column in enumerate(self.table.having(*OUTCOMES)):
            flag = self._decoded(column, _outcomes(column, options), "1/0, yes/no or true/false") == 1
            self._refuse((flag != arrived) & (number > 0), column, "the flags of arrival disagree")
            self._refuse(flag & ~arrived, column, "by its time it had not arrived, but by the flag it had")
            arrived = flag
        for column in self.table.having("count"):
            count = found["count"] = self._numbers(column)
            bad = (count < 0) | (count != np.floor(count))
            cause = f"count must be a whole number, 0 or more, not {count[bad.argmax()]:g}; for a reading or "
            self._refuse(bad, column, f"{cause}a density give --signal-column, or else --ignore-column")

        midnight = "; it is before the walker set out, or past midnight without a date" * ("since" in roles)
        self._refuse(t < 0, self.time, f"the time must be positive, not {t[(t < 0).argmax()]:g}{midnight}")
        cause = "the time must be positive and finite; if the walker never arrived, give a --cutoff"
        self._refuse((t == np.inf) & (self.cutoff is None), self.time, cause)
        if self.cutoff:
            found["late"] = t >= self.cutoff * (1 - 1e-12)
            arrived &= ~found["late"]
        return found | {"t": t, "arrived": arrived}

    def _signal(self) -> dict[str, np.ndarray]:
        found = {"arrived": np.ones(len(self.places), bool)}
        for key, column in ("t", self.time), ("signal", self.table.roles["signal"]):
            found[key] = self._numbers(column)
            self._refuse(~np.isfinite(found[key]), column, f"the {column.role} must be finite")
        return found


def _outcomes(column: Column, options: FileOptions) -> list[int | None]:
    """For each text of an `arrived` or `censored` column: 1 if the walker arrived, 0 if not, or None."""
    words = list(map(cells.word, column.labels.texts))
    known = {word: int(flag == (column.role == "arrived")) for word, flag in cells.FLAGS.items()}
    if "2" in words and "0" not in words:  # coded 1/2, where 1 may mean either
        del known["1"]
    known |= options.meanings["arrived"]
    if column.role == "censored" and not any(known.get(word, cells.outcome(word)) for word in words):
        known |= {"": 1, "x": 0, "*": 0}  # a column may tick the exceptions alone
    return [known.get(word, cells.outcome(word)) for word in words]


def _suggestion(column: Column, meanings: list[int], t: np.ndarray) -> str:
    """Flags that would explain the unknown words of a column, for the user to check and paste.

    They guess that the commonest outcome is an arrival, and that the slowest walkers began at the leaves.
    """
    texts, codes = column.labels.texts, column.labels.codes
    commonest = np.argsort(-np.bincount(codes), kind="stable")
    unknown = [code for code in commonest if texts[code] and meanings[code] == _UNKNOWN][:_SUGGESTED]
    guesses = ["censored" if 1 in meanings or rank else "arrived" for rank in range(len(unknown))]
    if column.role == "start":
        unknown.sort(key=lambda code: np.nan_to_num(t[codes == code]).mean())
        guesses = [*map(str, range(1, len(unknown))), str(len(unknown)) if cells.LEAF in meanings else "leaf"]
    pairs = zip(unknown, guesses, strict=True)
    return " ".join(f"--label {shlex.quote(f'{texts[code][:60]}={guess}')}" for code, guess in pairs)
