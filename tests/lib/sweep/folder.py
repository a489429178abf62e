"""Running the sweep's scripts in the test's own process, without Snakemake."""

import contextvars
import gc
import runpy
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pandas as pd
import yaml
from snakemake.iocontainers import OutputFiles

from treefpt.sweep.config import load
from treefpt.sweep.records import Record
from treefpt.sweep.slices import slices_of
from treefpt.sweep.sources import digest

KINDS = "histograms", "estimates"
ROOT = Path(__file__).parents[3]
SMALL = yaml.safe_load((ROOT / "tests" / "data" / "format-1" / "run" / "config.yaml").read_text())


class Named(dict):
    """Stands in for Snakemake's lists of inputs and parameters."""

    __getattr__ = dict.__getitem__


class Folder:
    def __init__(self, path):
        self.path = path

    def config(self, **changes):
        return load(SMALL | {"outdir": str(self.path)} | changes, ROOT)

    def script(self, rule, name, inputs, output, **params):
        """Runs the job unless its result is current, and returns its record."""
        log = self.path / "logs" / rule / f"{name}.log"
        record = Record(rule, str(output), str(log), digest(params))
        if output.exists() and not record.is_stale():
            return record
        job = SimpleNamespace(rule=rule, log=[log], input=Named(inputs), params=Named(params))
        job.output = OutputFiles(fromdict={"histograms" if rule == "simulate" else "estimates": str(output)})
        if rule == "gather":
            job.output.append(str(self.path / "rates.csv"))
        for path in log, output:
            path.parent.mkdir(parents=True, exist_ok=True)
        script = ROOT / "scripts" / "sweep" / f"{rule}.py"
        try:
            with mock.patch("warnings.formatwarning"):
                contextvars.copy_context().run(runpy.run_path, str(script), {"snakemake": job})
        finally:
            gc.unfreeze()
            gc.enable()
        return record

    def run(self, **changes):
        config, fits = self.config(**changes), {}
        for name, each in slices_of(config).items():
            histograms, estimates = (self.path / kind / f"{name}.parquet" for kind in KINDS)
            drawn = self.script("simulate", name, {}, histograms, settings=each.simulation)
            inputs = {"histograms": histograms}
            fits[name] = self.script(
                "fit", name, inputs, estimates, settings=each.estimation, histograms=[drawn]
            )
        inputs = {"estimates": [record.result for record in fits.values()]}
        fitting = config.fit_settings(config.recipes)
        params = {"slices": fits, "grids": config.grids, "settings": config.sampling | fitting}
        self.script("gather", "all", inputs, self.path / "sweep.parquet", **params)

    def sweep(self):
        return pd.read_parquet(self.path / "sweep.parquet")
