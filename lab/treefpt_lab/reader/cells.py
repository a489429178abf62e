"""What one cell of text holds: a number or a time, a flag, a level or a label."""

import re
from enum import IntEnum
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from treefpt.base import values
from treefpt_lab.reader.names import UNIT, plain, unit_of

LEAF = 0  # the leaves, among levels of release
ABOVE, BELOW = 1, -1  # a cell such as >60 or <5 gives only a bound
_SIGNS = {">": ABOVE, "≥": ABOVE, "<": BELOW, "≤": BELOW}
UNSAVED = "#FORMULA!"  # stands for a workbook's formula that has no saved value
NESTED = "#LIST!"  # stands for a list or a record in a typed table
LETTERS = ["".join(each) for size in (1, 2, 3) for each in product("ABCDEFGHIJKLMNOPQRSTUVWXYZ", repeat=size)]

# Spreadsheets' errors in any language: #DIV/0!, #WERT!, #NAME?, #N/A, #NV, and the ### of a narrow column.
_ERROR = r"#([^\sa-z\d#][^a-z]*[!?]|\w+!|[^\W\d]/[^\W\d]|NV|YOK|HIÁNYZIK|[A-ZÍ]+(_[A-Z]+)+|Error|VALUE|#+)"
_NOTHING = {"", "na", "n/a", "n.a.", "nan", "nat", "<na>", "null", "none", "-", "--", "–", "—", "."}
_TRUE = "1|true|t|yes|y|wahr|ja|vrai|oui|verdadero|si|sí|sì|vero|sim|waar|да|是|✓|✔"
_FALSE = "0|false|f|no|n|falsch|nein|faux|non|falso|não|nee|nej|onwaar|нет|否|✗|✘"
FLAGS = dict.fromkeys(_TRUE.split("|"), True) | dict.fromkeys(_FALSE.split("|"), False)
_ARRIVED = "arrived|arrival|reached|escaped|exited|event|observed|uncensored|success|completed?"
_CENSORED = r"((right.)?censored|timed?.?out)( ?\(.*| (at|after) .*)?|lost|dnf|end of (movie|video)"
_NOT = r"(did.not|didn.t|never|no[nt]?|nicht).(arriv|reach|find|found|finish|exit|escap|angekommen|lleg).*"
_OUTCOMES = {True: _ARRIVED, False: f"{_CENSORED}|incomplete|{_NOT}"}

# A number under each decimal mark. The other mark may separate thousands.
_DECIMAL = r"(?i:^[+-]?(((\d+|[1-9]\d?\d?(,\d\d\d)+)([.]\d*)?|[.]\d+)(e[+-]?\d+)?|inf(inity)?)$)"
NUMBER = {".": _DECIMAL, ",": _DECIMAL.translate(str.maketrans(".,", ",."))}
DAY = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?[ -][a-z]{3,9}[ -]\d{4}"
_MISTYPED = r"(?i:[^\w#%]|[ol])*\d(?i:[^\w#%]|[\dol])*"  # such as 2.4O, ~5 or [2, 6]
_CLOCK = r"(\d+ days?,? )?\d+(:[0-5]?\d){1,2}([.,]\d+)?( ?[ap]m)?"


class Kind(IntEnum):
    """What a cell is written as. All from NUMBER on can be read as a time."""

    EMPTY = 0
    WORD = 1
    NUMBER = 2
    MEASURE = 3  # a number with a unit of time
    CLOCK = 4
    DATE = 5
    ZONED = 6  # a date with a time zone


_PATTERNS = {
    Kind.NUMBER: "|".join(NUMBER.values()),
    Kind.CLOCK: _CLOCK,
    Kind.DATE: rf"({DAY})((t|,? ){_CLOCK})?",
    Kind.ZONED: rf"({DAY})[t ]{_CLOCK} ?(z|utc|[+-]\d\d(:?\d\d)?)",
}


class Cell(NamedTuple):
    """A cell without its bound, its unit and the spaces between its thousands."""

    text: str
    kind: Kind
    bound: int = 0
    unit: str = ""


@lru_cache(1 << 16)
def parse(text: str) -> Cell:
    """Sorts a cell by its spelling.

    >>> parse("≥ 1 200")
    Cell(text='1200', kind=<Kind.NUMBER: 2>, bound=1, unit='')
    """
    text = plain(text[:100]).lstrip("'").replace("−", "-")
    if text in _NOTHING:
        return Cell("", Kind.EMPTY)
    bound = ABOVE if text.endswith("+") else _SIGNS.get(text[0], 0)
    text = text.lstrip("<>≤≥= ").removesuffix("+") if bound else text
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", text)
    if measure := re.fullmatch(rf"([\d.,]*\d(?:e[+-]?\d+)?) ?({UNIT})\.?", text):
        return Cell(measure[1], Kind.MEASURE, bound, unit_of(measure[2]) or "")
    kind = next((kind for kind, pattern in _PATTERNS.items() if re.fullmatch(pattern, text)), Kind.WORD)
    return Cell(text, kind, bound)


def is_number(text: str) -> bool:
    """Or a time in any spelling."""
    return parse(text).kind >= Kind.NUMBER


def is_error(text: str) -> bool:
    """Whether it is a spreadsheet's error, such as #DIV/0!."""
    return bool(re.fullmatch(_ERROR, text))


def is_datum(text: str) -> bool:
    """Whether a cell could stand in a column of times, and so is no heading."""
    return parse(text).kind != Kind.WORD or is_error(text) or outcome(text) is False or is_mistyped(text)


def is_mistyped(text: str) -> bool:
    """Whether it is no number, but has only digits, signs and the letters that look like digits."""
    return not is_number(text) and bool(re.fullmatch(_MISTYPED, text[:100]))


def fault(text: str) -> str:
    """Why a cell gives no number, to follow the name of what it should hold."""
    if text == UNSAVED:
        return "is a formula with no saved value; open the workbook, compute it and save it as .xlsx"
    if text == NESTED:
        return "is a list or a record, not one number or word"
    if is_error(text):
        return f"is missing: the cell holds the error {text}"
    if parse(text).kind == Kind.EMPTY:
        return "is missing"
    cause = f"{text[:40]!r} is not a number"
    if re.fullmatch(r"[(\[]?[\d.]+ ?([,;–-]|to) ?([\d.]+|inf)[)\]]?", plain(text)):
        return f"{cause}; put the ends of an interval in two columns, and name the first with --lower-column"
    return f"{cause}; write >60 for a walker that had not arrived by 60" if outcome(text) is False else cause


def word(text: str) -> str:
    """A word or a code in the one spelling by which it is looked up: `Dead` as `dead`, and `2.0` as `2`."""
    return re.sub(r"(?<=\d)[.,]0*$", "", plain(text).lstrip("'"))


def outcome(text: str) -> bool | None:
    """Whether a walker arrived, if a word says so."""
    return next((said for said, words in _OUTCOMES.items() if re.fullmatch(words, word(text))), None)


def level(text: str) -> int | None:
    """A level of release or LEAF; None for anything else."""
    try:
        return values.start_level(re.sub(r"^level ?", "", word(text))) or LEAF
    except ValueError:
        return None


def same_number(a: str, b: str) -> bool:
    """Whether two labels are one number, to 12 digits."""
    try:
        x, y = (values.parse_number(plain(text).replace(",", "."), "") for text in (a, b))
    except ValueError:
        return False
    return x == y or (not x.is_integer() and f"{x:.12g}" == f"{y:.12g}")
