"""The workflow's config: the user's merged over the defaults, and checked before any job starts."""

import difflib
import itertools
import re
from collections.abc import Collection, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from treefpt.base import values
from treefpt.base.settings import EcfSettings
from treefpt.model.effects.sizes import named_effects
from treefpt.model.parts import LAW_PARAMS, LAWS, families
from treefpt.sweep.plugins import load_plugins
from treefpt.sweep.points import (
    FIRST,
    MAX_DATA_SETS,
    Grid,
    Point,
    axis,
    axis_names,
    check_effect,
    grid,
    sweep_order,
)
from treefpt.sweep.recipes import ESTIMATORS, Recipe
from treefpt.sweep.yaml_text import as_typed

_MAX_THEORY = 5_000_000  # points
_MAX_CONTINUOUS = 100_000_000  # walkers
_MAX_REPEATS = 1000
_MAX_NAME = 150  # bytes
_REPLACED_BY: dict[str, Container[str]] = {
    "step": ["factor"],
    "factor": ["step"],
    "q": LAW_PARAMS,
    "s": LAW_PARAMS,
}
_MISSPELT = 0.75  # the likeness of two words; that of seed and sede


@dataclass(frozen=True)
class Config:
    """The checked config. An attribute that is not listed here holds the key of its name; see docs/config.md.

    Attributes
    ----------
    merged : dict
        The user's config over the defaults, as typed.
    repeatable : dict
        The same, with a null for each default that was removed.
    singles : list of Grid
        The entries of `points`.
    sampling : dict
        What decides a point's histograms: `seed`, `walkers`, and `two_starts`, which is 0 if it is off.
    fitting : dict
        What decides its estimates: the section `fit`.
    recipes : dict
        What each estimator does, by its name: first our own, and then the `variants`.
    plugins : dict
        The file of each of the user's own laws, by the law's name.
    datasets : dict
        The options of each data set. Its rule checks them, since they are the laboratory's.
    warnings : list of str
        What is allowed, but probably not meant.
    """

    merged: dict[str, Any]
    repeatable: dict[str, Any]
    outdir: str
    batch_size: int
    grids: dict[str, Grid]
    singles: list[Grid]
    replicates: int
    sampling: dict[str, int]
    fitting: dict[str, Any]
    recipes: dict[str, Recipe]
    plugins: dict[str, str]
    theory: dict[str, dict[str, list[float]]]
    irregular: dict[str, Any] | None
    imperfect: dict[str, Any] | None
    datasets: dict[str, dict[str, Any]]
    morphologies: dict[str, dict[str, Any]]
    warnings: list[str]

    @cached_property
    def estimators_at(self) -> dict[Point, tuple[str, ...]]:
        """Each data set, in the order of the sweep, with the estimators of all the grids that hold it."""
        found = _distinct_points([*self.grids.values(), *self.singles], self.recipes)
        ordered = sorted(found, key=sweep_order)
        return {
            Point(*point[:4], copy, point.more): found[point]
            for point in ordered
            for copy in range(self.replicates)
        }

    @cached_property
    def points(self) -> list[Point]:
        """Each data set, in the order of the sweep."""
        return list(self.estimators_at)

    def fit_settings(self, estimators: Iterable[str]) -> dict[str, Any]:
        """For a table's metadata: the keys of `fit` that these estimators read, and their `variants`."""
        settings: dict[str, Any] = {}
        for name in estimators:
            if name in ESTIMATORS:
                settings |= self.recipes[name].options
            else:
                settings.setdefault("variants", {})[name] = self.recipes[name]._asdict()
        return settings


