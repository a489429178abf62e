"""Records what made the run, and a config that repeats it."""

import json
from pathlib import Path
from typing import Any

import yaml

from treefpt.base.atomic import whole_file
from treefpt.base.values import FORMAT_VERSION
from treefpt.sweep.job import run
from treefpt.sweep.provenance import provenance


def main(snakemake: Any) -> None:
    record = {"format_version": FORMAT_VERSION, **provenance(), "warnings": snakemake.params.warnings}
    with whole_file(snakemake.output.record) as partial:
        partial.write_text(json.dumps(record, indent=2, default=str) + "\n", "utf-8")
    config = json.loads(json.dumps(snakemake.params.config, default=str))
    with whole_file(snakemake.output.config) as partial:
        partial.write_text(yaml.safe_dump(config, sort_keys=False, allow_unicode=True), "utf-8")
    for earlier in Path(snakemake.output.marker).parent.glob("*.marker"):
        earlier.unlink()


run(main, globals())
