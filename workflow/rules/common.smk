# The checked config, and what the other rule files share.

from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

from treefpt.sweep.config import load
from treefpt.sweep.job import prepare_jobs
from treefpt.sweep.prune import Pruning
from treefpt.sweep.recipes import digest
from treefpt.sweep.revisions import REVISIONS
from treefpt.sweep.stamps import Entry, file_stamps, kernels_digest, style_digest, tracked_stem
from treefpt.sweep.store import Store
from treefpt.sweep.summary import Results

HOME = Path(str(workflow.current_basedir)).resolve().parents[1]
ENVIRONMENT = str(HOME / "envs" / "environment.yaml")

IMPORTED = not workflow.modifier.is_main_snakefile()
GIVEN = workflow.overwrite_configfiles  # on the command line, which overrides any `configfile:`

# The defaults are merged here, not by `configfile:`, which an importing module would skip.
try:
    CONFIG = load(
        config,
        HOME,
        files=[*workflow.configfiles[len(GIVEN) :], *GIVEN],
        local=workflow.is_main_process,
        arguments=workflow.config_settings.config_args or (),
        importer=workflow.modifier_stack[0].globals["config"] if IMPORTED else None,
    )
    STORE = Store(CONFIG)
    if workflow.is_main_process:
        STORE.check_tables()
except (ValueError, TypeError) as error:
    raise WorkflowError(str(error)) from None
config = CONFIG.merged  # a new mapping: the one that we were given may be the importer's own
OUT = CONFIG.outdir

prepare_jobs(HOME)
if workflow.is_main_process:
    for warning in CONFIG.warnings:
        logger.warning(f"treefpt: {warning}")


def stamp(topic, *settings):
    """An input that is new whenever the settings behind a result, or what is `revised`, have changed.

    Unlike Snakemake's own record, it survives the loss of .snakemake. A target must ask for it.
    """
    return f"{OUT}/settings/{topic}/{digest(*settings)}.stamp"


def revised(*names):
    """For `stamp`: the declared revisions of the numbers that a rule uses. See pipeline/revisions.py."""
    return [CONFIG.revision, *(REVISIONS[name] for name in names)]


def memory(megabytes):
    """A request that doubles with each retry. `megabytes` is a number, or a function of the wildcards."""
    return lambda wildcards, attempt: int(
        (megabytes(wildcards) if callable(megabytes) else megabytes) * 2 ** (attempt - 1)
    )


def minutes(estimate):
    """The same for the run time, with five minutes for a slow start."""
    return memory(lambda wildcards: 5 + (estimate(wildcards) if callable(estimate) else estimate))


def batch_work(wildcards):
    return STORE.work(wildcards.batch)


def batch_pattern(draws):
    """Only a batch that is still to do has a rule, so no trigger of Snakemake's can redo a finished one."""
    if not workflow.is_main_process:
        return "[0-9a-f-]+"
    return "|".join(name for name in STORE.batches if STORE.work(name).draws == draws) or "none"


def batch_memory(wildcards):
    """Measured: 230 MB with small histograms, and under 480 MB with the paper's largest, of 10^6 rows."""
    return 600 + 120e-6 * max(batch_work(wildcards).rows)


def batch_minutes(wildcards):
    """At least ten times what its points take."""
    return batch_work(wildcards).seconds / 6


def batch_urgency(wildcards):
    """From 1 to 2. The longest batches go first, or they would leave a core idle at the end."""
    return 2 - 1 / (1 + batch_work(wildcards).seconds)


def batch_kernels():
    """A marker of Numba's cache. If the library or the kinds of points have changed since, a new one."""
    if not (workflow.is_main_process and STORE.batches):
        return []
    first, now = Path(SWEEP_KERNELS), kernels_digest(CONFIG)
    return [
        ancient(f"{SWEEP_KERNELS}-{now}" if first.exists() and first.read_text() != now else SWEEP_KERNELS)
    ]


def pruning(wildcards):
    """Snakemake locks only a job's own files, and prune has none, so it looks at the other runs' locks."""
    locked = [name for _, name in workflow.persistence._read_locks()]
    return CONFIG, locked, Path(SWEEP_STAMP).exists()


def pruning_preview(wildcards):
    if workflow.dryrun:
        print(Pruning(*pruning(wildcards)).preview(), flush=True)
    return []


def dataset_stamp(name):
    request = CONFIG.datasets[name]
    numbers = revised(*request.revisions)
    return stamp(f"fits/{digest(name)}", request, file_stamps(request.files.files), numbers, STYLE_STAMP)


def morphology_stamp(name):
    spec = CONFIG.morphologies[name]
    return stamp(f"morphologies/{digest(name)}", spec, file_stamps([spec["file"]]), SHAPES, SHAPE_REVISIONS)


def entry_name(wildcards):
    """The user's name for a data set or neuron, from that of its files."""
    return ENTRIES[wildcards.stem]


def wanted_results():
    """Those of this run's targets, whether or not they had to be made."""
    files = (file for job in workflow.dag.jobs for file in (*job.input, *job.output, *job.log))
    return Results(OUT, files, ENTRIES)


def outdated_results():
    return Results(OUT, (file for job in workflow.dag.needrun_jobs() for file in job.output))


def caption(name):
    return str(HOME / "workflow" / "report" / f"{name}.rst")


def figure(name, category):
    """The outputs of a figure's rule."""
    png = report(f"{OUT}/figures/{name}.png", caption(name), category=category, labels={"figure": name})
    return [png, f"{OUT}/figures/{name}.pdf"]


def entry(section):
    return lambda wildcards: Entry(entry_name(wildcards), section[entry_name(wildcards)])


def entry_label(wildcards):
    """In full-width forms, braces are no wildcard and < opens nothing in the report's page."""
    return {"name": entry_name(wildcards).translate(str.maketrans("{}<", "｛｝＜"))}


def entry_plot(folder, category):
    """The plot of a user's data set or neuron."""
    return report(f"{OUT}/{folder}/{{stem}}.png", caption(folder), category=category, labels=entry_label)


ENTRIES = {tracked_stem(name): name for name in (*CONFIG.datasets, *CONFIG.morphologies)}
STYLE_STAMP = stamp("style", style_digest())
SHAPES = {"seed": CONFIG.sampling["seed"], "L": CONFIG.fitting["L"], "p": CONFIG.fitting["p"]}
SHAPE_REVISIONS = revised("trees", "samplers", "mle")
SWEEP_KERNELS, KERNELS = (f"{OUT}/settings/compiled/{name}" for name in ("sweep", "rest"))
# The folder's name and the size of a batch change no result.
RUN_STAMP = stamp("run", CONFIG.merged | {"outdir": None, "batch_size": None}, REVISIONS)
PROVENANCE = [f"{OUT}/provenance.json", f"{OUT}/config.used.yaml", RUN_STAMP]
