"""The config as it was typed.

Snakemake hands over what YAML made of it: `010` is 8, `3.10` is 3.1, `no` is false, `1:40` is 100, and of two
equal keys the last has won. So its sources are read again, and their text is put back wherever the config
still holds what Snakemake read there. What a template or an importing workflow computed stays as it is.
"""

import contextlib
import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

_LABELLED = ("files", "where", "by", "compare", "sheet", "label", "labels")  # and a data set's columns
_OCTAL_OR_BASE_SIXTY = re.compile(r"[-+]?0[0-9_]+|[-+]?[0-9_]+:[0-9_:.]+")
_UNTOUCHED: Any = object()  # stands for Snakemake's value where two names that YAML confuses have lost it

Place = tuple[str, ...]  # the keys that lead to a value; "" for an entry of a list


@dataclass(frozen=True)
class _Scalar:
    text: str
    value: Any  # as YAML reads it

    def gave(self, value: Any) -> bool:
        with contextlib.suppress(ValueError):
            if float(self.text) == value:  # `--config` and JSON read numbers as Python does
                return True
        return value is _UNTOUCHED or value in (self.text, self.value)


@dataclass
class _Section:
    entries: dict[str, Any] = field(default_factory=dict)  # by each key's text: a section, list or scalar
    keys: dict[str, set[Any]] = field(default_factory=dict)  # what Snakemake may have made of that text
    repeats: dict[str, str] = field(default_factory=dict)  # where a key was given twice

    def add(self, key: _Scalar, entry: Any, where: str) -> None:
        if key.text in self.entries:
            self.repeats[key.text] = where
        self.entries[key.text], self.keys[key.text] = entry, {key.text, key.value}

    def updated(self, later: "_Section", repeat_in: str | None = None) -> "_Section":
        """Merges as Snakemake does. With `repeat_in`, to replace a value is to give its key twice."""
        both = _Section(self.entries | later.entries, self.keys | later.keys, self.repeats | later.repeats)
        for text in self.entries.keys() & later.entries.keys():
            old, new = self.entries[text], later.entries[text]
            both.keys[text] = self.keys[text] | later.keys[text]
            if isinstance(old, _Section) and isinstance(new, _Section):
                both.entries[text] = old.updated(new, repeat_in)
            elif repeat_in:
                both.repeats[text] = repeat_in
        return both

    def paired(self, config: Any) -> Iterator[tuple[str, Any, Any]]:
        """Each key's text, what was typed under it (or None), and what `config` holds there."""
        if config is _UNTOUCHED:
            yield from ((text, entry, _UNTOUCHED) for text, entry in self.entries.items())
            return
        texts: dict[Any, list[str]] = {}
        for text, keys in self.keys.items():
            for key in keys & config.keys():
                texts.setdefault(key, []).append(text)
        for key, value in config.items():
            for text in texts.get(key, [str(key)]):
                clear = key not in texts or len(texts[key]) == len(self.keys[text] & config.keys()) == 1
                yield text, self.entries.get(text), value if clear else _UNTOUCHED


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
    typed = _Section()
    for layer in *map(_read_file, map(Path, files)), _read_arguments(arguments):
        typed = typed.updated(layer)
    sections = list(_sections(typed, config if whole is None else whole))

    def source_of(mapping: Mapping[Any, Any]) -> _Section:
        same = (section for section, known in sections if known is mapping)
        equal = (section for section, known in sections if known == mapping)
        return next(same, None) or next(equal, _Section())

    def restore(entry: Any, value: Any, place: Place) -> Any:
        if isinstance(value, Mapping) or (value is _UNTOUCHED and isinstance(entry, _Section)):
            section = entry if isinstance(entry, _Section) else source_of(value)
            restored = {}
            for text, inner, held in section.paired(value):
                if text in section.repeats:
                    key = ".".join(filter(None, (*place, text)))
                    raise ValueError(f"{key} is given twice, {section.repeats[text]}")
                restored[text] = restore(inner, held, (*place, text))
            return restored
        if isinstance(entry, list) and value is _UNTOUCHED:
            value = [_UNTOUCHED] * len(entry)
        if isinstance(entry, list) and isinstance(value, list) and len(entry) == len(value):
            return [restore(*pair, (*place, "")) for pair in zip(entry, value, strict=True)]
        if isinstance(entry, _Scalar) and entry.gave(value):
            return _reading(entry, place)
        return entry if value is _UNTOUCHED else value

    return restore(source_of(config), {key: config[key] for key in config if key not in without}, ())


