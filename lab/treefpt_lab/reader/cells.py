"""What one cell of text means: a number or a time, a flag, a level or a label."""

import math
import re
from datetime import UTC, datetime
from typing import NamedTuple

from treefpt.base import values
from treefpt_lab.reader.names import UNIT, plain

# What a cell holds besides its value; a sum of these. Durations and timestamps are in seconds.
DURATION, TWO_PARTS, TIMESTAMP, ZONED, ABOVE, BELOW, EMPTY = (1 << bit for bit in range(7))

UNSAVED = "#FORMULA!"  # stands for a workbook's formula that has no saved value
# Spreadsheets' errors in any language: #DIV/0!, #WERT!, #NAME?, #N/A, #NV, and the ### of a narrow column.
_ERROR = re.compile(
    r"#([^\sa-z\d#][^a-z]*[!?]|\w+!|[^\W\d]/[^\W\d]|NV|YOK|HIÁNYZIK|[A-ZÍ]+(_[A-Z]+)+|Error|VALUE|#+)"
)
_NOTHING = {"", "na", "n/a", "n.a.", "nan", "nat", "<na>", "null", "none", "-", "--", "–", "—", "."}
_TRUE = re.compile("1|true|t|yes|y|wahr|ja|vrai|oui|verdadero|s[iíì]|vero|sim|waar|да|是|[✓✔]")
_FALSE = re.compile("0|false|f|no|n|falsch|nein|faux|non|falso|não|nee|nej|onwaar|нет|否|[✗✘]")
TICKS = {"x", "X", "*"}  # mark some rows, where the others are left empty
_ARRIVED = re.compile("arrived|arrival|reached|escaped|exited|event|observed|uncensored|success|completed?")
_CENSORED = re.compile(
    r"((right.)?censored|timed?.?out)( ?\(.*| (at|after) .*)?|lost|dnf|incomplete|end of (movie|video)"
    r"|(did.not|didn.t|never|not|no|non|nicht).(arriv|reach|find|found|finish|exit|escap|angekommen|lleg).*"
)

_NUMBER = re.compile(r"[+-]?((\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?|\.\d+)(e[+-]?\d+)?|\+?inf(inity)?")
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(?:(\d+):(?=[0-5]?\d:))?(\d+):([0-5]?\d(?:[.,]\d+)?)(?: ?([ap])m)?")
_DATE = re.compile(r"(\d{1,4})([-/.])(\d\d?)\2(\d{4}|\d\d?)(?:(?:t|,? )(.+?) ?(z|utc|[+-]\d\d(?::?\d\d)?)?)?")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_NAMED_MONTH = re.compile(rf"^(\d\d?)[ -]({'|'.join(_MONTHS)})[a-z]*[ -](\d{{4}})")
_OTHER_MARKS = str.maketrans(".,", ",.")


class Cell(NamedTuple):
    """A value as each of two conventions reads it; NaN where one cannot."""

    english: float = math.nan  # 1,234.5 and 12/31/2024
    continental: float = math.nan  # 1.234,5 and 31/12/2024
    kind: int = 0

    @property
    def readable(self) -> bool:
        return not (math.isnan(self.english) and math.isnan(self.continental))


def read_cell(text: str) -> Cell:
    text = plain(text[:100]).lstrip("'").replace("−", "-")
    if text in _NOTHING:
        return Cell(kind=EMPTY)
    bound = ABOVE if text[0] in ">≥" or text[-1] == "+" else BELOW if text[0] in "<≤" else 0
    text = text.lstrip("<>≤≥= ").removesuffix("+") if bound else text
    if clock := _CLOCK.fullmatch(text):
        seconds = _seconds(clock, hours_first=bool(clock[5]))
        return Cell(seconds, seconds, bound | DURATION | (0 if clock[2] or clock[5] else TWO_PARTS))
    text = _NAMED_MONTH.sub(lambda date: f"{date[3]}-{_MONTHS.index(date[2]) + 1}-{date[1]}", text)
    if date := _DATE.fullmatch(text):
        return Cell(*_timestamps(date), bound | TIMESTAMP | (ZONED if date[6] else 0))
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", text)
    return Cell(_number(text), _number(text.translate(_OTHER_MARKS)), bound)