def load(
    user: Mapping[str, Any],
    home: Path,
    files: Iterable[str | Path] = (),
    arguments: Iterable[str] = (),
    importer: Mapping[str, Any] | None = None,
) -> Config:
    """Merge a config over the defaults, and check it.

    Parameters
    ----------
    user : mapping
        The config as Snakemake hands it over.
    home : pathlib.Path
        The workflow's folder, which holds the defaults and the schema.
    files, arguments : iterable
        The files, and the words after `--config`, in which it was typed.
    importer : mapping, optional
        The whole config of a workflow that imports ours as a module.

    Raises
    ------
    ValueError
        Naming the key that is unknown, or whose value is impossible.

    Examples
    --------
    >>> from treefpt.cli import workflow_folder
    >>> config = load({"grids": {"geometric": {"L": [5, 7]}, "zeta": None}}, workflow_folder())
    >>> len(config.points), config.sampling["walkers"]
    (882, 1000000)
    """
    default = yaml.safe_load((home / "config" / "config.yaml").read_text("utf-8"))
    schema = yaml.safe_load((home / "workflow" / "schemas" / "config.schema.yaml").read_text("utf-8"))
    foreign = _foreign_keys(user, importer or {}, schema["properties"])
    merged = merge(default, as_typed(user, files, arguments, importer, foreign))
    _validate(merged, schema)
    sampling = _sampling(merged)
    plugins = load_plugins(_listed(merged.get("plugins", [])))
    recipes = _recipes(merged)
    grids = _grids(merged, recipes, two_starts=bool(sampling["two_starts"]))
    _check_grids(grids, recipes, max(sampling["walkers"], sampling["two_starts"]))
    replicates = values.parse_whole(merged["replicates"], "replicates", most=MAX_DATA_SETS)
    _check_size(grids, replicates)
    return Config(
        merged=merged,
        repeatable=_with_nulls(merged, default),
        outdir=_outdir(merged["outdir"]),
        batch_size=values.parse_whole(merged["batch_size"], "batch_size"),
        grids={each.name: each for key, each in grids.items() if key.startswith("grids")},
        singles=[each for key, each in grids.items() if key.startswith("points")],
        replicates=replicates,
        sampling=sampling,
        fitting=_fitting(merged["fit"]),
        recipes=recipes,
        plugins=plugins,
        theory={name: _theory(spec, f"theory.{name}") for name, spec in merged.get("theory", {}).items()},
        irregular=_irregular(merged["irregular"]) if "irregular" in merged else None,
        imperfect=_imperfect(merged["imperfect"]) if "imperfect" in merged else None,
        datasets=_named(merged, "datasets"),
        morphologies={
            name: _morphology(spec, f"morphologies.{name}")
            for name, spec in _named(merged, "morphologies").items()
        },
        warnings=[*dict.fromkeys(_outside_bounds(grids, recipes)), *_unused(grids, recipes)],
    )


def _foreign_keys(user: Mapping[Any, Any], importer: Mapping[Any, Any], ours: Collection[str]) -> list[Any]:
    """The importer's own sections, if it hands us its whole config. None looks like a key of ours."""
    shared = [key for key in user if key in importer and importer[key] is user[key]]
    return [key for key in shared if not difflib.get_close_matches(str(key).lower(), ours, 1, _MISSPELT)]


def merge(default: Any, user: Any) -> Any:
    """Mappings merge and null removes a key. The rest replaces: also a step a factor, and a law a law."""
    if not isinstance(user, Mapping):
        return user
    merged = dict(default) if isinstance(default, Mapping) else {}
    new = [key for key, value in user.items() if key not in merged and value is not None]
    for key in merged.keys() & _REPLACED_BY.keys():
        if any(rival in _REPLACED_BY[key] for rival in new):
            del merged[key]
    merged |= {key: merge(merged.get(key), value) for key, value in user.items()}
    # A null over nothing stays, so that a misspelt key is still refused.
    return {key: value for key, value in merged.items() if value is not None or key not in (default or ())}


def _with_nulls(merged: Any, default: Any) -> Any:
    if not (isinstance(merged, Mapping) and isinstance(default, Mapping)):
        return merged
    return dict.fromkeys(default) | {key: _with_nulls(merged[key], default.get(key)) for key in merged}


def _validate(merged: dict[str, Any], schema: dict[str, Any]) -> None:
    """The keys and shapes. Numbers may be text, so their ranges are checked where they are parsed."""
    error = jsonschema.exceptions.best_match(jsonschema.Draft202012Validator(schema).iter_errors(merged))
    if error:
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error.absolute_path)
        key = path.removeprefix(".")
        if error.validator == "additionalProperties":
            values.refuse_unknown_keys(error.instance, error.schema["properties"], key)
        raise ValueError(f"{key or 'the config'}: {error.message}")


def _outdir(text: str) -> str:
    """Snakemake would read a wildcard or a path variable in it, and its report would read markup."""
    if re.search(r"[{}]|<[\w/!]", text) or text.splitlines() != [text]:
        raise ValueError(f"outdir must not contain {{…}}, <…> or a line break, as {text!r} does")
    return Path(text).expanduser().as_posix()


def _sampling(merged: Mapping[str, Any]) -> dict[str, int]:
    sampling = {
        "seed": values.parse_whole(merged["seed"], "seed", 0, 2**63 - 1),
        "walkers": values.parse_whole(merged["walkers"], "walkers", 5, values.MAX_WALKERS),
        "two_starts": 0,
    }
    if "two_starts" in merged:
        walkers = merged["two_starts"]["walkers"]
        sampling["two_starts"] = values.parse_whole(walkers, "two_starts.walkers", 6, values.MAX_WALKERS)
    return sampling


