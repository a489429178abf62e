"""Records what made the run, and a config that repeats it."""

import json
from typing import Any

import yaml

from treefpt.base.atomic import whole_file
from treefpt.base.values import FORMAT_VERSION
from treefpt.sweep.job import run
from treefpt.sweep.provenance import provenance


def main(snakemake: Any) -> None:
    with whole_file(snakemake.output.record) as partial:
        record = (
            {"format_version": FORMAT_VERSION} | provenance() | {"warnings": snakemake.params.config.warnings}
        )
        partial.write_text(json.dumps(record, indent=2, default=str) + "\n", "utf-8")
    with whole_file(snakemake.output.config) as partial:
        plain = json.loads(json.dumps(snakemake.params.config.repeatable, default=str))
        text = yaml.safe_dump(plain, sort_keys=False, allow_unicode=True)
        partial.write_text(text, "utf-8")


run(main, globals())
