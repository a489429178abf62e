"""The config as it was typed.

Snakemake hands over what YAML made of it: `010` is 8, `3.10` is 3.1, `no` is false, `1:40` is 100, and of two
equal keys the last has won. So its sources are read again, and their text is put back wherever the config
still holds what Snakemake read there. What a template or an importing workflow computed stays as it is.
"""

import contextlib
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

_LABELLED = ("files", "where", "by", "compare", "sheet", "label", "labels")  # and a data set's columns
_OCTAL_OR_BASE_SIXTY = re.compile(r"[-+]?0[0-9_]+|[-+]?[0-9_]+:[0-9_:.]+")

Place = tuple[str, ...]  # the keys that lead to a value; "" for an entry of a list


class _Text(str):
    """A key or a scalar as it was typed."""

    value: Any = None  # as YAML reads it

    def readings(self) -> set[Any]:
        """What Snakemake may have made of it. `--config` and JSON read numbers as Python does."""
        with contextlib.suppress(ValueError):
            return {str(self), self.value, float(self)}
        return {str(self), self.value}


class _Section(dict[_Text, Any]):
    """A mapping as it was typed."""

    repeats: Mapping[str, str] = {}  # the keys that were given twice, and where

    def merge(self, later: "_Section", same_source: str | None = None) -> "_Section":
        """As Snakemake merges. Within the `same_source`, to replace a value is to give its key twice."""
        both = _Section(self | later)
        repeats = {**self.repeats, **later.repeats}
        for key in self.keys() & later.keys():
            if isinstance(self[key], _Section) and isinstance(later[key], _Section):
                both[key] = self[key].merge(later[key], same_source)
            elif same_source:
                repeats[key] = same_source
        both.repeats = repeats
        return both

    def paired(self, config: Mapping[Any, Any]) -> Iterator[tuple[str, Any, Any]]:
        """Each key's text, what was typed under it (or None), and what `config` holds there.

        Where YAML has confused two keys, or split one, the config is of no use and the text stands for it.
        """
        texts = defaultdict(list)
        for text in self:
            for key in text.readings() & config.keys():
                texts[key].append(text)
        for key, held in config.items():
            if key not in texts:
                yield str(key), None, held
            for text in texts[key]:
                clear = len(texts[key]) == len(text.readings() & config.keys()) == 1
                yield str(text), self[text], held if clear else self[text]


def as_typed(
    config: Mapping[Any, Any],
    files: Iterable[str | Path] = (),
    arguments: Iterable[str] = (),
    whole: Mapping[Any, Any] | None = None,
    without: Collection[Any] = (),
) -> dict[str, Any]:
    """A copy of `config` whose names and labels are text. A key that was given twice is refused.

    `files`, and after them the `arguments` of `--config`, are the sources of `whole`: the config itself, or
    that of a workflow which hands us a part of its own. The rest of those sources is not judged, nor are the
    keys of `config` that are listed in `without`.
    """
    sections = list(_sections(_read_sources(files, arguments), config if whole is None else whole))

    def source_of(mapping: Mapping[Any, Any]) -> _Section:
        same = (section for section, known in sections if known is mapping)
        equal = (section for section, known in sections if known == mapping)
        return next(same, None) or next(equal, _Section())

    def restore(typed: Any, held: Any, place: Place) -> Any:
        if isinstance(held, Mapping):
            section = typed if isinstance(typed, _Section) else source_of(held)
            restored = {}
            for text, inner, value in section.paired(held):
                if text in section.repeats:
                    key = ".".join(filter(None, (*place, text)))
                    raise ValueError(f"{key} is given twice, {section.repeats[text]}")
                restored[text] = restore(inner, value, (*place, text))
            return restored
        if isinstance(typed, list) and isinstance(held, list) and len(typed) == len(held):
            return [restore(*pair, (*place, "")) for pair in zip(typed, held, strict=True)]
        if isinstance(typed, _Text) and held in list(typed.readings()):
            return _meaning(typed, place)
        return held

    return restore(source_of(config), {key: config[key] for key in config if key not in without}, ())


def lost_flags(command: Iterable[str]) -> list[str]:
    """Warnings: of two `--config` or two `--configfile` flags, Snakemake drops the first in silence."""
    flags = [word.partition("=")[0].removesuffix("s") for word in command]
    repeated = (flag for flag in ("--config", "--configfile") if flags.count(flag) > 1)
    return [f"only the last {flag} counts; to merge several, list them all after one" for flag in repeated]


def _meaning(text: _Text, place: Place) -> Any:
    """A label is text. So is whatever YAML alone would take for a date, or a number in base 8 or 60."""
    if text.value is None:  # null removes an entry, but is also a genotype
        return str(text) if text and place[:1] + place[2:-1] == ("datasets", "where") else None
    if _is_label(place) or _OCTAL_OR_BASE_SIXTY.fullmatch(text) or not isinstance(text.value, int | float):
        return str(text)
    return text.value


def _is_label(place: Place) -> bool:
    match place:
        case ("outdir" | "revision",) | ("morphologies", _) | ("morphologies", _, "file"):
            return True
        case ("plugins" | "estimators", *_) | ("grids" | "points", _, "estimators", *_):
            return True
        case ("datasets", _, option, *_):
            return option in _LABELLED or option.endswith("column")
    return False


def _sections(typed: Any, held: Any) -> Iterator[tuple[_Section, Mapping[Any, Any]]]:
    """Every mapping within `held`, with what was typed for it."""
    if isinstance(typed, _Section) and isinstance(held, Mapping):
        yield typed, held
        for _, inner, value in typed.paired(held):
            yield from _sections(inner, value)
    elif isinstance(typed, list) and isinstance(held, list):
        for inner, value in zip(typed, held, strict=False):
            yield from _sections(inner, value)


def _read_sources(files: Iterable[str | Path], arguments: Iterable[str]) -> _Section:
    """All of them, merged. JSON is YAML but for its tabs, and a pipe cannot be read twice."""
    typed = _Section()
    for path in filter(Path.is_file, map(Path, files)):
        found = _read(path.read_text("utf-8").expandtabs(), path)
        if isinstance(found, _Section):
            typed = typed.merge(found)
    flags = _Section()
    for argument in arguments:
        key, _, text = argument.partition("=")
        flags = flags.merge(_Section({_Text(key): _read(text)}), same_source="in --config")
    return typed.merge(flags)


def _read(text: str, path: Path | None = None) -> Any:
    """YAML as sections, lists and `_Text`. What is not plain YAML gives None, and is left to Snakemake."""

    def read(node: Any) -> Any:
        if isinstance(node, yaml.SequenceNode):
            return [read(entry) for entry in node.value]
        if isinstance(node, yaml.ScalarNode):
            scalar = _Text(node.value)
            scalar.value = node.value
            with contextlib.suppress(yaml.YAMLError, ValueError):  # such as a tag of Python's
                scalar.value = yaml.SafeLoader("").construct_object(node)
            return scalar
        section = _Section()
        inherited: list[Any] = []
        for key, entry in node.value:
            if key.tag == "tag:yaml.org,2002:merge":
                inherited += entry.value if isinstance(entry, yaml.SequenceNode) else [entry]
            elif isinstance(key, yaml.ScalarNode):
                if key.value in section:
                    where = f"in {path}, line {key.start_mark.line + 1}" if path else "in --config"
                    section.repeats = {**section.repeats, key.value: where}
                section[read(key)] = read(entry)
        for other in map(read, inherited):  # `<<: *anchor` gives the keys that are still missing
            section.update(other | section)
        return section

    try:
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.YAMLError:
        return None
    return root and read(root)