def _fitting(fit: Mapping[str, Any], key: str = "fit") -> dict[str, Any]:
    return {
        "L": values.depth_bounds(fit["L"], f"{key}.L"),
        "p": values.bias_bounds(fit["p"], f"{key}.p"),
        "ecf": vars(EcfSettings.of(fit["ecf"], f"{key}.ecf")),
        "effects": named_effects(fit.get("effects"), None, lambda name: f"{key}.{name}"),
    }


def _listed(names: str | list[str]) -> list[str]:
    return [names] if isinstance(names, str) else names


def _recipes(merged: Mapping[str, Any]) -> dict[str, Recipe]:
    recipes = {name: _recipe({"estimator": name}, merged["fit"], "fit") for name in ESTIMATORS}
    for name, spec in merged.get("variants", {}).items():
        if name in ESTIMATORS or not name.strip() or not name.isprintable():
            raise ValueError(f"variants: {name!r} must be a name on one line, and not that of an estimator")
        if spec is not None:
            recipes[name] = _recipe(spec, merged["fit"], f"variants.{name}")
    return recipes


def _recipe(spec: Mapping[str, Any], fit: Mapping[str, Any], key: str) -> Recipe:
    """The keys of `fit` in `spec` are merged over that section."""
    name = spec["estimator"]
    if name not in ESTIMATORS:
        raise ValueError(f"{key}.estimator must be one of {', '.join(ESTIMATORS)}, not {name!r}")
    uses = ESTIMATORS[name].uses
    for option in spec.keys() - {"estimator", "waiting", *uses}:
        raise ValueError(f"{key}.{option} means nothing to {name}, which reads {', '.join(uses)}")
    waiting = spec.get("waiting")
    if waiting and not (waiting in LAWS and LAWS[waiting].fittable()):
        raise ValueError(f"{key}.waiting must be one of {', '.join(families())}, not {waiting!r}")
    fitting = _fitting(merge(fit, spec), key)
    return Recipe(name, {option: fitting[option] for option in uses}, waiting)


def _estimators(
    names: list[str], recipes: Mapping[str, Recipe], key: str, two_starts: bool
) -> tuple[str, ...]:
    """Without the two-start experiment, those that need it are left out."""
    for name in names:
        if name not in recipes:
            raise ValueError(f"{key}: {name!r} is no estimator; they are {', '.join(recipes)}")
    return tuple(
        name
        for name, each in recipes.items()
        if name in names and (two_starts or each.experiment == "leaves")
    )


def _grids(merged: dict[str, Any], recipes: Mapping[str, Recipe], two_starts: bool) -> dict[str, Grid]:
    """The grids and the entries of `points`, by their keys in the config."""
    specs = {f"grids.{name}": spec for name, spec in merged.get("grids", {}).items() if spec is not None}
    specs |= {f"points[{i}]": spec for i, spec in enumerate(merged.get("points", []))}
    listed = {name for spec in specs.values() for name in _listed(spec.get("estimators") or [])}
    unlisted = [name for name in recipes if name not in ESTIMATORS and name not in listed]
    if set(_listed(merged["estimators"])) - ESTIMATORS.keys():  # then that list says which variants it wants
        unlisted = []
    default = _estimators([*_listed(merged["estimators"]), *unlisted], recipes, "estimators", two_starts)
    grids = {}
    for key, spec in specs.items():
        if spec.keys() - {*FIRST, "estimators", "waiting"}:
            values.refuse_unknown_keys(spec, ["estimators", "waiting", *axis_names()], key)
        axes = {name: entry for name, entry in spec.items() if entry is not None}
        estimators = default
        if "estimators" in axes:
            estimators = _estimators(
                _listed(axes.pop("estimators")), recipes, f"{key}.estimators", two_starts=True
            )
        needs_two = any(recipes[name].experiment == "two_starts" for name in estimators)
        if not estimators or (needs_two and not two_starts and "walkers" not in axes):
            raise ValueError(f"{key}: its estimators need the experiment that two_starts: null turns off")
        grids[key] = grid(key.removeprefix("grids."), axes, key, estimators)
    return grids


def _check_grids(grids: Mapping[str, Grid], recipes: Mapping[str, Recipe], walkers: int) -> None:
    """Against the rest of the config. `walkers` is the default number."""
    for key, each in grids.items():
        law = LAWS[each.waiting].example()
        if not law.discrete and each.axes.get("walkers", [walkers])[-1] > _MAX_CONTINUOUS:
            raise ValueError(
                f"{key}: in continuous time each walker is a row, so the limit is {_MAX_CONTINUOUS:,}"
            )
        for name in each.estimators:
            _check_recipe(recipes[name], _section(name), each, key)


def _section(estimator: str) -> str:
    """The key of the config that holds an estimator's settings."""
    return "fit" if estimator in ESTIMATORS else f"variants.{estimator}"


