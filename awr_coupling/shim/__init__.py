"""Makes `import precice` give this library, in the processes that ask for it.

This folder, with the module and the metadata of pyprecice, goes first on their PYTHONPATH. Nothing
is installed under preCICE's name, so all other processes find a real preCICE as before.
The metadata are an .egg-info file, because a wheel would drop a .dist-info folder.
"""

import os
from collections.abc import Mapping
from pathlib import Path


def with_shim(environment: Mapping[str, str]) -> dict[str, str]:
    """Return a copy of an environment, in which Python imports this library as `precice`."""
    folder = str(Path(__file__).absolute().parent)
    given = environment.get("PYTHONPATH")
    others = [entry for entry in given.split(os.pathsep) if entry != folder] if given else []
    return {**environment, "PYTHONPATH": os.pathsep.join([folder, *others])}
