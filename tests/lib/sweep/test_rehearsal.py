"""The compile job must leave the other jobs nothing to compile."""

import subprocess
import sys
from pathlib import Path

CODE = """
import sys
from pathlib import Path
from folder import Folder

def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("treefpt")]
    kernels = [each for module in modules for each in vars(module).values() if hasattr(each, "signatures")]
    return {(kernel.__name__, types) for kernel in kernels for types in kernel.signatures}

grids = {"geometric": {"L": [1, 20], "p": [0.4, 0.7], "q": [1, 0.01]}, "zeta": {"L": 4, "p": 0.6, "s": 1.3}}
folder = Folder(Path(sys.argv[1]))
estimators = folder.config().grids["geometric"].estimators
kinds = [[[1, 0.4, 1.0, None, 0], estimators], [[4, 0.6, None, 1.3, 0], estimators]]
folder.script("compile", kinds=kinds, fitting=folder.config().fitting, theory=False)
before = signatures()
folder.run(grids=grids)
folder.run(grids=grids, fit={"L": [1, 30]})  # from the stored histograms
assert len(before) > 20 and not signatures() - before, signatures() - before
"""


def test_the_jobs_meet_no_new_signature(tmp_path):
    root = Path(__file__).parents[3]
    prelude = f"import sys; sys.path[:0] = [{str(root / 'lib')!r}, {str(Path(__file__).parent)!r}]\n"
    subprocess.run([sys.executable, "-c", prelude + CODE, tmp_path], check=True)
