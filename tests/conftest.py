import os

# The tests run side by side, and threads that wait for a busy core make small matrices several times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import importlib
import pkgutil

import numpy as np
import pytest
from hypothesis import settings
from scipy import stats

import treefpt
import treefpt_lab

# Hypothesis also draws the constants of the modules that are loaded. Load all, so that no order matters.
for package in treefpt, treefpt_lab:
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if module.name != "treefpt.__main__":
            importlib.import_module(module.name)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def matches():
    """The p-value of a χ² test of a `Times` against a survival function, on about 60 bins."""

    def pvalue(times, sf):
        t, count = times.arrivals
        total = np.cumsum(count)
        shares = stats.norm.cdf(np.linspace(-3.5, 3.5, 60))
        edges = np.unique(t[np.minimum(np.searchsorted(total, shares * total[-1]), len(t) - 1)])[:-1]
        observed = np.diff(total[np.searchsorted(t, edges)], prepend=0, append=times.n)
        expected = -np.diff(sf(edges), prepend=1, append=0) * times.n
        return stats.chi2.sf(((observed - expected) ** 2 / expected).sum(), len(edges))

    return pvalue
