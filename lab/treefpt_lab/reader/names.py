"""What the names of columns mean. The lists are short: `mixed_groups` covers the names that they miss."""

import re
import unicodedata
from functools import lru_cache

# The spellings of each unit of time, with its usual name first.
_SHORT = "s|secs?|seconds?|с|сек", "ms|msecs?|milliseconds?|мс", "µs|us|μs|microseconds?", "ns"
_UNITS = (*_SHORT, "min|mins|minutes?|мин", "h|hrs?|hours?", "d|days?", "frames|frame", "steps|step|hops?")
UNIT = "|".join(_UNITS)
_OTHER_UNITS = r".?hz|(°|º|deg ?)?[cfk]"  # `frequency (Hz)` is no count, and `T (°C)` no time
_WHOM = "(walker|event|arrival|particle|molecule|observation|animal|individual|rat|worm|ant)s?|obs|mice|flies"
_TIME_WORDS = "t|time|timestamp|stamp|date|datetime|clock|at|of|bound|limit|edge|bin|interval|walker|track"

# Whole names that give a column its role.
_ROLES = {
    "time": "times?|t|fpt|duration|arrival time|first passage time",
    "count": "counts?|n|freq|frequency|frequencies|quantity|qty|walkers|occurrences|multiplicity|anzahl"
    f"|häufigkeit|effectifs?|frecuencia|(n|num|number|no|count)( of)? ({_WHOM})|({_WHOM}) counts?",
    "start": "start",
    "arrived": "((is|has|was) )?(arrived|observed|event|event observed|uncensored|not censored)( flag)?",
    "censored": "((is|was) )?((right )?censored|not arrived|not observed)( flag)?",
}
# A legend in a header, such as `status (0=censored)`, outweighs the name.
_YES, _NO = " ?[=:] ?(event|arriv|observed)", " ?[=:] ?cens"
_LEGENDS = {"arrived": f"0{_NO}|1{_YES}", "censored": f"1{_NO}|0{_YES}"}
# Words within a name that hint at what a column holds.
_HINTS = {
    "label": r"id|index|idx|unnamed|row|no|nr|#|name|label|animal|mouse|rat|fly|subject|cell|particle|walker"
    r"|molecule|track|trajectory|trial|bout|run|rep|replicate|repeat|sample|session|experiment|batch|plate"
    r"|well|dish|group|condition|treat\w*|dose|genotype|strain|sex|channel|day|cage|block|neuron|seed"
    r"|versuch|tier|nummer|essai|ensayo|prova|n°|№",
    "duration": "latency|latencies|lifetime|life time|dwell|duration|elapsed|residence|fpt|rt|survival|tau"
    "|(passage|exit|escape|transit|travel|wait|waiting|reaction|response) time|time to",
    "beginning": r"t?start\w*|begin\w*|release\w*|entry|enter\w*|onset|since|t ?0|injection|time in"
    r"|depart\w*",
    "ending": "end|t?stop|finish\\w*|exit|offset|last",
    "level": r"start\w*|release\w*|^level|(tree|source|initial) level|origin",
    "lower": r"lower|low|lo|left|min|tmin|from|after|prev\w*|last (seen|look|check\w*)|bin start",
    "centre": "cent(re|er)s?|mids?|midpoints?|middle",
    "count": "counts?|number|num|weights?|wt|tally|amount|total|cases",
    "signal": r"signal|intensity|fluorescence|absorbance|current|voltage|flux|rate|density|pdf|cdf|cumul\w*"
    r"|probability|fraction|percent\w*|concentration",
    "outcome": "status|outcome|fate",
    "arrived": r"^e|events?|arriv\w*|reach\w*|escaped?|exited|completed?|finished|success"
    "|absorbed|dead|died|deaths?",
    "censored": r"cens\w*|cnsr|time ?outs?|timed ?out|lost|bleached|aborted|cut ?off|incomplete|unfinished",
    "choice": r"exclude\w*|include\w*|(in)?valid|outlier|discard\w*|reject\w*",
}


def plain(text: str) -> str:
    """Without differences of letter case, spacing and Unicode form."""
    text = unicodedata.normalize("NFKC", text).replace("\ufeff", "").replace("\u200b", "")
    return " ".join(text.split()).casefold()


def unit_of(text: str) -> str | None:
    """The usual name of the unit of time that the text spells."""
    return next((spelt.split("|")[0] for spelt in _UNITS if re.fullmatch(spelt, plain(text))), None)


@lru_cache(4096)
def split_unit(name: str) -> tuple[str, str]:
    """`Time (s)`, `time_ms`, `t / min` and `ArrivalTime [s]` as bare words and the unit as written."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})", " ", name)
    name = re.sub(r"[_\-. ]+", " ", plain(name)).strip(" ?:*\"'")
    match = re.fullmatch(rf"(.+?)(?: ?[(\[](.*)[)\]]|(?: ?[/,] ?|,? in | )({UNIT}))", name[:200])
    if not match:
        return name, ""
    return match[1].strip(" ?"), (match[2] or match[3] or "").strip()


def is_called(name: str, wanted: str) -> bool:
    """Whether the user means this column, who may leave out its unit."""
    return plain(wanted) in (plain(name), split_unit(name)[0])


def role_of(name: str) -> str | None:
    """The role that a name leaves no doubt about."""
    bare, unit = split_unit(name)
    if re.fullmatch(_OTHER_UNITS, unit) or (bare == "start" and unit_of(unit)):  # `start_frame` is no level
        return None
    roles = [role for role, legend in _LEGENDS.items() if re.search(legend, unit)]
    roles += [role for role, names in _ROLES.items() if re.fullmatch(names, bare)]
    return next(iter(roles), None)


def hints_at(name: str, *meanings: str) -> bool:
    """Whether a word of the name suggests one of the meanings."""
    words = "|".join(_HINTS[meaning] for meaning in meanings)
    return bool(re.search(rf"(^|\W)({words})\d*(\W|$)", split_unit(name)[0]))


def is_time_of(name: str, meaning: str) -> bool:
    """As `start_frame` does for a beginning, and `start_x` does not."""
    rest = re.sub(rf"\b({_HINTS[meaning]}|{_TIME_WORDS})\b", "", split_unit(name)[0])
    return hints_at(name, meaning) and not rest.strip()


def is_label(name: str) -> bool:
    """Whether a column, by its name, only tells walkers or their groups apart: `cell_id`, not `cell_died`."""
    words = re.findall(r"[^\W\d]+|#", split_unit(name)[0])
    if len(words) > 1 and words[-1] in ("number", "num", "type", "kind", "code"):
        words.pop()
    return not words or hints_at(words[-1], "label")


def is_duration(name: str) -> bool:
    """As `latency` and `dwell time` are."""
    return hints_at(name, "duration") and not re.fullmatch(_OTHER_UNITS, split_unit(name)[1])


def is_time(name: str) -> bool:
    """Whether a heading names the time."""
    return role_of(name) == "time" or is_duration(name)
