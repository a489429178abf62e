"""The workflow's config: the user's merged over the defaults, and checked before any job starts."""

import difflib
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from treefpt.base import values
from treefpt.base.settings import EcfSettings
from treefpt.model.effects.sizes import read_effects
from treefpt.model.parts import LAWS, law_params
from treefpt.sweep.module import foreign_keys
from treefpt.sweep.points import MAX_DATA_SETS, Grid, Point, axis, axis_names, check_effect, grid
from treefpt.sweep.recipes import ESTIMATORS
from treefpt.sweep.yaml_text import as_typed
from treefpt_lab.request import FitRequest

_MAX_THEORY = 5_000_000
_MAX_CONTINUOUS = 100_000_000  # walkers


@dataclass(frozen=True)
class Config:
    merged: dict[str, Any]  # as typed
    repeatable: dict[str, Any]  # the same, with a null for each default that was removed
    outdir: str
    revision: str  # the user's own, beside those that the library declares
    batch_size: int
    estimators: tuple[str, ...]  # of a grid that names none
    grids: dict[str, Grid]
    singles: list[Grid]  # the entries of `points`
    replicates: int
    sampling: dict[str, int]  # everything that decides a point's histograms
    fitting: dict[str, Any]  # and its estimates
    theory: dict[str, dict[str, list[float]]]
    irregular: dict[str, Any] | None
    imperfect: dict[str, int] | None
    datasets: dict[str, FitRequest]
    morphologies: dict[str, dict[str, Any]]
    warnings: list[str]
    prune: str | None  # `force` or `rewrite`

    @cached_property
    def estimators_at(self) -> dict[Point, tuple[str, ...]]:
        """Each data set, in the order of the sweep, with the estimators of all the grids that hold it."""
        found = _distinct_points([*self.grids.values(), *self.singles])
        ordered = sorted(found, key=lambda point: (bool(point.more), point.kind, point))
        return {
            Point(*point[:4], copy, point.more): found[point]
            for point in ordered
            for copy in range(self.replicates)
        }

    @cached_property
    def points(self) -> list[Point]:
        return list(self.estimators_at)

    def __getstate__(self) -> dict[str, Any]:
        """Snakemake writes a job's parameters into its script, which is no place for a million points."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


def load(
    user: Mapping[str, Any],
    home: Path,
    files: Iterable[str | Path] = (),
    local: bool = True,
    arguments: Iterable[str] = (),
    importer: Mapping[str, Any] | None = None,
) -> Config:
    """`home` is the workflow's folder. The user's config came from `files` and the `arguments` of `--config`,
    through that of the `importer` if we are a module.

    A cluster node is not `local`: it may not see the users' data files, and has no use for them.
    """
    default = yaml.safe_load((home / "config" / "config.yaml").read_text("utf-8"))
    schema = yaml.safe_load((home / "workflow" / "schemas" / "config.schema.yaml").read_text("utf-8"))
    _declare_keys(schema["$defs"])
    foreign = foreign_keys(user, importer or {}, schema["properties"])
    merged = merge(default, as_typed(user, files, arguments, importer, foreign))
    if error := jsonschema.exceptions.best_match(jsonschema.Draft202012Validator(schema).iter_errors(merged)):
        raise ValueError(_explain(error))
    if re.search(r"[{}\n]|<\w+>", merged["outdir"]):
        raise ValueError(f"outdir must not contain {{…}} or <…>, as {merged['outdir']!r} does")
    seed = values.parse_whole(merged["seed"], "seed", 0, 2**63 - 1)
    walkers = values.parse_whole(merged["walkers"], "walkers", 5, values.MAX_WALKERS)
    second = merged.get("two_starts")
    both = values.parse_whole(second["walkers"], "two_starts.walkers", 6, values.MAX_WALKERS) if second else 0
    fit = merged["fit"]
    fitting: dict[str, Any] = {
        "L": values.depth_bounds(fit["L"], "fit.L"),
        "p": values.bias_bounds(fit["p"], "fit.p"),
        "ecf": vars(EcfSettings.of(fit["ecf"], "fit.ecf")),
        "effects": {
            name: "fit" if size is None else size
            for name, size in read_effects(fit.get("effects"), "fit.effects").items()
        },
    }
    estimators = _estimators(merged["estimators"], "estimators", bool(both))
    grids = _grids(merged, estimators, bool(both))
    _check_grids(grids, fitting["effects"], max(walkers, both))
    replicates = values.parse_whole(merged["replicates"], "replicates", most=MAX_DATA_SETS)
    _check_size(grids, replicates)
    return Config(
        merged=merged,
        repeatable=_with_nulls(merged, default),
        revision=str(merged.get("revision", "")),
        estimators=estimators,
        grids={each.name: each for key, each in grids.items() if key.startswith("grids")},
        warnings=list(_outside_bounds(grids, fitting)),
        outdir=Path(merged["outdir"]).expanduser().as_posix(),
        batch_size=values.parse_whole(merged["batch_size"], "batch_size"),
        singles=[each for key, each in grids.items() if key.startswith("points")],
        replicates=replicates,
        prune=merged.get("prune"),
        sampling={"seed": seed, "walkers": walkers, "two_starts": both},
        fitting=fitting,
        theory={name: _theory(spec, f"theory.{name}") for name, spec in merged["theory"].items()},
        irregular=_irregular(merged.get("irregular")),
        imperfect=_imperfect(merged.get("imperfect")),
        datasets={
            name: _dataset(spec, f"datasets.{name}", local)
            for name, spec in _named(merged, "datasets").items()
        },
        morphologies={
            name: _morphology(spec, f"morphologies.{name}", local)
            for name, spec in _named(merged, "morphologies").items()
        },
    )


def _declare_keys(definitions: dict[str, Any]) -> None:
    """Adds to the schema the keys that the library declares. Their values are checked where they are read."""
    definitions["grid"]["properties"] |= dict.fromkeys(axis_names(), definitions["axis"])
    spellings = [*FitRequest.KEYS, *(key.replace("_", "-") for key in FitRequest.KEYS)]
    dataset = definitions["dataset"]
    dataset["properties"] = dict.fromkeys(spellings, True) | dataset["properties"]


def merge(default: Any, user: Any) -> Any:
    """Mappings merge and null removes a key. The rest replaces: also a step a factor, and a law a law."""
    if not isinstance(user, Mapping):
        return user
    merged = dict(default) if isinstance(default, Mapping) else {}
    for one, other in ("step", "factor"), ("factor", "step"), *itertools.product(law_params(), "qs"):
        if one != other and user.get(one) is not None:
            merged.pop(other, None)
    merged |= {key: merge(merged.get(key), value) for key, value in user.items()}
    # A null over nothing stays, so that a misspelt key is still refused.
    return {key: value for key, value in merged.items() if value is not None or key not in (default or ())}


def _with_nulls(merged: Any, default: Any) -> Any:
    if not (isinstance(merged, Mapping) and isinstance(default, Mapping)):
        return merged
    return dict.fromkeys(default) | {key: _with_nulls(merged[key], default.get(key)) for key in merged}


def _explain(error: jsonschema.ValidationError) -> str:
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error.absolute_path)
    if error.validator == "additionalProperties":
        wrong = next(name for name in error.instance if name not in error.schema["properties"])
        known = [name for name in error.schema["properties"] if "-" not in name]
        close = difflib.get_close_matches(str(wrong), known, 1)
        hint = f"did you mean {close[0]}?" if close else f"the keys here are {', '.join(known)}"
        return f"{f'{key}.{wrong}'[1:]} is no key of the config; {hint}"
    return f"{key[1:] or 'the config'}: {error.message}"


def _estimators(names: str | list[str], key: str, two_starts: bool) -> tuple[str, ...]:
    """Without the two-start experiment, those that need it are left out."""
    names = [names] if isinstance(names, str) else names
    for name in names:
        if name not in ESTIMATORS:
            raise ValueError(f"{key}: {name!r} is no estimator; they are {', '.join(ESTIMATORS)}")
    return tuple(
        name
        for name, each in ESTIMATORS.items()
        if name in names and (two_starts or each.experiment == "leaves")
    )


def _grids(merged: dict[str, Any], default: tuple[str, ...], two_starts: bool) -> dict[str, Grid]:
    """The grids and the entries of `points`, by their keys in the config."""
    specs = {f"grids.{name}": spec for name, spec in merged.get("grids", {}).items() if spec is not None}
    specs |= {f"points[{i}]": spec for i, spec in enumerate(merged.get("points", []))}
    grids = {}
    for key, spec in specs.items():
        axes = {name: entry for name, entry in spec.items() if entry is not None}
        estimators = default
        if named := axes.pop("estimators", None):
            estimators = _estimators(named, f"{key}.estimators", True)
        needs_two = any(ESTIMATORS[name].experiment == "two_starts" for name in estimators)
        if not estimators or (needs_two and not two_starts and "walkers" not in axes):
            raise ValueError(f"{key}: its estimators need the experiment that two_starts: null turns off")
        grids[key] = grid(key.removeprefix("grids."), axes, key, estimators)
    return grids


def _check_grids(grids: Mapping[str, Grid], effects: Mapping[str, Any], walkers: int) -> None:
    """Against the rest of the config: `effects` are those of the fits, and `walkers` the default."""
    for key, each in grids.items():
        law = LAWS[each.waiting].example()
        if not law.discrete and each.axes.get("walkers", [walkers])[-1] > _MAX_CONTINUOUS:
            raise ValueError(
                f"{key}: in continuous time each walker is a row, so the limit is {_MAX_CONTINUOUS:,}"
            )
        if any("effects" in ESTIMATORS[name].uses for name in each.estimators):
            for name, size in effects.items():
                check_effect(name, size if isinstance(size, float) else None, law, f"fit.effects on {key}")


def _outside_bounds(grids: Mapping[str, Grid], fitting: Mapping[str, Any]) -> Iterator[str]:
    for (key, each), name in itertools.product(grids.items(), "Lp"):
        low, high = fitting[name]
        if outside := [value for value in each.axes[name] if not low <= value <= high]:
            shown = f"{outside[0]:g}" + f" … {outside[-1]:g}" * (len(outside) > 1)
            yield (
                f"{key} has {name} = {shown}, outside fit.{name} = [{low:g}, {high:g}], "
                f"so no fit can find it; widen fit.{name}"
            )


def _check_size(grids: Mapping[str, Grid], replicates: int) -> None:
    """A point counts once for each grid that holds it."""
    size = 0
    for key, each in grids.items():
        if (size := size + each.size) > MAX_DATA_SETS:
            raise ValueError(
                f"{key} has {each.size:,} points, which takes the sweep past its limit of {MAX_DATA_SETS:,}"
            )
    if size * replicates > MAX_DATA_SETS:
        raise ValueError(f"replicates: {replicates:,} of {size:,} points pass the limit of {MAX_DATA_SETS:,}")


def _distinct_points(grids: Iterable[Grid]) -> dict[Point, tuple[str, ...]]:
    found: dict[Point, tuple[str, ...]] = {}
    for each in grids:
        for point in each.points():
            if found.setdefault(point, each.estimators) != each.estimators:
                found[point] = tuple(name for name in ESTIMATORS if name in found[point] + each.estimators)
    return found


def _theory(spec: Mapping[str, Any], key: str) -> dict[str, list[float]]:
    axes, size = {name: axis(entry, name, f"{key}.{name}") for name, entry in spec.items()}, 1
    for name, entries in axes.items():
        size *= len(entries)
        if len(entries) < 2 or size > _MAX_THEORY:
            raise ValueError(
                f"{key}.{name}: each axis needs two values, and the grid at most {_MAX_THEORY:,} points"
            )
    return axes


def _irregular(spec: Mapping[str, Any] | None) -> dict[str, Any] | None:
    return spec and {  # type: ignore[return-value]
        "L": values.parse_whole(spec["L"], "irregular.L", 2, 10),
        "irregularity": axis(spec["irregularity"], "irregularity", "irregular.irregularity"),
        "trees": values.parse_whole(spec["trees"], "irregular.trees", most=1000),
    } | _walkers_and_q(spec, "irregular")


def _imperfect(spec: Mapping[str, Any] | None) -> dict[str, int] | None:
    return spec and {  # type: ignore[return-value]
        "walkers": values.parse_whole(spec["walkers"], "imperfect.walkers", 100, 10**9),
        "repeats": values.parse_whole(spec["repeats"], "imperfect.repeats", most=1000),
    }


def _walkers_and_q(spec: Mapping[str, Any], key: str) -> dict[str, Any]:
    return {
        "walkers": values.parse_whole(spec.get("walkers", 100_000), f"{key}.walkers", 10, 10**8),
        "q": values.probability(values.parse_number(spec.get("q", 0.25), f"{key}.q"), f"{key}.q"),
    }


def _named(merged: dict[str, Any], key: str) -> dict[str, Any]:
    """The entries of a section whose names become file names."""
    entries = merged.get(key) or {}
    if isinstance(entries, list):  # of files, each named after itself
        stems = {Path(file).stem: file for file in entries}
        if len(stems) < len(entries):
            raise ValueError(f"{key}: two files have the same name; list them as NAME: FILE")
        entries = stems
    entries = {name: spec for name, spec in entries.items() if spec is not None}
    for name in entries:
        if not re.fullmatch(r"[^./\\\x00-\x1f][^/\\\x00-\x1f]*", name) or len(name.encode()) > 150:
            raise ValueError(f"{key}: {name!r} must be a short file name, without slashes or a leading dot")
    if len({name.casefold() for name in entries}) < len(entries):
        raise ValueError(
            f"{key}: two names differ only in letter case, and would share a file on some systems"
        )
    return entries


def _existing(file: str, key: str, local: bool) -> str:
    if local and not Path(file).expanduser().is_file():
        raise ValueError(f"{key}: no such file: {file} (paths start at {Path.cwd()})")
    return str(Path(file).expanduser())


def _dataset(spec: Mapping[str, Any], key: str, local: bool) -> FitRequest:
    options = {name.replace("-", "_"): value for name, value in spec.items()}
    files = options["files"] if isinstance(options["files"], list) else [options["files"]]
    options["files"] = [_existing(file, f"{key}.files", local) for file in files]
    return FitRequest.of(options, lambda name: f"{key}.{name}")


def _morphology(spec: Any, key: str, local: bool) -> dict[str, Any]:
    spec = {"file": spec} if isinstance(spec, str) else spec
    diffusion = spec.get("diffusion")
    return _walkers_and_q(spec, key) | {
        "file": _existing(spec["file"], f"{key}.file", local),
        "weights": spec.get("weights", "uniform"),
        "bias": values.above(values.parse_number(spec.get("bias", 1), f"{key}.bias"), f"{key}.bias"),
        "types": spec.get("types"),
        "diffusion": None if diffusion is None else values.above(diffusion, f"{key}.diffusion"),
    }
