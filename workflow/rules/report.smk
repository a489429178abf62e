# The console and the report. A workflow that imports ours keeps its own.

import sys

from treefpt.sweep.console import Console
from treefpt.sweep.summary import WithFirstPage, closing_text, first_page
from treefpt.sweep.yaml_text import lost_flags


report: "../report/workflow.rst"


config = WithFirstPage(config)
config.first_page = lambda: first_page(wanted_results(), CONFIG.merged, outdated_results())

WARNINGS = lost_flags(sys.argv) if workflow.is_main_process else []
for warning in WARNINGS:
    logger.warning(f"treefpt: {warning}")

OUTPUT = workflow.output_settings
if workflow.is_main_process and not OUTPUT.quiet:
    for plain in [each for each in logger.handlers if each.name == "DefaultStreamHandler"]:
        logger.removeHandler(plain)
        logger.addHandler(
            Console(
                plain,
                summary=lambda: closing_text(wanted_results(), [*CONFIG.warnings, *WARNINGS]),
                full=OUTPUT.verbose or OUTPUT.printshellcmds or OUTPUT.debug_dag,
                dry_run=OUTPUT.dryrun,
            )
        )
