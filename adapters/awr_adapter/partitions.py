"""Let FEniCS and DOLFINx share out a mesh in the same way in every run, which resuming needs."""

import os


def make_partitions_repeat() -> None:
    """SCOTCH's result depends on the timing of its threads, so give it one."""
    os.environ.setdefault("SCOTCH_PTHREAD_NUMBER", "1")