def _check_recipe(recipe: Recipe, section: str, grid: Grid, key: str) -> None:
    """Refuse an estimator that could fit no data set of this grid."""
    assumed = LAWS[recipe.waiting or grid.waiting].example()
    if assumed.discrete and not LAWS[grid.waiting].discrete:
        raise ValueError(f"{section}.waiting: {assumed.name} counts steps, but {key} is in continuous time")
    for name, size in recipe.options.get("effects", {}).items():
        check_effect(name, size if isinstance(size, float) else None, assumed, f"{section}.effects on {key}")
    if grid.axes.get("second_start", [1])[-1] > recipe.options["L"][1]:
        raise ValueError(f"{section}.L must reach every level of {key}.second_start")


def _outside_bounds(grids: Mapping[str, Grid], recipes: Mapping[str, Recipe]) -> Iterator[str]:
    for (key, each), name in itertools.product(grids.items(), "Lp"):
        for estimator in each.estimators:
            low, high = recipes[estimator].options[name]
            outside = [f"{value:g}" for value in each.axes[name] if not low <= value <= high]
            if outside:
                shown = outside[0] if len(outside) == 1 else f"{outside[0]} … {outside[-1]}"
                bounds = f"{_section(estimator)}.{name}"
                yield (
                    f"{key} has {name} = {shown}, outside {bounds} = [{low:g}, {high:g}], "
                    f"so no fit can find it; widen {bounds}"
                )


def _unused(grids: Mapping[str, Grid], recipes: Mapping[str, Recipe]) -> list[str]:
    used = {*ESTIMATORS, *(name for each in grids.values() for name in each.estimators)}
    return [f"variants.{name} is not among any grid's estimators" for name in recipes if name not in used]


def _check_size(grids: Mapping[str, Grid], replicates: int) -> None:
    """A point counts once for each grid that holds it."""
    size = 0
    for key, each in grids.items():
        size += each.size
        if size > MAX_DATA_SETS:
            raise ValueError(
                f"{key} has {each.size:,} points, which takes the sweep past its limit of {MAX_DATA_SETS:,}"
            )
    if size * replicates > MAX_DATA_SETS:
        raise ValueError(f"replicates: {replicates:,} of {size:,} points pass the limit of {MAX_DATA_SETS:,}")


def _distinct_points(grids: Iterable[Grid], order: Collection[str]) -> dict[Point, tuple[str, ...]]:
    found: dict[Point, tuple[str, ...]] = {}
    for each in grids:
        for point in each.points():
            if found.setdefault(point, each.estimators) != each.estimators:
                found[point] = tuple(name for name in order if name in found[point] + each.estimators)
    return found


def _theory(spec: Mapping[str, Any], key: str) -> dict[str, list[float]]:
    axes = {name: axis(entry, name, f"{key}.{name}") for name, entry in spec.items()}
    size = 1
    for name, entries in axes.items():
        size *= len(entries)
        if len(entries) < 2 or size > _MAX_THEORY:
            raise ValueError(
                f"{key}.{name}: each axis needs two values, and the grid at most {_MAX_THEORY:,} points"
            )
    return axes


def _irregular(spec: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "L": values.parse_whole(spec["L"], "irregular.L", 2, 10),
        "irregularity": axis(spec["irregularity"], "irregularity", "irregular.irregularity"),
        "trees": values.parse_whole(spec["trees"], "irregular.trees", most=_MAX_REPEATS),
    } | _walkers_and_q(spec, "irregular")


def _imperfect(spec: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "walkers": values.parse_whole(spec["walkers"], "imperfect.walkers", 100, 10**9),
        "repeats": values.parse_whole(spec["repeats"], "imperfect.repeats", most=_MAX_REPEATS),
        "trap_levels": sorted(
            {values.parse_whole(k, "imperfect.trap_levels", most=7) for k in spec["trap_levels"]}
        ),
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
        if not re.fullmatch(r"[^./\\\x00-\x1f][^/\\\x00-\x1f]*", name) or len(name.encode()) > _MAX_NAME:
            raise ValueError(f"{key}: {name!r} must be a short file name, without slashes or a leading dot")
    if len({name.casefold() for name in entries}) < len(entries):
        raise ValueError(
            f"{key}: two names differ only in letter case, and would share a file on some systems"
        )
    return entries


def _morphology(spec: str | Mapping[str, Any], key: str) -> dict[str, Any]:
    spec = {"file": spec} if isinstance(spec, str) else spec
    diffusion = spec.get("diffusion")
    return _walkers_and_q(spec, key) | {
        "file": spec["file"],
        "weights": spec.get("weights", "uniform"),
        "bias": values.above(values.parse_number(spec.get("bias", 1), f"{key}.bias"), f"{key}.bias"),
        "types": spec.get("types"),
        "diffusion": None if diffusion is None else values.above(diffusion, f"{key}.diffusion"),
    }