def _number(text: str) -> float:
    return float(text.replace(",", "")) if _NUMBER.fullmatch(text) else math.nan


def _seconds(clock: re.Match[str], hours_first: bool) -> float:
    """`hours_first` reads a clock of two parts as h:mm, and not as m:ss."""
    days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in clock.groups()[:4])
    if hours_first and not clock[2]:
        hours, minutes, seconds = minutes, seconds, 0
    if clock[5]:
        hours = hours % 12 + 12 * (clock[5] == "p")
    return round(((days * 24 + hours) * 60 + minutes) * 60 + seconds, 9)


def _timestamps(date: re.Match[str]) -> tuple[float, float]:
    """With the month first, and with the day first."""
    a, b, c = int(date[1]), int(date[3]), int(date[4])
    clock = _CLOCK.fullmatch(date[5] or "0:00")
    zone = (date[6] or "").replace(":", "").strip("zutc")

    def stamp(year: int, month: int, day: int) -> float:
        try:
            midnight = datetime(year + 2000 * (year < 100), month, day, tzinfo=UTC).timestamp()
        except ValueError:
            return math.nan
        offset = int(zone[0] + "60") * (60 * int(zone[1:3]) + int(zone[3:] or 0)) if zone else 0
        return midnight + _seconds(clock, hours_first=True) - offset if clock else math.nan

    if len(date[1]) == 4:
        return stamp(a, b, c), stamp(a, b, c)
    return stamp(c, b, a) if date[2] == "." else stamp(c, a, b), stamp(c, b, a)


def is_number(text: str) -> bool:
    """Or a time in any spelling."""
    return any(map(str.isdigit, text)) and read_cell(text).readable


def is_datum(text: str) -> bool:
    """Whether a cell could stand in a column of times, and so is no heading."""
    cell = read_cell(text)
    return cell.readable or cell.kind == EMPTY or is_error(text) or outcome(text) is False


def is_empty(text: str) -> bool:
    return plain(text) in _NOTHING


def is_error(text: str) -> bool:
    return bool(_ERROR.fullmatch(text.strip()))


def fault(name: str, text: str) -> str:
    """Why a cell gives no number."""
    if text == UNSAVED:
        return f"the {name} is a formula with no saved value; open the workbook and save it again"
    if is_error(text):
        return f"the {name} is missing: the cell holds the error {text}"
    if re.fullmatch(rf"[<>]? ?[\d.,]+ ?({UNIT})", plain(text)):
        return f"the {name} {text[:40]!r} is not a number; give the unit in the header alone"
    advice = "; write >60 for a walker that had not arrived by 60" if outcome(text) is False else ""
    return f"the {name} {text[:40]!r} is not a number{advice}"


def _whole(text: str) -> str:
    return re.sub(r"(?<=\d)[.,]0*$", "", plain(text).lstrip("'"))


def flag(text: str) -> bool | None:
    return True if _TRUE.fullmatch(_whole(text)) else False if _FALSE.fullmatch(_whole(text)) else None


def outcome(text: str) -> bool | None:
    """Whether a walker arrived, if a word says so."""
    return True if _ARRIVED.fullmatch(plain(text)) else False if _CENSORED.fullmatch(plain(text)) else None


def level(text: str) -> int | None:
    """0 for the leaves."""
    try:
        return values.start_level(re.sub(r"^level ?", "", _whole(text))) or 0
    except ValueError:
        return None


def same_number(a: str, b: str) -> bool:
    """To 12 digits."""
    try:
        x, y = (values.parse_number(plain(text).replace(",", "."), "") for text in (a, b))
    except ValueError:
        return False
    return x == y if x % 1 == 0 == y % 1 else f"{x:.12g}" == f"{y:.12g}"
