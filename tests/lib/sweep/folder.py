"""Running the sweep's scripts in the test's own process, without Snakemake."""

import contextvars
import gc
import runpy
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pandas as pd
import yaml

from treefpt.sweep import estimates
from treefpt.sweep.config import load
from treefpt.sweep.parquet import stored
from treefpt.sweep.provenance import digest
from treefpt.sweep.slices import slices_of

ROOT = Path(__file__).parents[3]
SMALL = yaml.safe_load((ROOT / "tests" / "data" / "format-1" / "run" / "config.yaml").read_text())


class Named(dict):
    """Stands in for Snakemake's lists of inputs, outputs and parameters."""

    __getattr__ = dict.__getitem__


class Folder:
    def __init__(self, path):
        self.path = path

    def config(self, **changes):
        return load(SMALL | {"outdir": str(self.path)} | changes, ROOT)

    def script(self, rule, inputs=(), outputs=(), **params):
        job = SimpleNamespace(rule=rule, config={}, log=[self.path / f"{rule}.log"])
        job.input, job.output, job.params = Named(inputs), Named(outputs), Named(params)
        for path in job.output.values():
            path.parent.mkdir(parents=True, exist_ok=True)
        script = ROOT / "scripts" / "sweep" / f"{rule}.py"
        try:
            contextvars.copy_context().run(runpy.run_path, str(script), {"snakemake": job})
        finally:
            gc.unfreeze()
            gc.enable()

    def run(self, **changes):
        """Runs the jobs whose parameters have changed. Returns the estimators that ran."""
        config, digests, parts = self.config(**changes), {}, []
        with mock.patch.object(estimates, "estimate", wraps=estimates.estimate) as estimate:
            for name, each in slices_of(config).items():
                files = {kind: self.path / kind / f"{name}.parquet" for kind in ("histograms", "estimates")}
                jobs = ("simulate", "histograms", each.simulation), ("fit", "estimates", each.estimation)
                for rule, kind, settings in jobs:
                    digests[name] = digest({"settings": settings})
                    if (
                        not files[kind].exists()
                        or stored(files[kind], "provenance")["parameters"] != digests[name]
                    ):
                        self.script(rule, files, {kind: files[kind]}, settings=settings)
                parts.append(files["estimates"])
        self.fitted = [call.args[:2] for call in estimate.call_args_list]
        settings = config.sampling | config.fitting
        output = {0: self.path / "sweep.parquet"}
        self.script(
            "gather", {"estimates": parts}, output, slices=digests, grids=config.grids, settings=settings
        )
        return {name for name, _ in self.fitted}

    def sweep(self):
        return pd.read_parquet(self.path / "sweep.parquet")
