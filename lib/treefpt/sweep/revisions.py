"""The declared revisions of the numbers that the workflow stores.

They are among the rules' `params`, and the library's source is not, so a result survives every edit that
moves no number. Whoever moves one raises its revision.
"""

from typing import Any

# The seeded histograms of each waiting law and effect. One that is not listed is at revision 1.
SAMPLERS = {"geometric": 1, "zeta": 1}

REVISIONS: dict[str, Any] = {
    "samplers": SAMPLERS,
    "ecf": 1,
    "mle": 1,
    "moments": 1,
    "study": 1,  # joint fits and comparisons of groups
    "robust": 3,
    "theory": 1,  # exact moments, distributions and limits of information
    "reader": 2,  # the times that a user's file is read as
    "trees": 2,  # generated trees, the trees of SWC files, and arbors
}
