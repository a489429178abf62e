# The checked config, and the functions that the rules call.

import re
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

from treefpt.cli import workflow_folder
from treefpt.sweep import internals
from treefpt.sweep.config import load
from treefpt.sweep.job import Entry, is_trackable, tracked_stem
from treefpt.sweep.provenance import PACKAGE, digest, record_run, software
from treefpt.sweep.revisions import REVISIONS
from treefpt.sweep.yaml_text import lost_flags

if internals.has_default_storage(workflow):
    raise WorkflowError(
        "--default-storage-provider is not supported: all jobs must share outdir's file system"
    )

# The defaults are merged here, not by `configfile:`, which an importing module would skip.
try:
    CONFIG = load(config, workflow_folder(), **internals.config_sources(workflow))
except (ValueError, TypeError) as error:
    raise WorkflowError(str(error)) from None
config = CONFIG.merged  # a new mapping: the one that we were given may be the importer's own

for warning in [*CONFIG.warnings, *lost_flags(sys.argv)]:
    logger.warning(f"treefpt: {warning}")

OUT = CONFIG.outdir
ENVIRONMENT = "../../envs/environment.yaml"
STYLE = [str(PACKAGE / "canvas.py"), str(PACKAGE / "treefpt.mplstyle")]  # inputs of every drawing
ENTRIES = {tracked_stem(name): name for name in (*CONFIG.datasets, *CONFIG.morphologies)}


def revised(*names):
    """A rule's parameter: the declared revisions of the numbers that it uses. See sweep/revisions.py."""
    return [CONFIG.revision, *(REVISIONS[name] for name in names)]


def memory(megabytes):
    """A request that doubles with each retry. `megabytes` is a number, or a function of the wildcards."""

    def request(wildcards, attempt):
        first = megabytes(wildcards) if callable(megabytes) else megabytes
        return int(first * 2 ** (attempt - 1))

    return request


def minutes(estimate):
    """The same for the run time, with five minutes for a slow start."""
    return memory(lambda wildcards: 5 + (estimate(wildcards) if callable(estimate) else estimate))


def caption(name):
    return f"../report/{name}.rst"


def figure(name, category):
    """The outputs of a figure's rule."""
    png = report(f"{OUT}/figures/{name}.png", caption(name), category=category, labels={"figure": name})
    return [png, f"{OUT}/figures/{name}.pdf"]


def entry(name, spec, files):
    """A user's data set or neuron, as a rule's parameter.

    A file whose name Snakemake cannot track is no input, so its time of change stands here instead.
    """
    untracked = [Path(file) for file in files if not is_trackable(file)]
    return Entry(name, spec, [file.stat().st_mtime_ns for file in untracked if file.exists()])


def entry_plot(folder, category):
    """The plot of a data set or neuron. In full-width forms, braces are no wildcard and < opens no markup."""

    def labels(wildcards):
        return {"name": ENTRIES[wildcards.stem].translate(str.maketrans("{}<", "｛｝＜"))}

    return report(f"{OUT}/{folder}/{{stem}}.png", caption(folder), category=category, labels=labels)


# For setup.smk.
def record_if_unasked():
    """The named targets ask for the rule `provenance`. A run for single files leaves the same record."""
    if Path(OUT).is_dir() and not Path(MARKER).exists() and config.get("prune") != "force":
        record_run(OUT, config, CONFIG.repeatable, CONFIG.warnings)


def once(path):
    """An input that jobs wait for in a new folder. Once it exists, neither it nor its rule concerns them."""
    return before_update(ancient(path)) if Path(path).exists() else path


def kinds_of_points():
    """One point of each kind, with all the estimators that the kind meets."""
    kinds = {}
    for point, names in CONFIG.estimators_at.items():
        _, estimators = kinds.setdefault(point.kind, (point.key, set()))
        estimators.update(names)
    return [[key, sorted(estimators)] for key, estimators in kinds.values()]


# For sweep.smk.
def slice_of(wildcards):
    name = f"{wildcards.grid}/L{wildcards.L}"
    if name not in SLICES:
        raise WorkflowError(f"the config has no slice {name}; --summary lists the files that it makes")
    return SLICES[name]


def slice_memory(wildcards):
    """Measured: 250 MB with small histograms, and under 500 MB with the paper's largest, of 10^6 rows."""
    return 600 + 120e-6 * slice_of(wildcards).rows


def slice_minutes(wildcards):
    """Ten times the guess."""
    return 10 * slice_of(wildcards).seconds / 60


def slice_priority(wildcards):
    """From 1 to 2. The longest go first, or they would leave a core idle at the end."""
    return 2 - 1 / (1 + slice_of(wildcards).seconds)


# For targets.smk.
def record(name, file, **by_wildcards):
    """A rule, the table or log in which its job records a digest of its `params`, and their digest today."""
    return [name, str(file), digest(dict(getattr(rules, name).params.items()) | by_wildcards)]


def records_of(wildcards):
    return Entry("records", [RECORDS[path] for path in RESULTS[wildcards.target] if path in RECORDS])


def target(name):
    """The input of a target's rule. It also tells the console which summary to print."""

    def files(wildcards):
        text = f"{OUT}/summary/{name}.txt"
        logger.info(f"The summary goes to {text}", extra={"summary": text})
        return [*dict.fromkeys(RESULTS[name]), *rules.provenance.output, text]

    return files


# For prune.smk.
def dropped(logs, wanted):
    """The names that have a log in that folder, so that their results are ours, but are no longer wanted."""
    folder = Path(OUT, "logs", logs)
    names = {log.relative_to(folder).with_suffix("").as_posix() for log in folder.rglob("*.log")}
    return sorted(names - set(wanted))


def unused_files(wildcards):
    out = Path(OUT)
    paths = [path for path in out.rglob("*") if LEFTOVER.fullmatch(path.relative_to(out).as_posix())]
    for name in dropped("simulate", SLICES):
        paths += [out / f"histograms/{name}.parquet", out / f"estimates/{name}.parquet"]
        paths += [
            out / f"settings/fitted/{name}",
            out / f"logs/fit/{name}.log",
            out / f"logs/simulate/{name}.log",
        ]
    for folder, wanted in {"fits": DATASETS, "morphologies": CELLS, "figures/grids": GRID_FIGURES}.items():
        for stem in dropped(folder, wanted):
            results = [path for path in out.glob(f"{folder}/*") if tracked_stem(path.stem) == stem]
            paths += [path for path in results if path.suffix in (".json", ".png", ".pdf")]
            paths.append(out / f"logs/{folder}/{stem}.log")
    return sorted(str(path) for path in paths if path.is_file())
