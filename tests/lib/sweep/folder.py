"""Running the sweep's jobs in the test's own process, without Snakemake."""

from pathlib import Path

import pandas as pd
import yaml

from treefpt.sweep.config import load
from treefpt.sweep.gather import gather
from treefpt.sweep.prune import Pruning
from treefpt.sweep.store import Store
from treefpt.sweep.work import complete

ROOT = Path(__file__).parents[3]
RELEASED = ROOT / "tests" / "data" / "format-1" / "run"
SMALL = yaml.safe_load((RELEASED / "config.yaml").read_text())


class Folder:
    def __init__(self, path):
        self.path = path

    def config(self, **changes):
        return load(SMALL | {"outdir": str(self.path)} | changes, ROOT)

    def run(self, **changes):
        """Returns the experiments that were drawn and the estimators that ran."""
        store, done = Store(self.config(**changes)), set()
        Path(store.estimates).mkdir(parents=True, exist_ok=True)
        for batch in store.batches:
            complete(store.work(batch), f"{store.estimates}/{batch}.parquet")
            done |= {name for task in store.work(batch).tasks for name in (*task.draw, *task.estimate)}
        assert Store(store.config).parts() == store.parts()  # or Snakemake would gather again
        gather(store.config, self.path / "sweep.parquet")
        return done

    def prune(self, finished=True, **changes):
        return list(Pruning(self.config(**changes), [], finished).carry_out())

    def sweep(self):
        return pd.read_parquet(self.path / "sweep.parquet")

    def walkers(self):
        """Of each stored experiment, as another program would count them."""
        rows = pd.read_parquet(self.path / "histograms").fillna({"q": 0})
        return rows.groupby(["experiment", "L", "p", "q"])["count"].sum()

    def files(self):
        return {path: path.read_bytes() for path in self.path.glob("histograms/*/*.parquet")}
