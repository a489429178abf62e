"""What the names of columns mean."""

import re
import unicodedata
from functools import lru_cache

_UNITS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|milliseconds?",
    "µs": "us|μs|microseconds?",
    "ns": "ns",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
    "frames": "frames?",
    "steps": "steps?|hops?",
}
UNIT = "|".join(_UNITS.values())
_THINGS = (
    "(walker|event|arrival|particle|molecule|observation|animal|individual|rat|worm|ant)s?|obs|mice|flies"
)
_TIME_WORDS = "t|time|timestamp|stamp|date|datetime|clock|at|of|bound|limit|edge|bin|interval|walker|track"

# Whole names that leave no doubt. A count under another name gives way to one called `count`.
_ROLES = {
    "time": "times?|t|fpt|duration|arrival time|first passage time",
    "count": f"counts?|n|freq|frequency|frequencies|quantity|qty|walkers|occurrences|multiplicity|anzahl"
    f"|häufigkeit|effectifs?|frecuencia|(n|num|number|no|count)( of)? ({_THINGS})|({_THINGS}) counts?",
    "start": "start",
    "arrived": "((is|has|was) )?(arrived|observed|event|event observed|uncensored|not censored)( flag)?",
    "censored": "((is|was) )?((right )?censored|not arrived|not observed)( flag)?",
}
# Words within a name that hint at what a column holds.
_HINTS = {
    "label": "id|index|idx|unnamed|row|no|nr|#|name|label|animal|mouse|rat|fly|subject|cell|particle|walker"
    "|molecule|track|trajectory|trial|bout|run|rep|replicate|repeat|sample|session|experiment|batch|plate|well"
    "|dish|group|condition|treat\\w*|control|drug|dose|genotype|mutant|strain|sex|gender|(fe)?male|channel|day"
    "|cage|cohort|litter|block|arena|maze|tree|neuron|slide|device|seed|tag|side|operator|observer"
    "|notes?|comments?|versuch|tier|nummer|essai|ensayo|prova|n°|№",
    "duration": "latency|latencies|lifetime|life time|dwell|duration|elapsed|residence|fpt|rt|survival|tau"
    "|(passage|exit|escape|transit|travel|wait|waiting|reaction|response) time|time to",
    "beginning": "start\\w*|begin\\w*|release\\w*|entry|enter\\w*|onset|since|t0|t 0|injection|time in"
    "|depart\\w*",
    "ending": "end|stop|finish\\w*|exit|offset|last",
    "level": "start\\w*|release\\w*|^level|(tree|source|initial) level|origin",
    "lower": "lower|low|lo|left|min|tmin|from|after|prev\\w*|last (seen|look|check\\w*)|bin start",
    "centre": "cent(re|er)s?|mids?|midpoints?|middle",
    "count": "counts?|number|num|weights?|tally|amount|total|cases",
    "signal": "signal|intensity|fluorescence|absorbance|current|voltage|flux|rate|density|pdf|cdf|cumul\\w*"
    "|probability|fraction|percent\\w*|concentration",
    "outcome": "status|outcome|fate",
    "arrived": "e|events?|arriv\\w*|reach\\w*|escaped?|exited|success\\w*|completed?|finished|found"
    "|absorbed|hit",
    "censored": "cens\\w*|time ?outs?|timed ?out|lost|bleached|aborted|fail\\w*|truncated"
    "|cut ?off|incomplete|unfinished|not|never|no|missed|stuck",
    "choice": "exclude\\w*|include\\w*|(in)?valid|outlier|discard\\w*|reject\\w*|keep|qc"
    "|bad|good|art[ei]fact",
}
# A legend in a header, such as `status (0=censored)`, outweighs the name.
_LEGENDS = {
    "arrived": r"0 ?[=:] ?cens|1 ?[=:] ?(event|arriv|observed)",
    "censored": r"1 ?[=:] ?cens|0 ?[=:] ?(event|arriv|observed)",
}
_OTHER_UNITS = (
    r".?hz|(°|º|deg ?)?[cfk]"  # as in `frequency (Hz)` and `T (°C)`, which are no count and no time
)


def plain(text: str) -> str:
    """Without differences of letter case, spacing and Unicode form."""
    text = unicodedata.normalize("NFKC", text).replace("\ufeff", "").replace("\u200b", "")
    return " ".join(text.split()).casefold()


def unit_of(text: str) -> str | None:
    return next((unit for unit, spelt in _UNITS.items() if re.fullmatch(spelt, plain(text))), None)


@lru_cache(4096)
def split_unit(name: str) -> tuple[str, str]:
    """`Time (s)`, `time_ms`, `t / min` and `ArrivalTime [s]` as bare words and the unit as written."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})", " ", name)
    name = re.sub(r"[_\-. ]+", " ", plain(name)).strip(" ?:*\"'")
    match = re.fullmatch(rf"(.+?)(?: ?[(\[](.*)[)\]]|(?: ?[/,] ?|,? in | )({UNIT}))", name[:200])
    return (match[1].strip(" ?"), (match[2] or match[3] or "").strip()) if match else (name, "")


def is_called(name: str, wanted: str) -> bool:
    return plain(wanted) in (plain(name), split_unit(name)[0])


def role_of(name: str) -> str | None:
    bare, unit = split_unit(name)
    if re.fullmatch(_OTHER_UNITS, unit) or (bare == "start" and unit_of(unit)):  # `start_frame` is no level
        return None
    roles = [role for role, legend in _LEGENDS.items() if re.search(legend, unit)]
    roles += [role for role, names in _ROLES.items() if re.fullmatch(names, bare)]
    return roles[0] if roles else None


def hints_at(name: str, meaning: str) -> bool:
    return bool(re.search(rf"(^|\W)({_HINTS[meaning]})\d*(\W|$)", split_unit(name)[0]))


def names_time_of(name: str, meaning: str) -> bool:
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
    return hints_at(name, "duration") and not re.fullmatch(_OTHER_UNITS, split_unit(name)[1])


def is_time(name: str) -> bool:
    return role_of(name) == "time" or is_duration(name)
