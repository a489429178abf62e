"""The few things for which Snakemake has no public way. No other file reaches into its `workflow` object.

They were tried with Snakemake 9.27. Look here first if a new version breaks the Snakefile.
"""

from typing import Any


def rule_name(rule: Any) -> str:
    """The name of an entry of `rules`, with the prefix that an importing workflow has given it."""
    return rule.rule.name


def is_imported(workflow: Any) -> bool:
    """Whether another workflow is reading ours as a module."""
    return not workflow.modifier.is_main_snakefile()


def config_sources(workflow: Any) -> dict[str, Any]:
    """Where the config was typed, as arguments of `config.load`, which keeps names such as 010 as typed."""
    given = workflow.overwrite_configfiles  # on the command line, which overrides any `configfile:`
    return {
        "files": [*workflow.configfiles[len(given) :], *given],
        "arguments": workflow.config_settings.config_args or (),
        "importer": workflow.modifier_stack[0].globals["config"] if is_imported(workflow) else None,
    }


def has_default_storage(workflow: Any) -> bool:
    """Whether --default-storage-provider was given."""
    return bool(workflow.storage_settings.default_storage_provider)


def is_on_node(workflow: Any) -> bool:
    """Whether this process runs a single job for the Snakemake that the user started."""
    return not workflow.is_main_process


def executor(workflow: Any) -> str | None:
    """The name of what runs this process's jobs, such as "local". None for a dry run, a report or a node.

    It is known once Snakemake calls the rules' input functions.
    """
    if is_on_node(workflow) or workflow.executor_plugin is None or workflow.dryrun:
        return None
    return workflow.executor_plugin.name


class _LastResort(str):
    """Snakemake takes the next rule as the default target while the present one is false."""

    def __bool__(self) -> bool:
        return False


def default_target(workflow: Any) -> str | None:
    """The rule that runs if none is named, so far."""
    return workflow.default_target


def yield_default_target(workflow: Any) -> None:
    """Let the importer's next rule, if it has one, become the default target in place of ours."""
    if workflow.default_target:
        workflow.default_target = _LastResort(workflow.default_target)
