# The checked config, and the functions that the rules call.

import atexit
import re
import sys
from functools import cache
from os.path import expanduser
from pathlib import Path
from types import SimpleNamespace

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

from treefpt.cli import workflow_folder
from treefpt.sweep import environment, internals
from treefpt.sweep.config import load
from treefpt.sweep.job import Entry, is_trackable, tracked_stem
from treefpt.sweep.provenance import record_run, software
from treefpt.sweep.records import Record, own_files, warn_of_stale
from treefpt.sweep.sources import ESTIMATORS, LAB, LAB_DRAWING, MODEL, SAMPLERS, STYLE, TABLES
from treefpt.sweep.sources import checksum, code_digest, digest, source_digest
from treefpt.sweep.yaml_text import lost_flags

if internals.has_default_storage(workflow):
    raise WorkflowError(
        "--default-storage-provider is not supported: all jobs must share outdir's file system"
    )

# The defaults are merged here, not by `configfile:`, which an importing module would skip.
TYPED = internals.config_sources(workflow)
try:
    CONFIG = load(config, workflow_folder(), **TYPED)
except (ValueError, TypeError) as error:
    raise WorkflowError(str(error)) from None
config = CONFIG.merged  # a new mapping: the one that we were given may be the importer's own

for warning in [*CONFIG.warnings, *lost_flags(sys.argv)]:
    logger.warning(f"treefpt: {warning}")

environment.prepare()

OUT = CONFIG.outdir
ENVIRONMENT = "../../envs/environment.yaml"
ENTRIES = {tracked_stem(name): name for name in (*CONFIG.datasets, *CONFIG.morphologies)}


def code(script, *names):
    """A rule's parameter `code`: digests of its script and of the library code that it runs.

    A name is a folder or a file (see sweep/sources.py), or a function from the wildcards to more names.
    """
    path = Path(workflow.source_path(f"../../scripts/{script}.py"))

    def digests(wildcards):
        used = flatten([name(wildcards) if callable(name) else name for name in names])
        own = {"script": source_digest(path), "revision": digest(config.get("revision"))}
        return own | {name: code_digest(name) for name in sorted(used)}

    return digests


@cache
def begin_run():
    if executor := internals.executor(workflow):
        try:
            environment.begin_run(executor, OUT, TYPED["arguments"])
        except ValueError as error:  # Snakemake would report it as a fault of an input function
            logger.error(f"treefpt: {error}")
            sys.exit(1)
        atexit.register(warn_of_stale, records_of("all"))  # only the named targets check their results


def guard(wildcards):
    """The input of each rule that needs no result of another, so that no job starts before `begin_run`.

    `onstart` would not do: Snakemake skips it in a module, and when it finds nothing to do.
    """
    begin_run()
    return []


def memory(megabytes):
    """A request that doubles with each retry. `megabytes` is a number, or a function of the wildcards."""

    def request(wildcards, attempt):
        first = megabytes(wildcards) if callable(megabytes) else megabytes
        return int(first * 2 ** (attempt - 1))

    return request


def minutes(estimate):
    """The same for the run time, with ten minutes for a slow start and for compiling."""
    return memory(lambda wildcards: 10 + (estimate(wildcards) if callable(estimate) else estimate))


def caption(name):
    return f"../report/{name}.rst"


def figure(name, category):
    """The outputs of a figure's rule."""
    png = report(f"{OUT}/figures/{name}.png", caption(name), category=category, labels={"figure": name})
    return [png, f"{OUT}/figures/{name}.pdf"]


def entry(name, spec, files):
    """A user's data set or neuron, with the checksums of its files, as a rule's parameter."""
    visible = [] if internals.is_on_node(workflow) else files  # a node need not see them
    return Entry(name, spec, [checksum(expanduser(file)) for file in visible])


def user_files(files):
    """A user's files as inputs. Their dates count only in a module, whose importer may make them."""
    files = list(filter(is_trackable, map(expanduser, files)))
    return files if internals.is_imported(workflow) else ancient(files)


def entry_plot(folder, category):
    """The plot of a data set or neuron. In full-width forms, braces are no wildcard and < opens no markup."""

    def labels(wildcards):
        return {"name": ENTRIES[wildcards.stem].translate(str.maketrans("{}<", "｛｝＜"))}

    return report(f"{OUT}/{folder}/{{stem}}.png", caption(folder), category=category, labels=labels)


@cache
def record(name, **wildcards):
    """The record that a job of this rule would leave today."""
    maker = getattr(rules, name)
    given = SimpleNamespace(**wildcards)
    params = {key: value(given) if callable(value) else value for key, value in maker.params.items()}
    files = (str(pattern).format(**wildcards) for pattern in (maker.output[0], maker.log[0]))
    return Record(internals.rule_name(maker), *files, digest(params))


# For sweep.smk.
def slice_of(wildcards):
    name = f"{wildcards.grid}/L{wildcards.L}"
    if name not in SLICES:
        raise WorkflowError(f"the config has no slice {name}; --summary lists the files that it makes")
    return SLICES[name]


def sampler_code(wildcards):
    return slice_of(wildcards).sampler_folders()


def fit_code(wildcards):
    """Only a slice that uses the laboratory's laws, effects or robust fit depends on their code."""
    each = slice_of(wildcards)
    robust = any(recipe.estimator == "robust" for recipe in each.recipes.values())
    return [*each.fit_folders(), *(LAB if robust else [])]


def slice_memory(wildcards):
    """Measured: under 500 MB while compiling, and again with the paper's largest, of 10^6 rows."""
    return 600 + 120e-6 * slice_of(wildcards).rows


def slice_minutes(wildcards):
    """Ten times the guess."""
    return 10 * slice_of(wildcards).seconds / 60


def slice_priority(wildcards):
    """From 1 to 2. The longest go first, or they would leave a core idle at the end."""
    return 2 - 1 / (1 + slice_of(wildcards).seconds)


# For targets.smk.
def target(name):
    """The input of a target's rule. It also tells the console which summary to print."""

    def files(wildcards):
        text = f"{OUT}/summary/{name}.txt"
        logger.info(f"The summary goes to {text}", extra={"summary": text})
        return [*dict.fromkeys(RESULTS[name]), *rules.provenance.output, text]

    return files


# For records.smk.
def records_of(name):
    """The jobs behind a target. Its histograms are among them, though they need not exist."""
    results = {*RESULTS[name], *(HISTOGRAMS if rules.gather.output[0] in RESULTS[name] else [])}
    return [each for each in RECORDS if each.result in results]


def record_if_unasked():
    """The named targets ask for the rule `provenance`. A run for single files leaves the same record."""
    has_begun = begin_run.cache_info().currsize  # not if the run was for a user's own rules alone
    if has_begun and not Path(MARKER).exists() and config.get("prune") != "force":
        record_run(OUT, config, CONFIG.repeatable, CONFIG.warnings)


# For prune.smk.
@cache
def unused_files():
    out = Path(OUT)
    paths = [path for path in out.rglob("*") if LEFTOVER.fullmatch(path.relative_to(out).as_posix())]
    wanted = {Path(each.log) for each in RECORDS}
    for folder in PRUNED_LOGS:
        for log in set(out.glob(f"logs/{folder}/**/*.log")) - wanted:
            paths += own_files(log)
    return sorted(str(path) for path in paths if path.is_file())