def lost_flags(command: Iterable[str]) -> list[str]:
    """Warnings: of two `--config` or two `--configfile` flags, Snakemake drops the first in silence."""
    flags = [word.partition("=")[0].removesuffix("s") for word in command]
    repeated = (flag for flag in ("--config", "--configfile") if flags.count(flag) > 1)
    return [f"only the last {flag} counts; to merge several, list them all after one" for flag in repeated]


def _reading(scalar: _Scalar, place: Place) -> Any:
    """A label is text. So is whatever YAML alone would take for a date, or a number in base 8 or 60."""
    if scalar.value is None:  # null removes an entry, but is also a genotype
        return scalar.text if scalar.text and place[:1] + place[2:-1] == ("datasets", "where") else None
    if _is_label(place) or _OCTAL_OR_BASE_SIXTY.fullmatch(scalar.text):
        return scalar.text
    return scalar.value if isinstance(scalar.value, int | float) else scalar.text


def _is_label(place: Place) -> bool:
    match place:
        case ("outdir" | "revision",) | ("morphologies", _) | ("morphologies", _, "file"):
            return True
        case ("datasets", _, option, *_):
            return option in _LABELLED or option.endswith("column")
    return False


def _sections(typed: _Section, config: Mapping[Any, Any]) -> Iterator[tuple[_Section, Mapping[Any, Any]]]:
    """Every mapping within `config`, with what was typed for it."""
    yield typed, config
    pairs = [(entry, value) for _, entry, value in typed.paired(config)]
    for entry, value in pairs:  # grows by the entries of lists
        if isinstance(entry, _Section) and isinstance(value, Mapping):
            yield from _sections(entry, value)
        elif isinstance(entry, list) and isinstance(value, list):
            pairs += zip(entry, value, strict=False)


def _read_file(path: Path) -> _Section:
    """JSON if it is that, and otherwise YAML, as in Snakemake."""

    def section(pairs: list[tuple[str, Any]]) -> _Section:
        found = _Section()
        for key, entry in pairs:
            found.add(_Scalar(key, key), entry, f"in {path}")
        return found

    def number(text: str) -> _Scalar:
        return _Scalar(text, json.loads(text))

    text = path.read_text("utf-8") if path.is_file() else ""  # a pipe cannot be read twice
    try:
        found = json.loads(text, object_pairs_hook=section, parse_float=number, parse_int=number)
    except ValueError:
        found = _read_yaml(text, lambda line: f"in {path}, line {line}")
    return found if isinstance(found, _Section) else _Section()


def _read_arguments(arguments: Iterable[str]) -> _Section:
    found = _Section()
    for argument in arguments:
        key, _, text = argument.partition("=")
        try:
            entry = _read_yaml(text, lambda _: "in --config")
        except yaml.YAMLError:
            entry = _Scalar(text, text)
        found = found.updated(_Section({key: entry}, {key: {key}}), "in --config")
    return found


def _read_yaml(text: str, where: Callable[[int], str]) -> Any:
    loader = yaml.SafeLoader(text)

    def read(node: Any) -> Any:
        if isinstance(node, yaml.SequenceNode):
            return [read(entry) for entry in node.value]
        if isinstance(node, yaml.ScalarNode):
            try:
                return _Scalar(node.value, loader.construct_object(node))
            except (yaml.YAMLError, ValueError):  # such as a tag of Python's
                return _Scalar(node.value, node.value)
        section = _Section()
        inherited: list[Any] = []
        for key, entry in node.value:
            if key.tag == "tag:yaml.org,2002:merge":
                inherited += entry.value if isinstance(entry, yaml.SequenceNode) else [entry]
            elif isinstance(key, yaml.ScalarNode):
                section.add(read(key), read(entry), where(key.start_mark.line + 1))
        for other in map(read, inherited):  # `<<: *anchor` gives the keys that are still missing
            section.entries, section.keys = other.entries | section.entries, other.keys | section.keys
        return section

    root = loader.get_single_node()
    return root and read(root)
